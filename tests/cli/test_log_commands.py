import io
import re
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import pytest
from campaign import judge
from daq_bench import events
from rich.console import Console

from pcmlab.cli._live import screen
from pcmlab.daq import read_log
from pcmlab.rigs import ChannelReading, RunStatus, check_rig, log_rig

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
        "--resource COM3 --baud 9601",
        "--resource COM3 --flow-control maybe",
        "--resume elsewhere",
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
            "presets are: calibration, plate-exchanger": pcmlab("log", "plate", "--mock", *out),
            "not a run folder": pcmlab("inspect", tmp_path),
        }
    for message, outcome in outcomes.items():
        assert (outcome.status, message in outcome.err) == (1, True)
    assert not (tmp_path / "run").exists()


def test_rigs_list(pcmlab):
    assert "\nplate-exchanger: " in pcmlab("rigs", "list").out
    assert pcmlab("rigs", "list", "--json").json["rigs"][1]["channels"] == 31


def test_a_new_rig_file_works_as_written_and_with_its_examples_switched_on(pcmlab, tmp_path):
    path = tmp_path / "new" / "rig.toml"
    assert pcmlab("rigs", "new", path).status == 0
    assert pcmlab("check", path, "--mock").out.endswith("Ready to log.\n")
    text = path.read_text(encoding="utf-8")
    again = pcmlab("rigs", "new", path, "--preset", "plate-exchanger")
    assert (again.status, path.read_text(encoding="utf-8")) == (1, text)
    path.write_text(re.sub(r"(?m)^# (?!resource)(?=\w+ = |\[\[)", "", text), encoding="utf-8")
    assert len(pcmlab("check", path, "--mock", "--json").json["channels"]) == 7


def test_a_mock_run_is_resumed_and_noted(pcmlab, tmp_path):
    pcmlab(*MOCK, "--scans", 200, "--out", tmp_path)
    assert pcmlab("note", tmp_path, "Lid", "opened, 5 °C").status == 0
    assert "already finished" in pcmlab("log", "--resume", tmp_path).out
    assert pcmlab("log", "--resume", tmp_path, "--resource", "COM3").status == 2
    result = pcmlab("log", "--resume", tmp_path, "--scans", 400, "--json").json
    assert (result["scans"], result["lost_scans"], result["cautions"]) == (400, 0, [])
    assert [event["text"] for event in events(tmp_path, "note")] == ["Lid opened, 5 °C"]
    inlet = read_log(tmp_path).channels[0].values
    assert abs(inlet[200] - inlet[199]) < 0.2  # the simulated rig has not gone cold
    assert pcmlab("note", tmp_path / "nowhere", "x").status == pcmlab("note", tmp_path, " ").status == 1


@pytest.mark.parametrize(("width", "height"), [(80, 22), (60, 20), (200, 50)])
def test_the_live_table_shows_every_channel_within_the_window(width, height):
    channels = [
        ChannelReading(
            id=str(101 + n), name=f"[red]plate_{n}_downstream", group="pcm", unit="C", value=n, state="clear"
        )
        for n in range(31)
    ]
    channels[30] = replace(channels[30], value=None, state="open")
    status = RunStatus(
        scans=9, lost_scans=2, elapsed_s=50, left_s=3600, channels=channels, link_problem=None, simulated=True
    )
    console = Console(width=width, file=io.StringIO())
    console.print(screen(status, width, height))
    text = console.file.getvalue()
    assert text.startswith("9 simulated scans, 2 lost, 50 s logged, 1 h left\nAlarms: 131 [red]plate_30")
    assert "pcm 14.50 °C" in text
    assert text.count("\n") <= height
    assert all(re.search(rf"{101 + n} [^°]* {n}.00 °C", text) for n in range(30))
    console.print(screen(replace(status, cautions=("Old.", "Too slow.")), width, height))
    assert "Caution: Too slow." in console.file.getvalue()


@pytest.mark.parametrize(
    "arguments",
    [
        "34401a",
        "34970a --speed 0",
        "34970a --port 70000",
        "34970a --baud 9600",
        "34970a --cards DAQM901A",
        "34970a --fault cut",
        "34970a --fault melt@1",
        "34970a --fault open@1",
        "34970a --variant stamps=sideways",
    ],
)
def test_wrong_usage_of_emulate(pcmlab, arguments):
    assert pcmlab("emulate", *arguments.split()).status == 2


def test_logging_from_an_emulator_in_another_process(pcmlab, tmp_path):
    command = [sys.executable, "-m", "pcmlab.cli", "emulate", "daq970a", "--speed", "200"]
    command += ["--fault", "garble@0", "--record", tmp_path / "record.jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as emulator:
        try:
            resource = emulator.stdout.readline().strip()
            options = ("--resource", resource, "--scans", 20, "--out", tmp_path, "--json")
            result = pcmlab("log", "plate-exchanger", *options).json
        finally:
            emulator.send_signal(signal.SIGTERM)
        assert "Traceback" not in emulator.communicate()[1]
    assert (result["scans"] + result["lost_scans"], result["simulated"]) == (20, True)
    verdict = judge(tmp_path, tmp_path / "record.jsonl")
    assert (verdict.violations, verdict.lost_batches, verdict.logged) == ([], 1, result["scans"])
    assert emulator.returncode == 0 or sys.platform == "win32"


def test_the_usual_slips_are_told_what_was_meant(pcmlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "--preset calibration" in pcmlab("rigs", "new", "calibration").err
    assert not pcmlab("rigs", "new", "mine.toml").err
    assert "Did you mean mine.toml?" in pcmlab("check", "mine", "--mock").err
    assert "holds settings, not readings" in pcmlab("inspect", "mine.toml").err
    pcmlab(*MOCK, "--scans", 1, "--out", "run")
    assert "--resume run" in pcmlab("log", "run", "--mock", "--out", "more").err


def test_check_and_the_live_table_say_which_values_are_corrected(tmp_path):
    sensor = 'format = 1\n[[sensors]]\nid = "101"\nrange_c = [0, 50]\ncoefficients_k = [-0.3]\n'
    (tmp_path / "c.toml").write_text(sensor, encoding="utf-8")
    channels = '[[channels]]\nid = "101:102"\nsensor = "thermocouple"\ntype = "T"\n'
    rig = tmp_path / "rig.toml"
    rig.write_text(f'format = 1\ninterval_s = 5\ncalibration = "c.toml"\n{channels}', encoding="utf-8")
    check = check_rig(rig, mock=True)
    assert check.corrected == {"101": pytest.approx(check.channels[0].value - 0.3)}
    statuses, console = [], Console(file=io.StringIO())
    log_rig(rig, out=tmp_path / "run", mock=True, speed=1e6, scans=2, on_status=statuses.append)
    console.print(screen(statuses[-1], 80, 24))
    assert "uncorrected" in console.file.getvalue()


def test_a_procedures_steps_do_not_hide_a_later_event(pcmlab, tmp_path):
    pcmlab("log", "calibration", "--mock", "--speed", "1e6", "--scans", 900, "--out", tmp_path)
    pcmlab("note", tmp_path, "Topped up")
    assert len(events(tmp_path, "step")) > 20
    assert "Topped up" in pcmlab("inspect", tmp_path).out
