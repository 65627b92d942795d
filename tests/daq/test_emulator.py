"""The emulator against the 34970A's manuals, as a client that is not our driver would meet it."""

import re
import socket
from contextlib import closing

import pytest
import pyvisa
from daq_bench import Bench
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import emulate
from pcmlab.daq._emulator._session import _HANDLERS
from pcmlab.daq._models import CARDS

FIELDS = "FORM:READ:UNIT ON;TIME ON;CHAN ON;ALAR ON"


@pytest.fixture
def bench():
    return Bench(inputs=lambda channel, function, elapsed_s: 26.195)


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        ("*idn?", "HEWLETT-PACKARD,34970A,0,13-2-2"),
        ("SYSTem:ERRor?", '+0,"No error"'),
        ("ROUT:SCAN?", "#13(@)"),
        ("rout:scan (@103:101);scan?;scan:size?", "#214(@101,102,103);+3"),
        ("CONF:VOLT:DC (@101:220);:ROUT:SCAN:SIZE?", "+40"),
        ("CONF:RES  1000, 0.1, (@103);:CONF? (@103)", '"RES +1.000000E+03,+1.000000E-01"'),
        ("CONF:TEMP THER,5000,1,0.1,(@103);:CONF?", '"TEMP THER,5000,+1.000000E+00,+1.000000E-04"'),
        ("CONFIGURE:VOLTAGE 100mV,(@101);:SENSE:VOLTAGE:DC:RANGE?;RANG:AUTO?", "+1.00000000E-01;0"),
        ("CONF:TEMP TC,K,(@101:102);:TEMP:TRAN:TC:TYPE T,(@102);TYPE?;CHEC?", "K,T;0,0"),
        ("SENS:FUNC 'TEMP',(@101);:TEMP:TRAN:TYPE FRTD,(@101);FRTD:RES:REF? (@101)", "+1.00000000E+02"),
        ("TRIG:COUN 10;*CLS;COUN?;COUN INF;COUN?", "+1.00000000E+01;9.90000200E+37"),
        ("TRIG:SOUR timer;SOUR?;TIM? MAX", "TIM;+3.59999000E+05"),
        ("ROUT:CHAN:DEL 0.5,(@101);DEL:AUTO? (@101,102)", "0,1"),
        ("SYST:DATE 2009,09,12;TIME 15,30,23.000;DATE?;TIME?", "2009,09,12;15,30,23.000"),
        ("DISP:TEXT 'A;B, \"C\"';TEXT?;TEXT:CLE;:DISP:TEXT?", '"A;B, ""C""";""'),
        ("ROUT:MON (@103);MON?", "#16(@103)"),
        ("CONF:TEMP TC,T,(@103);:ROUT:MON (@103);MON:STAT ON;DATA?", "+2.61950000E+01"),
        ("ROUT:CLOS (@201,202);CLOS:EXCL (@203);:ROUT:CLOS? (@201:203)", "0,0,1"),
        ("TRIG:TIM 7;*SAV 1;*RST;*RCL 1;:TRIG:TIM?", "+7.00000000E+00"),
        ("OUTP:ALARM2:SOUR (@101:103);SOUR?", "#214(@101,102,103)"),
        ("TEMP:TRAN:TC:TYPE T,(@301);CHEC ON,(@301);TYPE K,(@301);CHEC? (@301);:FUNC? (@301)", '1;"TEMP"'),
        ("R?", "#10"),
        ("DATA:LAST? (@101)", "+0.00000000E+00"),
        ("INST:DMM:INST?;:SYST:LFR?\r", "1;+60"),
    ],
)
def test_replies(bench, line, reply):
    assert bench.send(line) == reply
    assert bench.errors() == []


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("TRIGG:COUN 1", -113),
        ("TRIG:COUN 1;ROUT:SCAN?", -113),
        ("TRIG:COUN", -109),
        ("*RST 1", -108),
        ("TRIG:COUN 50001", -222),
        ("TRIG:SOUR SOON", -224),
        ("CONF:VOLT:DC (@401)", 111),
        ("CONF:VOLT:DC (@123)", 112),
        ("CONF:VOLT:DC (@101:121)", 308),
        ("CONF:CURR:DC (@101)", 308),
        ("CONF:FRES (@111)", 308),
        ("CONF:VOLT:DC (101)", 309),
        ("CONF:VOLT:DC AUTO,0.001,(@101)", -221),
        ("CONF:TEMP TC,X,(@101)", 251),
        ("CONF:FRES (@101);:CONF:VOLT (@111)", 306),
        ("CONF:VOLT (@101);:UNIT:TEMP F,(@101)", -221),
        ("CONF:TEMP TC,T,(@102);:TEMP:TRAN:TC:RJUN:TYPE EXT", 307),
        ("INIT", 113),
        ("FETC?", -230),
        ("DATA:REM? 1", -222),
        ("*TRG", -211),
        ("CONF:VOLT (@101);:TRIG:SOUR BUS;:READ?", -214),
        ("CONF:VOLT (@101);:INIT;INIT", -213),
        ("CONF:VOLT (@101);:INIT;:TRIG:TIM 3", 261),
        ("CONF:VOLT (@101);:INIT;:CONF:RES (@102)", 261),
        ("CONF:VOLT (@101);:INIT;:ROUT:CLOS (@102)", 301),
    ],
)
def test_refusals_give_no_reply_and_one_error(bench, line, code):
    assert bench.send(line) == ""
    assert bench.errors() == [code]


