import pytest
from daq_bench import Bench
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.daq._driver import Scanner
from pcmlab.daq._emulator._variants import Variants
from pcmlab.daq._measurement import Measurement
from pcmlab.daq._replies import Reading
from pcmlab.daq._sweeps import Numbering, Sweeps

EVERY_SENSOR = [
    Measurement(channel=101, sensor="thermistor", thermistor_ohm=10000),
    Measurement(channel=102, sensor="thermocouple", type="J", junction="external", open_check=False),
    Measurement(channel=103, sensor="thermocouple", junction="fixed", junction_c=22.0, nplc=10),
    Measurement(channel=104, sensor="rtd", wires=4, r0_ohm=1000.0, rtd_alpha=0.00391),
    Measurement(channel=105, sensor="rtd", wires=2, delay_s=0.05),
    Measurement(channel=106, sensor="ohms", wires=4, range=1e8),
    Measurement(channel=107, sensor="ohms"),
    Measurement(channel=201, sensor="dc_volts", range=0.1),
    Measurement(channel=202, sensor="ac_volts", ac_filter_hz=200),
    Measurement(channel=221, sensor="dc_amps"),
    Measurement(channel=222, sensor="ac_amps", range=1.0),
]


OTHER_WAY = Variants(junction="fixed", timer="0", field_order="channel-first")


@pytest.mark.parametrize("variants", [Variants(), OTHER_WAY])
@pytest.mark.parametrize("model", ["34970A", "34972A", "DAQ970A"])
def test_every_sensor_is_set_up_and_read(model, variants):
    bench = Bench(model, variants=variants, inputs=lambda channel, function, elapsed_s: channel / 4000 * 2)
    bench.send("CONF:VOLT:DC (@201);:CALC:SCAL:GAIN 7;STAT ON;:NONSENSE")
    scanner = Scanner(bench, EVERY_SENSOR)
    assert scanner.identify().model == model
    scanner.configure(interval_s=5, scans=2)
    scanner.start()
    bench.wait(20)
    readings = scanner.take(100)
    assert [r.channel for r in readings] == 2 * [m.channel for m in EVERY_SENSOR]
    assert [r.value for r in readings] == pytest.approx([r.channel / 2000 for r in readings], abs=6e-4)
    assert bench.send("TEMP:TRAN:FRTD:RES? (@104);TYPE? (@104)") == "+1.00000000E+03;+91"
    assert bench.send("FUNC? (@106,107,202,221)") == '"FRES","RES","VOLT:AC","CURR"'
    assert bench.errors() == []


@given(st.sets(st.sampled_from([slot + n for slot in (100, 200, 300) for n in range(1, 21)]), min_size=1))
def test_any_set_of_channels_is_configured_in_short_lines(channels):
    bench = Bench()
    measurements = [Measurement(channel=channel, sensor="thermocouple") for channel in channels]
    Scanner(bench, measurements).configure(interval_s=5, scans=None)
    assert bench.instrument.setup.scan_list == sorted(channels)
    assert all(len(line) < 85 for line in bench.sent if not line.startswith("ROUT:SCAN"))


def stream(channels, period_s, sweeps):
    """Each value is its sweep's number, so a scan that mixes two sweeps shows."""
    return [
        Reading(channel, round(sweep * period_s + 0.02 * place, 3), sweep + 1.0, "C")
        for sweep in range(sweeps)
        for place, channel in enumerate(channels)
    ]


@given(
    st.integers(1, 5),
    st.lists(st.tuples(st.sampled_from([0, 0, 1, 2, 3, 4, 5, 6, 12, 60]), st.integers(1, 25)), max_size=12),
)
def test_losses_between_batches_never_mix_sweeps_or_shift_numbers(count, batches):
    channels = list(range(101, 101 + count))
    readings, sweeps, numbering, scans = stream(channels, 5, 1100), Sweeps(channels), Numbering(5), []
    for lost, taken in batches:
        scans += numbering.number(sweeps.feed(readings[lost : lost + taken], 5), 0, broken=len(scans) < 2)
        del readings[: lost + taken]
    assert all(scan.values == (scan.number,) * count for scan in scans)
    assert sum(scan.lost_before + 1 for scan in scans) == (scans[-1].number if scans else 0)


def numbered(numbering, readings, broken=False):
    return numbering.number(Sweeps([101, 102]).feed(readings, numbering.period_s), 0, broken=broken)


def test_scans_that_run_back_to_back_are_not_gaps():
    numbering = Numbering(0.001)
    assert [scan.number for scan in numbered(numbering, stream([101, 102], 0.04, 50))] == list(range(1, 51))
    assert numbering.period_s == pytest.approx(0.04)
    later = numbered(numbering, stream([101, 102], 0.04, 90)[161:], broken=True)
    assert (later[0].number, later[0].lost_before) == (82, 31)


def test_a_sweep_that_runs_long_is_no_gap_but_a_slot_that_was_missed_is():
    stamps_s = [0, 0.1, 5, 5.1, 10, 19, 19.1, 19.2, 25.9, 26]
    readings = [Reading(101 + index % 2, stamp_s, 0.0, "C") for index, stamp_s in enumerate(stamps_s)]
    assert [scan.number for scan in numbered(Numbering(5), readings)] == [1, 2, 3, 4, 6]
