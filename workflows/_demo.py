"""The demo: both halves of the main job, on simulated data."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pcmlab.analysis.dsc import DscBatch, analyse_dsc
from pcmlab.daq import Inspection, inspect_log
from pcmlab.rigs import RunResult, log_rig
from pcmlab.sample_data._dsc import SAMPLE_FILE


@dataclass(frozen=True)
class Demo:
    run: RunResult
    inspection: Inspection
    dsc: DscBatch


def run_demo(out: Path, *, progress: Callable[[int, int | None], None] | None = None) -> Demo:
    """Log a mock run into a new folder under ``out``, and analyse a copy of the sample DSC file."""
    folder = next(path for n in count(1) if not (path := out / ("run" if n == 1 else f"run-{n}")).exists())
    run = log_rig("plate-exchanger", out=folder, mock=True, speed=1e6, progress=progress)
    if run.reason in ("interrupted", "terminated"):
        raise KeyboardInterrupt
    # A copy gives the user a file to try the options on. One that is already there may have been edited.
    sample = out / SAMPLE_FILE.name
    if not sample.exists():
        sample.write_bytes(SAMPLE_FILE.read_bytes())
    unchanged = sample.read_bytes() == SAMPLE_FILE.read_bytes()
    return Demo(run, inspect_log(folder), analyse_dsc(sample if unchanged else SAMPLE_FILE))