def test_an_empty_slot():
    bench = Bench(cards={100: CARDS["34901A"]})
    assert bench.send("SYST:CTYP? 200;:CONF:VOLT (@201)") == "HEWLETT-PACKARD,0,0,0"
    assert bench.errors() == [302]


def test_the_error_queue_holds_ten_and_outlives_a_reset(bench):
    for _ in range(15):
        bench.send("NONSENSE")
    assert bench.send("*RST;*STB?;*ESR?") == "+4;+160"
    assert bench.errors() == [-113] * 9 + [-350]


@pytest.mark.parametrize("command", ["CONF:TEMP TC,T,(@102)", "MEAS:TEMP? TC,T,(@102)"])
def test_conf_and_meas_undo_the_set_up(bench, command):
    bench.send("CONF:TEMP TC,T,(@101,102);:TEMP:NPLC 10;:UNIT:TEMP F;:TRIG:SOUR TIM;TIM 5;COUN 9")
    bench.send(FIELDS)
    bench.send(command)
    bench.wait(1)
    assert bench.send("ROUT:SCAN?;:UNIT:TEMP? (@101,102);:FORM:READ:UNIT?;TIME?") == "#16(@102);F,C;0;0"
    assert bench.send("TRIG:SOUR?;COUN?;TIM?") == "IMM;+1.00000000E+00;+1.00000000E+00"


def test_four_wires_onto_a_scanned_partner_empty_the_list(bench):
    assert bench.send("CONF:VOLT (@111);:CONF:FRES (@101);:ROUT:SCAN?") == "#13(@)"
    assert bench.errors() == [306]


def test_a_timed_scan_is_drained_as_it_runs(bench):
    bench.send("CONF:TEMP TC,T,(@103,104);:CALC:LIM:UPP 25,(@103);UPP:STAT ON,(@103)")
    bench.send(f"TRIG:SOUR TIM;TIM 5;COUN 3;:{FIELDS};:INIT")
    bench.wait(5.02)
    assert bench.send("DATA:POIN?;:STAT:OPER:COND?") == "+3;+16"
    assert bench.send("DATA:REM? 1") == "+2.61950000E+01 C,000000000.016,103,2"
    assert bench.send("DATA:LAST? (@103)") == "+2.61950000E+01 C,000000005.000,103,2"
    assert bench.send("FORM:READ:TIME OFF;CHAN OFF;ALAR OFF;UNIT OFF;:R?") == (
        "#231+2.61950000E+01,+2.61950000E+01"
    )
    assert bench.send("*OPC?;:FETC?;:DATA:POIN?") == ""
    assert bench.wait(4) == ""
    assert bench.wait(2) == "1;+2.61950000E+01,+2.61950000E+01,+2.61950000E+01;+3"
    assert re.fullmatch(r"\+2.61950000E\+01 C,(\d+,){5}[\d.]+,103,2,1", bench.send("SYST:ALAR?"))
    assert bench.send("CALC:AVER:COUN? (@103);PTP? (@103)") == "+3.00000000E+00;+0.00000000E+00"
    assert bench.send("TRIG:TIM 1;:DATA:POIN?") == "+0"


def test_read_stores_nothing_and_absolute_time_follows_the_clock(bench):
    bench.send("SYST:DATE 2004,11,21;TIME 14,54,33.088;:CONF:VOLT (@108)")
    bench.send(f"{FIELDS};TIME:TYPE ABS;:READ?")
    assert bench.wait(1) == "+2.61950000E+01 VDC,2004,11,21,14,54,33.104,108,0"
    assert bench.send("DATA:POIN?;:SYST:TIME:SCAN?") == "+0;2004,11,21,14,54,33.088"


