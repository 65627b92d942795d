import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from pcmlab.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of other people's real files. They are read in place and never copied."""
    folder = os.environ.get("PCMLAB_CORPUS")
    if not folder:
        pytest.skip("PCMLAB_CORPUS is not set")
    return Path(folder)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def pcmlab(capsys):
    """Run the command line in this process."""

    def run(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        outcome = Outcome(stop.value.code or 0, *capsys.readouterr())
        assert "a fault in pcmlab" not in outcome.err
        return outcome

    return run
