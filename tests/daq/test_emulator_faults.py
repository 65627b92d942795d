"""The emulator's models, serial line and faults, as a client that is not our driver meets them."""

import socket
import sys
import time
from contextlib import suppress

import pytest
import serial
from daq_bench import Bench

from pcmlab.daq import emulate
from pcmlab.daq._emulator._power import switch_off, switch_on
from pcmlab.daq._emulator._variants import Variants

SCAN = "CONF:VOLT (@101:102);:TRIG:SOUR TIM;TIM 10;COUN INF;:FORM:READ:TIME ON;:INIT"


def test_how_the_models_differ():
    old, newer, newest = benches = [Bench(model) for model in ("34970A", "34972A", "DAQ970A")]
    for bench in benches:
        bench.send("CONF:VOLT (@101);:READ?")
        bench.wait(1)
    assert [bench.send("DATA:POIN?") for bench in benches] == ["+0", "+1", "+1"]
    assert newer.send('SYST:LANG "34970A";*IDN?') == old.send("*IDN?")
    assert newest.send("SYST:CTYP? 100").startswith("Keysight Technologies,DAQM901A")
    assert newest.send("DATA:LAST? (@102)") == ""
    assert newest.send("TRIG:COUN INF;:INIT;:DATA:REM? 2,WAIT") == ""
    assert newest.wait(1).count(",") == 1


def test_the_other_side_of_the_conflicting_defaults():
    bench = Bench(variants=Variants(junction="fixed", timer="0", auto_resume="off"))
    assert bench.send("TRIG:TIM?;:MEM:STAT:REC:AUTO?") == "+0.00000000E+00;0"
    assert bench.send("CONF:TEMP TC,T,(@101);:TEMP:TRAN:TC:RJUN:TYPE?") == "FIX"


@pytest.mark.parametrize(
    ("variants", "stamps_s"),
    [
        ({}, [0, 110]),
        ({"readings": "lost"}, [110]),
        ({"stamps": "paused"}, [0, 20]),
        ({"stamps": "restarted"}, [0, 0, 10]),
        ({"auto_resume": "off"}, [0]),
    ],
)
def test_a_power_cut_in_the_middle_of_a_sweep(variants, stamps_s):
    bench = Bench(variants=Variants(**variants))
    bench.send(f"*CLS;:{SCAN}")
    bench.now_s = 10.02
    switch_off(bench.instrument)
    bench.now_s = 110
    switch_on(bench.instrument)
    bench.now_s = 120.1 if "stamps" in variants else 111
    assert bench.send("*ESR?;:FORM:READ:TIME?") == "+128;0"
    fields = bench.send("FORM:READ:TIME ON;:R?").split(",")
    assert [round(float(stamp)) for stamp in fields[1::4]] == stamps_s


@pytest.mark.parametrize("fault", ["lose", "cut", "garble", "digit", "late"])
def test_a_fault_spoils_the_next_reply_with_readings(fault):
    with emulate("34970a") as emulator:
        emulator.inject(fault, seconds=0.3)
        with socket.create_connection(("127.0.0.1", int(emulator.resource.split("::")[2])), 10) as link:
            link.sendall(b"TRIG:TIM?\n")
            assert link.recv(100) == b"+1.00000000E+01\n"
            began = time.monotonic()
            link.sendall(b"DATA:LAST? (@101)\n")
            link.settimeout(1 if fault in ("lose", "cut") else 10)
            received = b""
            with suppress(TimeoutError):
                received = link.recv(100)
    assert (received == b"+0.00000000E+00\n") == (fault == "late")
    assert fault != "late" or time.monotonic() - began > 0.3


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_serial_line_is_paced_and_deaf_at_another_rate():
    with emulate("34970a", pty=True, baud=2400) as emulator:
        port = emulator.resource.removeprefix("ASRL").removesuffix("::INSTR")
        with serial.Serial(port, 9600, timeout=1) as line:
            line.write(b"*IDN?\n")
            assert line.readline() == b""
        with serial.Serial(port, 2400, timeout=20) as line:
            began = time.monotonic()
            line.write(b"*IDN?;SYST:ERR?\n")
            reply = line.readline()
            assert time.monotonic() - began > len(reply) * 10 / 2400
    assert reply == b'HEWLETT-PACKARD,34970A,0,13-2-2;+511,"RS-232 framing error"\r\n'
