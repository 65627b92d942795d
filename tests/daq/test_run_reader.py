"""Reading a run whose last line is torn or still being written."""

import numpy as np
import pytest
from watch_runs import Run, row

from pcmlab.core.errors import InputError
from pcmlab.daq import _run_reader, read_log

NEXT = row(12, (-2.5e-7, 31.25))


@pytest.fixture
def run(tmp_path):
    run = Run(tmp_path)
    run.add(range(1, 12), lambda scan: (scan, None if scan == 3 else 30))
    return run


def assert_whole(log):
    np.testing.assert_equal(
        [c.values.tolist() for c in log.channels], [list(range(1, 12)), [30, 30, np.nan] + [30] * 8]
    )


@pytest.mark.parametrize("torn", [NEXT[:end] for end in range(1, len(NEXT))] + ["\0" * 99])
def test_a_line_torn_anywhere_is_left_out(run, torn):
    run.write(torn)
    log = read_log(run.folder)
    assert_whole(log)
    assert "incomplete" in log.cautions[0]


def test_a_file_that_grows_is_parsed_once(run, monkeypatch):
    parse, sources = _run_reader._frame, []

    def while_logging(source):
        sources.append(source)
        run.write(NEXT + row(13, (1, 2.25))[:-3])
        return parse(source)

    monkeypatch.setattr(_run_reader, "_frame", while_logging)
    assert_whole(read_log(run.folder))
    assert sources == [run.scans]


def test_a_last_row_that_repeats_an_early_one_cuts_nothing_off(run):
    run.add([4])
    with pytest.raises(InputError, match="out of order"):
        read_log(run.folder)
