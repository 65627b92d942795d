"""Whole runs: the driver, PyVISA, a loopback socket and the emulator."""

import json
import math
import signal

import numpy as np
import pytest
from daq_bench import THREE, Bench, ended, events, rig_file

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import Emulator, emulate, inspect_log, read_log
from pcmlab.rigs import log_rig


def group_mean(log, group):
    return np.mean([channel.values for channel in log.channels if channel.group == group], axis=0)


def test_the_mock_exchanger_obeys_its_energy_balances(tmp_path):
    result = log_rig("plate-exchanger", out=tmp_path, mock=True, speed=1e9)
    assert (result.reason, result.simulated, result.cautions) == ("condition", True, ())
    log = read_log(tmp_path)
    inlet, outlet, room, pcm, volts = (
        group_mean(log, g) for g in ("inlet", "outlet", "room", "pcm", "heater")
    )
    np.testing.assert_allclose(np.diff(log.elapsed_s), 5, atol=0.02)
    flow_w_k = np.mean(volts[200:] ** 2 / 80 / (inlet - room)[200:])
    assert flow_w_k / 1020 == pytest.approx(0.04, rel=0.01)
    power_w = flow_w_k * (inlet - outlet) - ((inlet + outlet) / 2 - room) / 2.78
    # The module's 354 to 375 Wh of latent heat, and 20 kJ/K over about 14 K.
    assert np.trapezoid(power_w, log.elapsed_s) / 3600 == pytest.approx(365 + 78, rel=0.04)
    assert np.mean((pcm > 22) & (pcm < 26)) > 0.5
    assert inlet[-1] - outlet[-1] < 0.5 < 4 < inlet[400] - outlet[400]


def test_a_mock_run_is_the_same_at_any_speed(tmp_path):
    for speed in (1e3, 1e8):
        log_rig("plate-exchanger", out=tmp_path / str(speed), mock=True, speed=speed, duration_s=60)
    slow, fast = ([c.values for c in read_log(tmp_path / str(speed)).channels] for speed in (1e3, 1e8))
    assert np.shape(slow) == (31, 12)
    np.testing.assert_array_equal(slow, fast)


def test_any_rig_can_be_mocked(tmp_path):
    rig = rig_file(
        tmp_path,
        'id = 101; sensor = "rtd"; wires = 4',
        'id = 111; sensor = "thermocouple"; type = "K"; junction = "fixed"; junction_c = 0',
        'id = 235; sensor = "dc_volts"; gain = 100; offset = -5; unit = "°C"',
        'id = 321; sensor = "dc_amps"; gain = 625; offset = -2.5; unit = "l/min"',
        'id = 301; sensor = "dc_volts"; range = 0.1',
    )
    log_rig(rig, out=tmp_path / "run", mock=True, speed=1e6, scans=2)
    first = [channel.first for channel in inspect_log(tmp_path / "run").channels]
    assert first == pytest.approx([20, 20, 20, 0.05, 5], rel=0.01)


def test_overloads_are_missing_and_odd_names_upset_nothing(tmp_path):
    bench = Bench(inputs=lambda channel, *_: {101: math.inf, 102: -math.inf}.get(channel, 25.0))
    rig = rig_file(tmp_path, THREE + """; name = ["a');*RST", "=1+1", "c"]""")
    with Emulator(bench.instrument) as emulator:
        result = log_rig(rig, out=tmp_path / "run", resource=emulator.resource, scans=4, progress=bench.tick)
    assert "101, 102 overloaded" in result.cautions[0]
    assert (tmp_path / "run" / "scans.csv").read_text(encoding="utf-8").count(",,,25.0\n") == 4
    assert bench.errors() == []


