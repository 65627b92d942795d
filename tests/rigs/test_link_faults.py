"""A running logger meets one fault, and is judged by the emulator's record."""

import os
import signal
import socket
import sys

import pytest
from campaign import judge, read_events
from daq_bench import THREE, ended, events, rig_file

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import emulate
from pcmlab.daq._emulator._session import _HANDLERS, Session
from pcmlab.rigs import check_rig, log_rig

VOLTS = 'id = "101:103"; sensor = "dc_volts"'
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def logged(folder, strike, *, scans, top="", emulator_options=None, **options):
    """``strike`` is given the emulator once three scans are in."""
    record, struck = folder / "record.jsonl", []
    rig = rig_file(folder, VOLTS, top=f"interval_s = 1\n[instrument]\nbaud = 115200\n{top}")
    with emulate("34970a", **{"speed": 20, "record": record, **(emulator_options or {})}) as emulator:

        def progress(done, most):
            if done >= 3 and not struck:
                struck.append(strike(emulator))

        result = log_rig(
            rig, out=folder, resource=emulator.resource, scans=scans, progress=progress, **options
        )
    return result, judge(folder, record)


def test_a_dropped_link_is_reattached_without_a_reset(tmp_path, monkeypatch):
    heard, exchange = [], Session.exchange

    def strike(emulator):
        monkeypatch.setattr(
            Session, "exchange", lambda self, data: heard.append(data) or exchange(self, data)
        )
        emulator.inject("drop", seconds=0.5)

    _, verdict = logged(tmp_path, strike, scans=40)
    assert (verdict.violations, verdict.lost_batches <= 1) == ([], True)
    assert len(events(tmp_path, "link_lost")) == len(events(tmp_path, "reconnected")) > 0
    assert not any(word in b"".join(heard) for word in (b"*RST", b"*CLS", b"\x03", b"INIT", b"CONF"))


def from_another_client(line):
    def strike(emulator):
        with socket.create_connection(("127.0.0.1", int(emulator.resource.split("::")[2])), 10) as link:
            link.sendall(f"{line};*IDN?\n".encode())
            link.recv(100)

    return strike


def test_a_scan_that_was_stopped_is_started_again(tmp_path):
    result, verdict = logged(tmp_path, from_another_client("ABOR"), scans=None, duration_s=100)
    assert (result.reason, len(events(tmp_path, "restarted"))) == ("duration", 1)
    assert [gap["cause"] for gap in events(tmp_path, "gap")] == ["the instrument had stopped scanning"]
    assert not [violation for violation in verdict.violations if "silence" not in violation]


def test_a_scan_that_someone_else_starts_ends_the_run_and_is_not_drained(tmp_path):
    with pytest.raises(InstrumentError, match="not this run's"):
        logged(tmp_path, from_another_client("ABOR;:CONF:VOLT (@101:103);:TRIG:COUN INF;:INIT"), scans=None)
    truth = read_events(tmp_path / "record.jsonl")
    theirs = [event["sweep"] for event in truth if event["event"] == "sweep" and event["stamp_s"] < 0.02][1]
    assert max(int(sweep) for e in truth if e["event"] == "taken" for sweep in e["readings"]) < theirs


@posix
def test_a_link_that_cannot_keep_up_is_cautioned_as_the_run_starts(tmp_path):
    seen = []
    options = {"emulator_options": {"pty": True}, "baud": 19200, "interval_s": 0.1, "on_status": seen.append}
    logged(tmp_path, lambda _: None, scans=2, **options)
    assert "38400 baud or more" in seen[0].cautions[0]


@posix
def test_a_changed_digit_on_rs232_is_caught_by_the_second_copy(tmp_path):
    options = {"pty": True, "speed": 2}
    result, verdict = logged(
        tmp_path, lambda emulator: emulator.inject("digit"), scans=7, emulator_options=options
    )
    assert (verdict.violations, result.lost_scans) == ([], 1)
    assert "second copy" in events(tmp_path, "link_lost")[0]["cause"]


@posix
@pytest.mark.parametrize("end", ["_master", "_slave"])
def test_noise_that_reads_as_xoff_stops_neither_end_for_good(tmp_path, end):
    def strike(emulator):
        os.write(getattr(emulator._port, end), b"\x13")

    options = {"top": "timeout_s = 0.5", "emulator_options": {"pty": True}}
    _, verdict = logged(tmp_path, strike, scans=20, **options)
    assert (verdict.violations, len(events(tmp_path, "reconnected")) > 0) == ([], True)


def test_a_unit_without_the_optional_commands_still_comes_through_a_power_cut(tmp_path, monkeypatch):
    for header in list(_HANDLERS):
        if header.startswith(("*ESE", "*STB", "*ESR", "SYST:DATE", "DATA:LAST", "MEM")):
            monkeypatch.delitem(_HANDLERS, header)
    result, verdict = logged(
        tmp_path, lambda emulator: emulator.inject("power", seconds=0.3), scans=140, top="timeout_s = 1"
    )
    assert (result.scans + result.lost_scans, result.scans > 20) == (140, True)
    # The instrument's own count leaves the outage out, so it scans on for a moment past the run's end.
    assert not [violation for violation in verdict.violations if "silence" not in violation]


@pytest.fixture
def without_read_back(monkeypatch):
    for header in list(_HANDLERS):
        if header.endswith("?") and header.startswith(("UNIT", "TEMP", "VOLT", "FORM", "TRIG:TIM", "MEM")):
            monkeypatch.delitem(_HANDLERS, header)


@pytest.mark.usefixtures("without_read_back")
def test_a_unit_that_cannot_read_settings_back_passes_the_check_with_a_caution(tmp_path):
    rig = rig_file(tmp_path, THREE, top="interval_s = 1\n[instrument]\ntimeout_s = 1")
    with emulate("34970a") as emulator:
        check = check_rig(rig, resource=emulator.resource)
    assert check.ok
    assert "cannot read them back: UNIT:TEMP, TEMP:TRAN:TC:RJUN:TYPE" in check.cautions[0]


@pytest.mark.usefixtures("without_read_back")
def test_a_unit_that_cannot_read_settings_back_gets_its_format_again_after_a_power_cut(tmp_path, monkeypatch):
    monkeypatch.delitem(_HANDLERS, "*ESE")
    result, verdict = logged(
        tmp_path, lambda emulator: emulator.inject("power", seconds=0.3), scans=100, top="timeout_s = 1"
    )
    assert (result.scans + result.lost_scans, events(tmp_path, "unreadable_reply")) == (100, [])
    assert "cannot read them back" in result.cautions[0]
    assert not [violation for violation in verdict.violations if "shifted" in violation]


def test_ctrl_c_with_the_link_down_ends_cleanly_and_says_so(tmp_path):
    def strike(emulator):
        emulator.close()
        signal.raise_signal(signal.SIGINT)

    result, _ = logged(tmp_path, strike, scans=None)
    assert (result.reason, "--resume" in result.cautions[0]) == ("interrupted", True)


def test_retrying_ends_when_the_runs_time_is_up(tmp_path, monkeypatch):
    monkeypatch.setattr("pcmlab.rigs._recorder._RETRY_AFTER_END_S", 0.2)
    with pytest.raises(InstrumentError, match=r"time was up. Scans from \d+ on were not fetched.*--resume"):
        logged(
            tmp_path,
            lambda emulator: emulator.close(),
            scans=10,
            interval_s=0.2,
            emulator_options={"speed": 1},
        )
    assert ended(tmp_path)["reason"] == "error"
