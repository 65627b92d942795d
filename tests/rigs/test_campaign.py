"""A short fault campaign with a real logger process. benchmarks/fault_campaign.py has the full one."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from campaign import FAULTS, Leg, judge

from pcmlab.daq import emulate
from pcmlab.rigs import log_rig


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals and POSIX signals")
def test_every_kind_of_fault_on_both_links(tmp_path):
    def play(pty):
        return Leg(tmp_path / str(pty), seed=pty, pty=pty, timeout_s=1).play(FAULTS)

    with ThreadPoolExecutor() as pool:
        for verdict in pool.map(play, (False, True)):
            assert verdict.violations == []
            assert verdict.faults.total() >= len(FAULTS)
            assert verdict.lost_batches > 0


@pytest.mark.parametrize(
    ("spoil", "violation"),
    [
        (lambda rows: [*rows[:3], *rows[2:]], "duplicate"),
        (lambda rows: [*rows[:3], *rows[4:]], "in silence"),
        (lambda rows: rows[:-1], "in silence"),
        (lambda rows: [*rows[:3], rows[3].replace(",10.000,", ",10.100,"), *rows[4:]], "shifted"),
        (lambda rows: [*rows[:-1], rows[-1] + "1"], "never measured"),
    ],
)
def test_the_judge_sees_a_broken_promise(tmp_path, spoil, violation):
    record = tmp_path / "record.jsonl"
    with emulate("34970a", speed=1000, record=record) as emulator:
        log_rig("plate-exchanger", out=tmp_path, resource=emulator.resource, scans=6)
    assert judge(tmp_path, record).violations == []
    rows = (tmp_path / "scans.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "scans.csv").write_text("\n".join(spoil(rows)) + "\n", encoding="utf-8")
    assert violation in " ".join(judge(tmp_path, record).violations)
