import numpy as np
import pytest
from dsc_curves import from_run, gaussian, peaks_of, ramp

from pcmlab.analysis.dsc import DscSettings, analyse_curve
from pcmlab.sample_data._dsc import Transition, simulate


def steps(curve, settings=None):
    return [(s.direction, round(s.rate_k_min, 1)) for s in analyse_curve(curve, settings).segments]


def test_ramps_holds_and_a_change_of_rate():
    programme = [(0, 20), (120, 20), (240, 60), (840, 70), (1020, 70), (1380, 10), (1740, 70)]
    assert steps(from_run(simulate([], programme))) == [
        ("isothermal", 0),
        ("heating", 20),
        ("heating", 1),
        ("isothermal", 0),
        ("cooling", 10),
        ("heating", 10),
    ]


def test_a_long_stall_in_a_melt_is_not_a_hold():
    run = simulate(
        [Transition(0, 333)], [(0, -30), (540, 60)], mass_mg=25, resistance_k_mw=0.15, sensed_share=1
    )
    curve = from_run(run, 25)
    assert steps(curve) == [("heating", 10)]
    assert peaks_of(analyse_curve(curve))[0].enthalpy_j_g == pytest.approx(333, rel=0.01)


def test_cooling_that_slows_gradually_is_one_segment():
    time_s = np.arange(2000.0)
    curve = ramp(time_s=time_s, temperature_c=20 + 300 * np.exp(-time_s / 700), rows=2000)
    assert [direction for direction, _ in steps(curve)] == ["cooling"]


def test_a_slow_ramp_through_the_melt_keeps_its_own_rate():
    run = simulate([Transition(41.5, 180)], [(0, 10), (360, 40), (840, 44), (1032, 60)])
    assert steps(from_run(run)) == [("heating", 5), ("heating", 0.5), ("heating", 5)]


def test_a_freeze_that_reheats_the_sample_in_a_hold_is_no_ramp():
    time_s = np.arange(0, 1500, 0.5)
    flow = np.where(time_s < 300, -0.33, 0) - gaussian(800, 30, 170)(time_s)
    temperature_c = np.interp(time_s, [0, 300], [50, 0]) - 5 * flow
    curve = ramp(time_s=time_s, temperature_c=temperature_c, heat_flow=flow)
    assert steps(curve) == [("cooling", 10), ("isothermal", 0)]
    assert peaks_of(analyse_curve(curve))[0].enthalpy_j_g == pytest.approx(170, rel=0.01)


def test_a_melt_that_finishes_in_the_hold_gets_a_caution():
    run = simulate([Transition(29, 200)], [(0, 0), (384, 32), (900, 32)], mass_mg=38)
    assert any("ramp further" in caution for caution in analyse_curve(from_run(run, 38)).cautions)


def test_a_stepwise_programme_gets_a_caution():
    programme = [(330 * n + pause, 38 + n + bool(pause)) for n in range(12) for pause in (0, 30)]
    result = analyse_curve(from_run(simulate([Transition(42, 180, 4)], programme)))
    assert any("short steps" in caution for caution in result.cautions)


def test_many_cycles():
    programme = [(300 * n, 50 * (n % 2)) for n in range(21)]
    result = analyse_curve(from_run(simulate([Transition(24, 150, 1, 3)], programme, rows=12_000)))
    assert [s.direction for s in result.segments] == ["heating", "cooling"] * 10
    assert [peak.enthalpy_j_g for peak in peaks_of(result)] == pytest.approx([150] * 20, rel=0.01)
    assert [(p.heating_segment, p.cooling_segment) for p in result.supercooling] == [
        (n, n + 1) for n in range(1, 20, 2)
    ]


def test_a_noisy_thermometer_does_not_split_a_ramp():
    exact = ramp(gaussian(40, 2, 100))
    noisy = exact.temperature_c + np.random.default_rng(1).normal(0, 0.05, 3000)
    assert steps(ramp(gaussian(40, 2, 100), temperature_c=noisy)) == [("heating", 10)]


def test_without_time_the_rate_gives_the_clock():
    curve = ramp(gaussian(40, 2, 100), time_s=None)
    unknown = analyse_curve(curve)
    (peak,) = peaks_of(unknown)
    assert (peak.enthalpy_j_g, unknown.segments[0].rate_k_min) == (None, None)
    assert peak.onset_c == pytest.approx(36, abs=0.1)
    assert any("--rate-k-min" in caution for caution in unknown.cautions)
    assert peaks_of(analyse_curve(curve, DscSettings(rate_k_min=10)))[0].enthalpy_j_g == pytest.approx(
        100, rel=0.003
    )


def test_without_time_a_loop_is_still_right():
    run = simulate([Transition(30, 200, supercooling_k=8)], [(0, 50), (720, -10)], sensed_share=1, rows=6000)
    (peak,) = peaks_of(analyse_curve(from_run(run, time_s=None), DscSettings(rate_k_min=5)))
    assert peak.enthalpy_j_g == pytest.approx(200, rel=0.01)


def test_without_time_rows_may_be_unevenly_spaced():
    temperature_c = np.concatenate((np.arange(-10, 30, 0.5), np.arange(30, 50, 0.05), np.arange(50, 90, 0.5)))
    curve = ramp(temperature_c=temperature_c, heat_flow=gaussian(40, 2, 100)(temperature_c) / 6, time_s=None)
    (peak,) = peaks_of(analyse_curve(curve, DscSettings(rate_k_min=10)))
    assert peak.enthalpy_j_g == pytest.approx(100, rel=0.003)
