"""The driver against exchanges written out from the 34970A's manuals and from replies of real units."""

import math

import pytest
from daq_bench import Transcript
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import _replies as replies
from pcmlab.daq._driver import Scanner
from pcmlab.daq._identity import card_problems
from pcmlab.daq._measurement import Measurement
from pcmlab.daq._transport import GarbledReply, LinkError

OK = 'SYST:ERR? -> +0,"No error"'
IDENTITY = """
*IDN? -> HEWLETT-PACKARD,34970A,0,13-2-2
SYST:CTYP? 100 -> HEWLETT-PACKARD,34901A,0,2.3
SYST:CTYP? 200 -> HEWLETT-PACKARD,0,0,0
SYST:CTYP? 300 -> HEWLETT-PACKARD,34907A,0,1.0
"""
SETUP = f"""
*RST
*CLS
*OPC? -> +1
INST:DMM:INST? -> 1
INST:DMM? -> 1
CONF:TEMP TC,T,(@101:102)
{OK}
CONF? (@101:102) -> "TEMP TC,T,+1.000000E+00,+1.000000E-04","TEMP TC,T,+1.000000E+00,+1.000000E-04"
CONF:TEMP THER,5000,(@103)
{OK}
CONF? (@103) -> "TEMP THER,5000,+1.000000E+00,+1.000000E-04"
UNIT:TEMP C,(@101:102)
{OK}
UNIT:TEMP? (@101:102) -> C,C
TEMP:TRAN:TC:RJUN:TYPE INT,(@101:102)
{OK}
TEMP:TRAN:TC:RJUN:TYPE? (@101:102) -> INT,INT
TEMP:TRAN:TC:CHEC ON,(@101:102)
{OK}
TEMP:TRAN:TC:CHEC? (@101:102) -> 1,1
TEMP:NPLC 1,(@101:102)
{OK}
TEMP:NPLC? (@101:102) -> +1.00000000E+00,+1.00000000E+00
UNIT:TEMP C,(@103)
{OK}
UNIT:TEMP? (@103) -> C
TEMP:NPLC 1,(@103)
{OK}
TEMP:NPLC? (@103) -> +1.00000000E+00
ROUT:SCAN (@101:103)
{OK}
ROUT:SCAN? -> #214(@101,102,103)
TRIG:SOUR TIM
{OK}
TRIG:SOUR? -> TIM
TRIG:TIM 5.000
{OK}
TRIG:TIM? -> +5.00000000E+00
TRIG:COUN 10
{OK}
TRIG:COUN? -> +1.00000000E+01
FORM:READ:UNIT ON
{OK}
FORM:READ:UNIT? -> 1
FORM:READ:TIME ON
{OK}
FORM:READ:TIME? -> 1
FORM:READ:CHAN ON
{OK}
FORM:READ:CHAN? -> 1
FORM:READ:ALAR ON
{OK}
FORM:READ:ALAR? -> 1
FORM:READ:TIME:TYPE REL
{OK}
FORM:READ:TIME:TYPE? -> REL
"""
CHANNELS = [
    Measurement(channel=101, sensor="thermocouple", type="T"),
    Measurement(channel=102, sensor="thermocouple", type="T"),
    Measurement(channel=103, sensor="thermistor", thermistor_ohm=5000),
]


def configured(text, scans=10):
    link = Transcript(text)
    scanner = Scanner(link, CHANNELS)
    scanner.configure(interval_s=5, scans=scans)
    return scanner, link


def test_a_whole_run():
    scanner, link = configured(
        f"""{SETUP}INIT
        {OK}
        SYST:TIME:SCAN? -> 2009,07,26,22,03,10.314
        STAT:OPER:COND? -> +272
        DATA:POIN? -> +320
        R? 1 -> #2362.61950000E+01 C,000000000.017,103,2
        STAT:QUES:COND? -> +4096
        R? 1 -> #10
        ABOR
        *OPC? -> 1
        STAT:OPER:COND? -> +256"""
    )
    scanner.start()
    assert scanner.scan_began() == "2009,07,26,22,03,10.314"
    assert scanner.scanning()
    assert scanner.stored() == 320
    assert scanner.take(1) == [(103, 0.017, 26.195, "C")]
    assert scanner.overflowed()
    assert scanner.take(1) == []
    scanner.stop()
    assert not scanner.scanning()
    assert not link.left