def test_an_overflow_becomes_a_gap_and_shifts_no_value(tmp_path):
    bench = Bench(memory_readings=100, inputs=lambda channel, _, elapsed_s: elapsed_s // 5 + 1)
    leaps_s = iter([52, 1000, 51, 700])

    def leap(done, most):
        bench.now_s += next(leaps_s, 20)

    with Emulator(bench.instrument) as emulator:
        rig = rig_file(tmp_path, THREE)
        result = log_rig(rig, out=tmp_path / "run", resource=emulator.resource, scans=400, progress=leap)
    log = read_log(tmp_path / "run")
    assert [gap.cause for gap in log.gaps] == ["the instrument's memory overflowed"] * 2
    assert result.scans + sum(gap.scans for gap in log.gaps) == result.scans + result.lost_scans == 400
    for channel in log.channels:
        np.testing.assert_array_equal(channel.values, log.elapsed_s // 5 + 1)


def test_an_interval_that_is_too_short_is_said_and_the_duration_still_holds(tmp_path):
    result = log_rig("plate-exchanger", out=tmp_path, mock=True, speed=1e6, interval_s=0.5, duration_s=30)
    inspection = inspect_log(tmp_path)
    assert 28 < inspection.duration_s < 30
    assert "back to back" in result.cautions[0]
    assert result.cautions[0] in inspection.cautions


def test_a_stop_condition_must_last(tmp_path):
    stop = '; group = "inlet"; [[stop.when]]; of = "inlet"; above = 30; lasting = "1min"'
    log_rig(rig_file(tmp_path, THREE + stop), out=tmp_path / "run", mock=True, speed=1e6)
    inlet = group_mean(read_log(tmp_path / "run"), "inlet")
    assert np.sum(inlet > 30) == 13


@pytest.mark.parametrize("state", ["TRIG:COUN INF;:INIT", "INIT"])
def test_an_instrument_in_use_is_left_alone_unless_told(tmp_path, state):
    bench = Bench()
    bench.send(f"CONF:VOLT (@201);:{state}")
    bench.wait(1)
    before = bench.send("DATA:POIN?;:STAT:OPER:COND?;:ROUT:SCAN?")
    rig, out = rig_file(tmp_path, THREE), tmp_path / "run"
    with Emulator(bench.instrument) as emulator, pytest.raises(InstrumentError, match="--take-over"):
        log_rig(rig, out=out, resource=emulator.resource, scans=1)
    assert bench.send("DATA:POIN?;:STAT:OPER:COND?;:ROUT:SCAN?") == before
    assert not out.exists()
    with Emulator(bench.instrument) as emulator:
        assert (
            log_rig(
                rig, out=out, resource=emulator.resource, scans=1, take_over=True, progress=bench.tick
            ).scans
            == 1
        )


@pytest.mark.parametrize(
    ("number", "reason"), [(signal.SIGINT, "interrupted"), (signal.SIGTERM, "terminated")]
)
def test_a_signal_drains_what_is_left_and_leaves_the_instrument_idle(tmp_path, number, reason):
    bench, handler = Bench(), signal.getsignal(number)

    def interrupt(done, most):
        if not bench.now_s:
            bench.now_s = 50.04  # ten sweeps, and two readings of the next
            signal.raise_signal(number)

    with Emulator(bench.instrument) as emulator:
        result = log_rig(
            rig_file(tmp_path, THREE), out=tmp_path, resource=emulator.resource, progress=interrupt
        )
    assert (result.scans, result.reason, ended(tmp_path)["reason"]) == (10, reason, reason)
    assert '"incomplete_scan"' in (tmp_path / "events.jsonl").read_text(encoding="utf-8")
    assert bench.send("DATA:POIN?;:STAT:OPER:COND?") == "+0;+0"
    assert signal.getsignal(number) is handler


def test_alarms_are_recorded_at_each_change_of_state(tmp_path):
    volts = [1.0, 3.0, 3.5, 1.0, math.nan, 0.1, 0.1, 2.0]
    bench = Bench(inputs=lambda channel, _, elapsed_s: volts[int(elapsed_s // 5)])
    rig = rig_file(tmp_path, 'id = 101; sensor = "dc_volts"; gain = 10; alarm_low = 5; alarm_high = 20')
    statuses = []
    with Emulator(bench.instrument) as emulator:
        options = {"resource": emulator.resource, "progress": bench.tick, "on_status": statuses.append}
        result = log_rig(rig, out=tmp_path / "run", scans=8, **options)
    assert [(e["scan"], e["state"], e["value"], e["limit"]) for e in events(tmp_path / "run", "alarm")] == [
        (2, "high", 30, 20),
        (4, "clear", 10, 20),
        (5, "open", None, None),
        (6, "low", 1, 5),
        (8, "clear", 20, 5),
    ]
    assert len(result.cautions) == 3
    assert (statuses[0].left_s, statuses[-1].left_s, statuses[-1].channels[0].value) == (40, 0, 20)
    stored = json.loads((tmp_path / "run" / "run.json").read_text(encoding="utf-8"))["channels"][0]
    assert (stored["alarm_low"], stored["alarm_high"]) == (5, 20)


def test_drift_between_the_clocks_is_recorded(tmp_path, monkeypatch):
    monkeypatch.setattr("pcmlab.rigs._cross_checks._DRIFT_EVERY_S", 0)
    monkeypatch.setattr("pcmlab.daq._identity.EMULATED_CARD_FIRMWARE", "none")
    bench = Bench()

    def leap(done, most):
        bench.now_s = 1001

    with Emulator(bench.instrument) as emulator:
        rig = rig_file(tmp_path, THREE)
        result = log_rig(rig, out=tmp_path / "run", resource=emulator.resource, scans=201, progress=leap)
    assert 950 < events(tmp_path / "run", "clock")[0]["ahead_s"] < 1001
    assert "apart" in result.cautions[0]


def test_runs_follow_each_other_on_one_emulator_and_are_labelled_simulated(tmp_path):
    with emulate("34970a", speed=1000) as emulator:
        rig = rig_file(
            tmp_path, THREE, top=f'interval_s = 60\n[instrument]\nresource = "{emulator.resource}"'
        )
        results = [log_rig(rig, out=tmp_path / name, scans=3) for name in "ab"]
    assert [(result.scans, result.simulated) for result in results] == [(3, True)] * 2
