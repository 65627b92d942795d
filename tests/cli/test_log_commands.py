import signal
import socket
import subprocess
import sys
from datetime import datetime

import pytest

MOCK = ("log", "plate-exchanger", "--mock", "--speed", "1e6")


def test_log_then_inspect(pcmlab, tmp_path):
    logged = pcmlab(*MOCK, "--duration", "1min", "--interval-s", 10, "--out", tmp_path)
    assert (logged.status, "6 simulated scans" in logged.out) == (0, True)
    summary = pcmlab("inspect", tmp_path, "--json").json
    assert {"format", "scans", "start", "end", "channels", "gaps", "cautions"} <= set(summary)
    assert {"id", "name", "unit", "first", "missing"} <= set(summary["channels"][0])
    span = datetime.fromisoformat(summary["end"]) - datetime.fromisoformat(summary["start"])
    assert (summary["scans"], round(span.total_seconds()), summary["simulated"]) == (6, 50, True)
    assert "simulated" in pcmlab("inspect", tmp_path).out
    again = pcmlab(*MOCK, "--scans", 1, "--out", tmp_path)
    assert (again.status, "never overwritten" in again.err) == (1, True)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--mock --resource X",
        "--resource X --speed 10",
        "--mock --scans 3 --duration 5s",
        "--mock --scans 0",
        "--mock --duration soon",
        "--mock --interval-s 0",
        "--mock --interval-s nan",
        "--mock --speed -1",
    ],
)
def test_wrong_usage(pcmlab, tmp_path, options):
    assert pcmlab("log", "plate-exchanger", "--out", tmp_path / "run", *options.split()).status == 2
    assert not (tmp_path / "run").exists()


def test_refusals(pcmlab, tmp_path):
    out = ("--out", tmp_path / "run")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        resource = f"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        outcomes = {
            resource: pcmlab("log", "plate-exchanger", "--resource", resource, *out),
            "A resource looks like": pcmlab("log", "plate-exchanger", "--resource", "x::SOCKET", *out),
            "presets are: plate-exchanger": pcmlab("log", "plate", "--mock", *out),
            "not a run folder": pcmlab("inspect", tmp_path),
        }
    for message, outcome in outcomes.items():
        assert (outcome.status, message in outcome.err) == (1, True)
    assert not (tmp_path / "run").exists()


def test_rigs_list(pcmlab):
    assert pcmlab("rigs", "list").out.startswith("plate-exchanger")
    assert pcmlab("rigs", "list", "--json").json["rigs"][0]["channels"] == 31


@pytest.mark.parametrize("arguments", ["34401a", "34970a --speed 0", "34970a --port 70000"])
def test_wrong_usage_of_emulate(pcmlab, arguments):
    assert pcmlab("emulate", *arguments.split()).status == 2


def test_logging_from_an_emulator_in_another_process(pcmlab, tmp_path):
    command = [sys.executable, "-m", "pcmlab.cli", "emulate", "34970a", "--speed", "1000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as emulator:
        try:
            resource = emulator.stdout.readline().strip()
            options = ("--resource", resource, "--scans", 20, "--out", tmp_path, "--json")
            result = pcmlab("log", "plate-exchanger", *options).json
        finally:
            emulator.send_signal(signal.SIGTERM)
        assert "Traceback" not in emulator.communicate()[1]
    assert (result["scans"], result["simulated"]) == (20, True)
    assert emulator.returncode == 0 or sys.platform == "win32"
