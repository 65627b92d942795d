"""docs/technician.md, step by step. The link is really dropped, and the logger really killed."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, chdir
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
from campaign import judge, read_events
from daq_bench import ended, events
from walkthrough import Edit, steps

from pcmlab.daq import emulate, read_log

PATIENCE_S = 120


class Reader:
    """Takes the page's steps in their order. Each call names the command that it expects next."""

    def __init__(self, pcmlab, cleanup):
        self.left, self._pcmlab, self._cleanup = steps("technician.md"), pcmlab, cleanup

    def next(self, command):
        while isinstance(step := self.left.pop(0), Edit):
            step.make()
        assert step[0] == command
        return step

    def run(self, command, *more):
        outcome = self._pcmlab(*self.next(command), *more)
        assert outcome.status == 0, outcome.err
        return outcome

    def terminal(self, args):
        command = [sys.executable, "-m", "pcmlab.cli", *args]
        process = self._cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self._cleanup.callback(process.kill)
        return process


def wait_for(condition):
    give_up_at = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < give_up_at
        time.sleep(0.1)


def calibrate(reader):
    reader.run("rigs")
    assert reader.run("check").out.endswith("Ready to log.\n")
    reader.run("log")
    out = reader.run("calibrate").out
    assert "18, from 7.00 to 41.00" in out
    assert out.count("caution:") == 1  # that the data are simulated


def start_emulator(reader, cleanup):
    """The page's port may be taken and its fault is long in coming, so the test chooses both."""
    command = reader.next("emulate")
    _, model, _, port, _, fault = command
    as_typed = reader.terminal([word if word != port else "0" for word in command])
    assert as_typed.stdout.readline().startswith("TCPIP::127.0.0.1::")
    as_typed.kill()
    emulator = cleanup.enter_context(emulate(model, record="truth.jsonl"))
    rig, resource = Path("my-rig.toml"), f"TCPIP::127.0.0.1::{port}::SOCKET"
    text = rig.read_text(encoding="utf-8")
    assert resource in text
    rig.write_text(text.replace(resource, emulator.resource), encoding="utf-8")
    return emulator, fault.partition("@")[0]


def log_through_faults(reader, emulator, fault):
    run = Path("run1")
    assert reader.run("check").out.count(", corrected ") == 4
    before = len(read_events(Path("truth.jsonl")))
    logger = reader.terminal(reader.next("log"))
    wait_for((run / "events.jsonl").exists)
    url = reader.terminal(reader.next("watch")).stdout.readline().strip()

    def page():
        with build_opener(ProxyHandler({})).open(f"{url}state", timeout=PATIENCE_S) as answer:
            return json.load(answer)

    wait_for(lambda: page()["status"] == "live")
    emulator.inject(fault, seconds=2)
    wait_for(lambda: events(run, "reconnected"))
    logger.kill()
    logger.wait()
    at_the_crash = len(read_log(run).elapsed_s)
    time.sleep(2)
    assert ended(run) is None
    resumed = reader.terminal(reader.next("log"))
    wait_for(lambda: events(run, "resumed") and page()["run"]["scans"] > at_the_crash + 2)
    resumed.terminate()
    assert resumed.wait(PATIENCE_S) == 0
    wait_for(lambda: page()["status"] == "ended")

    # The emulator's record, less the sweeps of the check.
    lines = Path("truth.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
    Path("run1.jsonl").write_text("".join(lines[before:]), encoding="utf-8")
    verdict = judge(run, Path("run1.jsonl"))
    assert (verdict.violations, verdict.lost_in_instrument) == ([], 0)
    assert verdict.logged == verdict.measured - verdict.lost_in_flight > at_the_crash + 2
    assert not events(run, "restarted")


def inspect(reader):
    out = reader.run("inspect").out
    assert all(words in out for words in ("link lost", "reconnected", "resumed", "4 channel(s), by"))
    assert Path("run1-report/report.html").exists()
    # In the bath, a thermocouple's error is its reading less the Pt100's, which the simulation makes true.
    bath = read_log("bath-run").channels
    at_room = np.abs(bath[-1].values - 22) < 1.5
    logs = read_log("run1").channels, read_log("run1", calibration="none").channels
    for in_bath, corrected, raw in zip(bath, *logs, strict=False):
        error_k = np.median((in_bath.values - bath[-1].values)[at_room])
        assert raw.values - corrected.values == pytest.approx(error_k, abs=0.02)


def t_history(reader):
    reader.run("rigs")
    reader.run("log")
    result = reader.run("t-history", "--json").json
    for sample in result["samples"]:
        assert sample["latent_heat_j_g"] == pytest.approx(180, rel=0.01)
        assert sample["freezing_c"] == pytest.approx(28, abs=0.03)
    raw_c = read_log("tubes-run").channels[0].values
    assert np.median(raw_c[np.abs(raw_c - 28) < 1]) == pytest.approx(28.3, abs=0.05)
    assert all(words in " ".join(result["cautions"]) for words in ("calibration's range", "Biot"))
    assert "probes.toml" in result["settings"]["Corrected"]
    assert len(list(Path("tubes-report").glob("card-*.toml"))) == 2
    page = Path("tubes-report/report.html").read_text(encoding="utf-8")
    assert ("Simulated data" in page, "The data are simulated" in page) == (True, False)


def cycling(reader):
    reader.run("log")
    out = reader.run("cycling").out
    assert out.count("12 (12 complete)") == 3
    assert "Verdicts: sample_1 pass; sample_2 pass; sample_3 pass" in out
    assert Path("cycles-report/report.html").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="the run is ended by SIGTERM")
def test_the_walk_through(pcmlab, tmp_path):
    with chdir(tmp_path), ExitStack() as cleanup:
        reader = Reader(pcmlab, cleanup)
        calibrate(reader)
        log_through_faults(reader, *start_emulator(reader, cleanup))
        inspect(reader)
        t_history(reader)
        cycling(reader)
    assert not reader.left