def test_bus_triggers(bench):
    bench.send("CONF:VOLT (@101:102);:TRIG:SOUR BUS;COUN 2;:INIT")
    bench.wait(60)
    assert bench.send("DATA:POIN?;*TRG") == "+0"
    bench.wait(1)
    assert bench.send("DATA:POIN?;*TRG;*OPC;*CLS;*OPC") == "+2"
    bench.wait(1)
    assert bench.send("DATA:POIN?;:STAT:OPER:COND?;*ESR?") == "+4;+0;+1"


def test_memory_keeps_the_newest_fifty_thousand(bench):
    bench.send("CONF:VOLT (@101);:TRIG:SOUR TIM;TIM 1;COUN INF;:FORM:READ:TIME ON;:INIT")
    bench.wait(1e9 + 0.5)
    assert bench.send("ABOR;:DATA:POIN?") == "+50000"
    assert bench.send("DATA:REM? 1") == "+2.61950000E+01,999950001.000"
    assert bench.send("STAT:QUES:COND?;:INIT;:STAT:QUES:COND?") == "+4096;+0"


@pytest.mark.parametrize(
    ("setup", "reading"),
    [
        ("CONF:VOLT 10,(@101)", "+9.90000000E+37 VDC"),
        ("CONF:TEMP TC,T,(@101);:UNIT:TEMP K", "+2.99345000E+02 K"),
        ("CONF:TEMP TC,T,(@101);:TEMP:TRAN:TC:RJUN:TYPE FIX", "+4.19500000E+00 C"),
        ("CONF:VOLT (@101);:CALC:SCAL:GAIN 2;OFFS 1;UNIT 'PSI';STAT ON", "+5.33900000E+01 PSI"),
    ],
)
def test_settings_shape_the_reading(bench, setup, reading):
    bench.send(f"{setup};:FORM:READ:UNIT ON;:READ?")
    assert bench.wait(1) == reading
    assert bench.send("STAT:QUES?") == ("+1" if "E+37" in reading else "+0")
    assert bench.errors() == []


def test_a_device_clear_aborts_the_scan_and_frees_the_link(bench):
    assert bench.send("CONF:VOLT (@101);:TRIG:COUN INF;:INIT;*OPC?") == ""
    assert bench.send("\x03STAT:OPER:COND?;:ROUT:SCAN:SIZE?") == "+0;+1"


WORDS = [
    "",
    "0",
    "1",
    "-5",
    "1E999",
    "2004",
    "MIN",
    "MAX",
    "DEF",
    "ON",
    "TC",
    "EXT",
    "'x'",
    "'",
    "(@)",
    "(@101)",
]


@given(st.lists(st.sampled_from([*WORDS, "(@101:322)", "(@121)", "(", "\xff"]), max_size=4))
def test_no_parameters_can_crash_any_command(words):
    bench = Bench()
    for header in {handler: header for header, handler in _HANDLERS.items()}.values():
        bench.send("\x03CONF:TEMP TC,T,(@101)")
        bench.send(f"{header} {','.join(words)}")
        bench.wait(0.1)
    assert bench.send("\x03*IDN?").startswith("HEWLETT")


def visa(emulator):
    manager = pyvisa.ResourceManager("@py")
    return closing(manager.open_resource(emulator.resource, read_termination="\n", timeout=20_000))


def test_pyvisa_clients_come_and_go_while_the_scan_runs():
    with emulate("34970a", speed=100) as emulator:
        assert re.fullmatch(r"TCPIP::127\.0\.0\.1::\d+::SOCKET", emulator.resource)
        with visa(emulator) as first:
            assert 21 < float(first.query("MEAS:TEMP? TC,K,(@101)")) < 23
            first.write("CONF:VOLT:DC (@101:105);:TRIG:COUN 4;:INIT")
        with visa(emulator) as second, visa(emulator) as third:
            assert len(second.query_ascii_values("FETC?")) == 20
            assert third.query_binary_values("R? 3", datatype="s", container=bytes).count(b",") == 2


def test_a_client_that_is_stuck_does_not_hold_up_another():
    with emulate("34970A") as emulator, visa(emulator) as stuck, visa(emulator) as other:
        assert stuck.query("CONF:VOLT (@101);:TRIG:COUN INF;:INIT;:STAT:OPER:COND?") == "+16"
        stuck.write("*OPC?")
        other.write("ABOR")
        assert stuck.read() == "1"


def test_a_port_in_use_is_named():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(InstrumentError, match="Cannot listen"),
    ):
        emulate("34970a", port=taken.getsockname()[1])