@pytest.mark.parametrize("scans", [None, 50_001])
def test_an_endless_count_reads_back_as_a_huge_number(scans):
    endless = SETUP.replace("COUN 10", "COUN INF").replace("+1.00000000E+01", "9.90000200E+37")
    assert not configured(endless, scans)[1].left


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("-> INT,INT", "-> INT,FIX", "RJUN:TYPE INT"),
        ("-> 1,1", "-> 0,0", "CHEC ON"),
        ("-> C,C", "-> C", "UNIT:TEMP"),
        ('"TEMP THER,5000', '"TEMP THER,2252', "THER,5000"),
        ("#214(@101,102,103)", "#13(@)", "ROUT:SCAN"),
        ("-> +5.00000000E+00", "-> +1.00000000E+01", "TRIG:TIM"),
        ("INST:DMM:INST? -> 1", "INST:DMM:INST? -> 0", "meter"),
        (f"TC,T,(@101:102)\n{OK}", f'TC,T,(@101:102)\nSYST:ERR? -> -113,"Undefined header"\n{OK}', "-113"),
    ],
)
def test_a_setting_that_did_not_take_is_an_error(right, wrong, named):
    with pytest.raises(InstrumentError, match=named):
        configured(SETUP.replace(right, wrong))


def test_a_reading_in_another_unit_is_an_error():
    scanner, _ = configured(SETUP + "R? 1 -> #2367.91510000E+01 F,000000000.017,103,0")
    with pytest.raises(InstrumentError, match="103 in F"):
        scanner.take(1)


@pytest.mark.parametrize("firmware", ["13-2-2", "9-1-2", "3-1-2"])
def test_a_real_unit_is_known_by_its_model_and_is_not_called_simulated(firmware):
    identity = Scanner(Transcript(IDENTITY.replace("13-2-2", firmware))).identify()
    assert list(identity.cards) == [100, 300]
    assert not identity.emulated


@pytest.mark.parametrize(
    "text",
    [
        "Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02",
        "Keysight Technologies,34972A,MY49018071,1.16-1.12-02-02",
        "Keysight Technologies,DAQ970A,MY12345678,A.02.04-00.16-11.29-00.02-02-01",
    ],
)
def test_the_later_models_are_known(text):
    identity = Scanner(Transcript(IDENTITY.replace("HEWLETT-PACKARD,34970A,0,13-2-2", text))).identify()
    assert identity.model == text.split(",")[1]


def test_late_replies_are_passed_over_even_a_late_identity():
    ours = "HEWLETT-PACKARD,34970A,0,13-2-2"
    late = IDENTITY.replace("*IDN? ->", "*IDN? -> 01 C,000000000.017,103,2 -> +320 ->")
    link = Transcript(late.replace("CTYP? 100 ->", f"CTYP? 100 -> {ours} ->") + "DATA:POIN? -> +7")
    scanner = Scanner(link)
    assert (scanner.identify().card(100), scanner.stored()) == ("34901A", 7)


def test_a_query_that_the_unit_lacks_is_asked_once():
    link = Transcript(f'DATA:LAST? (@101){IDENTITY}SYST:ERR? -> -113,"Undefined header"\n{OK}')
    scanner = Scanner(link)
    assert [scanner.latest(101), scanner.latest(102)] == [None, None]
    assert not link.left


def test_a_lost_reply_is_not_taken_for_a_query_that_the_unit_lacks():
    with pytest.raises(LinkError):
        Scanner(Transcript(f"DATA:LAST? (@101){IDENTITY}{OK}")).latest(101)


def test_a_query_that_has_been_answered_is_not_given_up_when_noise_spoils_it_once():
    answer = "DATA:LAST? (@101) -> +2.61950000E+01 C,000000000.017,101,0"
    refusal = f'DATA:LAST? (@101){IDENTITY}SYST:ERR? -> -113,"Undefined header"\n{OK}'
    scanner = Scanner(Transcript(f"{answer}\n{refusal}\n{answer}"))
    first = scanner.latest(101)
    with pytest.raises(LinkError):
        scanner.latest(101)
    assert scanner.latest(101) == first == (101, 0.017, 26.195, "C")


