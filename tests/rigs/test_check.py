import math
import sys

import pytest
import serial
from daq_bench import THREE, Bench, rig_file

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import Emulator, emulate
from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._links import Link
from pcmlab.daq._models import MODELS
from pcmlab.rigs import check_rig

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def test_a_sound_rig_passes_and_leaves_the_instrument_ready(pcmlab, tmp_path):
    with emulate("34972a", speed=100) as emulator:
        check = pcmlab("check", "plate-exchanger", "--resource", emulator.resource, "--json")
        options = ("--resource", emulator.resource, "--scans", 1, "--out", tmp_path)
        assert pcmlab("log", "plate-exchanger", *options).status == 0
    assert (check.status, check.json["ok"], len(check.json["channels"])) == (0, True, 31)
    # Thirty readings of one 60 Hz cycle and a millisecond, and one second for the AC filter.
    assert check.json["sweep_s"] == pytest.approx(30 * (1 / 60 + 0.001) + 1, abs=0.002)
    assert check.json["buffer_s"] == 50_000 // 31 * 5


def test_a_garbled_reply_is_forgiven():
    with emulate("34970a", speed=100) as emulator:
        emulator.inject("garble")
        assert check_rig("plate-exchanger", resource=emulator.resource).ok


def test_open_and_implausible_channels_are_named(tmp_path):
    # The odd values are those of faulty inputs in a real unit's log.
    true_c = {101: math.nan, 102: 1356.84, 103: -77.867, 104: 58.129, 201: 450, 202: 90}
    unit = Instrument(MODELS["34970A"], speed=100, inputs=lambda channel, *_: true_c.get(channel, 22.0))
    unit.open_inputs.add(203)
    rig = rig_file(
        tmp_path,
        'id = "101:109"; sensor = "thermocouple"; type = "K"; group = "wax"',
        'id = 201; sensor = "thermocouple"; type = "K"; alarm_high = 600',
        'id = 202; sensor = "thermocouple"; type = "K"; alarm_high = 80',
        'id = 203; sensor = "thermocouple"; type = "K"; open_check = false',
    )
    with Emulator(unit) as emulator:
        check = check_rig(rig, resource=emulator.resource)
    states = {channel.id: channel.state for channel in check.channels if channel.state != "clear"}
    assert states == {"101": "open", "202": "high"} | dict.fromkeys(
        ("102", "103", "104", "203"), "implausible"
    )
    assert [problem.split()[1] for problem in check.problems] == ["101", "102", "103", "104", "203"]


def test_an_instrument_in_use_is_not_disturbed(tmp_path):
    bench = Bench()
    bench.send("CONF:VOLT (@201);:TRIG:COUN INF;:INIT;:NONSENSE")
    bench.wait(1)
    look = "DATA:POIN?;:STAT:OPER:COND?;:ROUT:SCAN?;:FORM:READ:TIME?;*STB?"
    before = bench.send(look)
    with Emulator(bench.instrument) as emulator:
        check = check_rig(rig_file(tmp_path, THREE), resource=emulator.resource)
    assert (check.ok, check.channels, check.cards[100]) == (False, (), "34901A")
    assert bench.send(look) == before


@pytest.mark.parametrize(
    ("cards", "top", "message"),
    [
        ([None, "34901A"], "", "slot 100 is empty"),
        (["34908A"], "", "four wires on no channel"),
        (["34902A"], 'cards = { 100 = "34901A" }', "should hold a 34901A"),
    ],
)
def test_cards_are_held_against_the_rig_file(pcmlab, tmp_path, cards, top, message):
    rig = rig_file(
        tmp_path, 'id = 101; sensor = "rtd"; wires = 4', top=f"interval_s = 5\n[instrument]\n{top}"
    )
    with emulate("34970a", cards=cards) as emulator:
        outcome = pcmlab("check", rig, "--resource", emulator.resource)
    assert (outcome.status, message in outcome.out) == (1, True)


@posix
def test_an_interval_that_the_meter_or_the_link_cannot_keep(tmp_path):
    with emulate("34970a", pty=True, baud=38400, speed=100) as emulator:
        check = check_rig(rig_file(tmp_path, THREE), resource=emulator.resource, baud=38400, interval_s=0.05)
    assert "A sweep takes 0.053 s" in check.problems[0]
    assert "115200 baud or more" in check.problems[1]


@posix
def test_mistakes_with_a_serial_port_say_what_to_do(tmp_path):
    rig = rig_file(tmp_path, THREE, top="interval_s = 5\n[instrument]\ntimeout_s = 0.2")
    with emulate("34970a", pty=True, baud=57600) as emulator:
        port = Link(resource=emulator.resource).serial_port
        with pytest.raises(InstrumentError, match=r"9600 baud.*--baud"):
            check_rig(rig, resource=port)
        with serial.Serial(port, exclusive=True), pytest.raises(InstrumentError, match="Close the other"):
            check_rig(rig, resource=port)
    with pytest.raises(InstrumentError, match="no such port"):
        check_rig(rig, resource=str(tmp_path / "ttyUSB9"))


@pytest.mark.parametrize(
    ("resource", "port"),
    [
        ("com3", "COM3"),
        (r"\\.\COM12", "COM12"),
        ("ASRL3::INSTR", "COM3"),
        ("ASRLCOM3::INSTR", "COM3"),
        ("ASRL/dev/ttyUSB0::INSTR", "/dev/ttyUSB0"),
        ("GPIB0::9::INSTR", None),
        ("USB0::0x0957::0x2007::MY49018071::INSTR", None),
    ],
)
def test_which_resources_are_serial_ports(monkeypatch, resource, port):
    monkeypatch.setattr("pcmlab.daq._links.sys", type("Windows", (), {"platform": "win32"}))
    assert Link(resource=resource).serial_port == port
