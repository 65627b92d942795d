"""Files written by released versions keep opening. The samples are simulated, and are never edited."""

import shutil
from pathlib import Path

import pytest

from pcmlab.daq import read_log
from pcmlab.rigs import check_rig, resume_run

FORMAT_1 = Path(__file__).parent / "stored/format-1"


def test_a_format_1_rig_file_is_understood():
    check = check_rig(FORMAT_1 / "rig.toml", mock=True)
    assert check.interval_s == 10
    assert [(c.id, c.name, c.unit) for c in check.channels[3:]] == [
        ("104", "wax_4", "C"),
        ("105", "bath", "C"),
        ("121", "flow", "l/min"),
    ]


def test_a_format_1_run_opens_whole():
    log = read_log(FORMAT_1 / "run")
    assert (log.simulated, log.gaps, log.origin.isoformat()[:19]) == (True, (), "2026-12-20T03:32:16")
    assert list(log.elapsed_s) == pytest.approx([0.016, 10, 20, 30.016, 40, 50, 60, 70])
    wax, flow = log.channels[0], log.channels[-1]
    assert (wax.name, wax.group, wax.alarm_high, wax.values[-1]) == ("wax_1", "sample", 10, 20.295)
    assert flow.values[0] == pytest.approx(625 * 0.0120035757 - 2.5)
    assert [event.kind for event in log.events] == [*["alarm"] * 4, "note", "resumed", "restarted"]


def test_a_format_1_run_can_be_resumed(tmp_path):
    run = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    result = resume_run(run, scans=10)
    assert result.scans + result.lost_scans == 10
    assert (run / "scans.csv").read_bytes().startswith((FORMAT_1 / "run/scans.csv").read_bytes())