def test_an_error_that_was_queued_before_a_refused_query_is_still_reported():
    errors = 'SYST:ERR? -> +204,"Memory lost: time and date"\nSYST:ERR? -> -113,"Undefined header"'
    scanner = Scanner(Transcript(f"DATA:LAST? (@101){IDENTITY}{errors}\n{OK}\n{OK}"))
    assert (scanner.latest(101), scanner.errors()) == (None, ['+204,"Memory lost: time and date"'])


def test_another_instrument_is_sent_nothing_more():
    with pytest.raises(InstrumentError, match="34401A"):
        Scanner(Transcript("*IDN? -> HEWLETT-PACKARD,34401A,0,11-5-2")).identify()


def test_remote_and_local_are_sent_on_rs232_only():
    link = Transcript(IDENTITY.replace("13-2-2", "13-2-2\nSYST:REM") + "SYST:LOC", baud=9600)
    scanner = Scanner(link)
    scanner.identify()
    scanner.release()
    assert not link.left
    Scanner(Transcript("")).release()


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (Measurement(channel=201, sensor="dc_volts"), "slot 200 is empty"),
        (Measurement(channel=301, sensor="dc_volts"), "34907A"),
        (Measurement(channel=121, sensor="dc_volts"), "01 to 20"),
        (Measurement(channel=101, sensor="dc_amps"), "21 to 22"),
        (Measurement(channel=111, sensor="rtd", wires=4), "01 to 10"),
    ],
)
def test_channels_are_checked_against_the_cards(measurement, message):
    (problem,) = card_problems(Scanner(Transcript(IDENTITY)).identify(), [measurement], {})
    assert message in problem


@pytest.mark.parametrize(
    "text",
    [
        "2.61950000E+01 C,000000000.017,103,2",
        "+2.61950000E+01  C, 0.017, 103, 0",
        "+2.6195E+01 C,103,000000000.017,0",
        "+2.61950000E+01,00000000.017,+103,0",
    ],
)
def test_widths_signs_blanks_and_field_order_do_not_matter(text):
    assert replies.readings(text)[0][:3] == (103, 0.017, 26.195)


@pytest.mark.parametrize("value", ["+9.90000000E+37", "-9.90000000E+37", "9.91000000E+37"])
def test_an_overload_of_either_sign_is_missing(value):
    assert math.isnan(replies.readings(f"{value} C,000000000.017,103,0")[0].value)


@pytest.mark.parametrize("reply", ["2009,07,26,22,03,10.314", "+320", '+8,"No error"'])
def test_another_reply_does_not_pass_for_an_error(reply):
    with pytest.raises(GarbledReply):
        replies.error(reply)


def test_a_block_is_refused_wherever_it_is_cut():
    whole = "#231+2.87536000E-04,+3.18131400E-03"
    assert replies.block(whole) == "+2.87536000E-04,+3.18131400E-03"
    for cut in range(len(whole)):
        with pytest.raises(InstrumentError):
            replies.block(whole[:cut] + whole[cut + 1 :])


def test_any_changed_byte_is_refused_or_harmless_unless_it_is_a_digit_or_sign_for_another():
    text = "+2.61950000E+01 C,000000010.017,103,2,-1.84280000E-05 VDC,000000010.035,104,0"
    right = [reading[:3] for reading in replies.readings(text)]
    for place, was in enumerate(text):
        for now in map(chr, range(256)):
            if {was, now} <= set("0123456789") or {was, now} <= set("+-"):
                continue
            try:
                found = replies.readings(text[:place] + now + text[place + 1 :])
            except GarbledReply:
                continue
            # A leading zero can turn into a blank or a plus sign, and a unit into another word.
            assert [reading[:3] for reading in found] == right, (place, now)


@given(st.text("0123456789+-.,E# Cnaif", max_size=40))
def test_noise_gives_readings_or_a_clear_error(text):
    try:
        assert all(math.isfinite(reading.elapsed_s) for reading in replies.readings(text))
    except InstrumentError:
        return
