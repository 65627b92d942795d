"""Simulated curves of known content: enthalpy within 1 % and onset within 0.2 K, with no options."""

import json

import numpy as np
import pytest
from dsc_curves import from_run, gaussian, hook, peaks_of, ramp, sharp_melt, step

from pcmlab.analysis.dsc import analyse_curve
from pcmlab.sample_data._dsc import Transition, simulate

seeds = pytest.mark.parametrize("seed", range(30))


def check(peak, enthalpy_j_g, onset_c):
    assert peak.enthalpy_j_g == pytest.approx(enthalpy_j_g, rel=0.01)
    assert peak.onset_c == pytest.approx(onset_c, abs=0.2)


@seeds
def test_a_cycle_with_lag_drift_noise_two_peaks_and_supercooling(seed):
    draw = np.random.default_rng(seed)
    rate = draw.choice([2, 5, 10])
    supercooling_k = draw.choice([0, draw.uniform(2, 8)])
    small = Transition(draw.uniform(14, 22), draw.uniform(5, 60), draw.uniform(0.05, 2), supercooling_k)
    large = Transition(draw.uniform(38, 42), draw.uniform(100, 220), draw.uniform(0.05, 3), supercooling_k)
    ramp_s, mass_mg = 75 / rate * 60, draw.uniform(3, 12)
    run = simulate(
        [small, large],
        [(0, -5), (60, -5), (60 + ramp_s, 70), (180 + ramp_s, 70), (180 + 2 * ramp_s, -5)],
        mass_mg=mass_mg,
        rows=int((180 + 2 * ramp_s) / 0.25),
        resistance_k_mw=draw.uniform(0.03, 0.08),
        sensor_lag_s=draw.uniform(0.3, 1),
        sensed_share=draw.uniform(0, 1),
        noise_mw=draw.uniform(0, 0.003),
        drift_mw_k=draw.uniform(-0.01, 0.01),
        bow_mw_k2=draw.uniform(-1e-5, 1e-5),
        seed=seed,
    )
    result = analyse_curve(from_run(run, mass_mg))

    assert [s.direction for s in result.segments] == ["isothermal", "heating", "isothermal", "cooling"]
    assert [len(s.peaks) for s in result.segments] == [0, 2, 0, 2]
    for melt, freeze, truth in zip(
        result.segments[1].peaks, result.segments[3].peaks[::-1], (small, large), strict=True
    ):
        assert (melt.kind, freeze.kind) == ("endothermic", "exothermic")
        check(melt, truth.enthalpy_j_g, truth.melting_c)
        check(freeze, truth.enthalpy_j_g, truth.melting_c + (-supercooling_k or truth.range_k))
    if supercooling_k:
        assert [pair.supercooling_k for pair in result.supercooling] == pytest.approx(
            [supercooling_k] * 2, abs=0.3
        )


@seeds
def test_a_small_peak_beside_a_large_one_after_a_hook_and_a_glass_transition(seed):
    draw = np.random.default_rng(seed)
    sigma_k, slope = draw.uniform(0.7, 1.5), draw.uniform(-0.01, 0.01)
    small_c = 50 + draw.choice([-1, 1]) * draw.uniform(12, 18)
    curve = ramp(
        gaussian(50, sigma_k, 120),
        gaussian(small_c, 0.8, 5),
        hook(-10, 1, draw.uniform(-4, 4)),
        step(10, 2, draw.uniform(0, 0.5)),
        lambda t: slope * t,
        noise_j_g_k=draw.uniform(0, 0.005),
        seed=seed,
    )
    small, large = sorted(peaks_of(analyse_curve(curve)), key=lambda peak: peak.enthalpy_j_g)
    check(small, 5, small_c - 1.6)
    check(large, 120, 50 - 2 * sigma_k)
    assert large.peak_c == pytest.approx(50, abs=0.05)
    assert large.endset_c == pytest.approx(50 + 2 * sigma_k, abs=0.1)


@seeds
def test_hook_glass_transition_curved_baseline_and_noise_are_no_peak(seed):
    draw = np.random.default_rng(seed)
    bow, glass_c = draw.uniform(-4e-4, 4e-4), draw.uniform(10, 85)
    blur = np.hanning(draw.choice([3, 9, 41]))
    noise = np.convolve(draw.normal(0, 0.01, 3000), blur / blur.sum(), "same")
    curve = ramp(
        hook(-10, draw.uniform(0.5, 1.5), draw.uniform(-6, 6)),
        step(glass_c, draw.uniform(1, 4), draw.uniform(0.2, 0.6)),
        lambda t: bow * (t - 40) ** 2 + noise,
    )
    assert peaks_of(analyse_curve(curve)) == []


@seeds
def test_results_do_not_depend_on_offset_slope_or_the_direction_of_the_axis(seed):
    draw = np.random.default_rng(seed)
    curve = ramp(sharp_melt(30, 3, 1, 150), noise_j_g_k=0.01, seed=seed)
    turned = -curve.heat_flow + draw.uniform(-50, 50) + draw.uniform(-1e-3, 1e-3) * curve.time_s
    (one,), (other,) = (peaks_of(analyse_curve(c)) for c in (curve, ramp(heat_flow=turned, exotherm="up")))
    check(one, 150, 30)
    assert other.kind == one.kind == "endothermic"
    assert (other.enthalpy_j_g, other.onset_c, other.endset_c) == pytest.approx(
        (one.enthalpy_j_g, one.onset_c, one.endset_c), rel=1e-6
    )


def test_a_freeze_that_loops_back_is_integrated_over_time():
    run = simulate([Transition(30, 200, supercooling_k=12)], [(0, 50), (720, -10)], sensed_share=1, rows=6000)
    result = analyse_curve(from_run(run))
    assert [segment.direction for segment in result.segments] == ["cooling"]
    (freeze,) = peaks_of(result)
    check(freeze, 200, 18)
    assert freeze.peak_c > 25
    assert any("runs back" in caution for caution in result.cautions)


def test_a_broad_melt_that_fills_most_of_its_ramp():
    (peak,) = peaks_of(analyse_curve(ramp(gaussian(28, 6, 160), hook(0, 0.4, 0), from_c=0, to_c=55)))
    check(peak, 160, 16)


def test_a_melt_soon_after_the_start():
    (peak,) = peaks_of(analyse_curve(ramp(sharp_melt(26, 4, 1, 180), hook(20, 0.6, 1), from_c=20, to_c=120)))
    check(peak, 180, 26)


def test_a_narrow_melt_in_a_long_ramp():
    curve = ramp(sharp_melt(156.6, 0.4, 0.1, 28.6), from_c=-50, to_c=550, rows=40_000, noise_j_g_k=0.01)
    (peak,) = peaks_of(analyse_curve(curve))
    check(peak, 28.6, 156.6)


def test_a_sharp_peak_on_the_ledge_of_a_long_melting_range_is_taken_whole():
    curve = ramp(
        lambda t: np.interp(t, [15, 45, 46], [0, 6, 0], 0, 0), gaussian(44, 0.6, 60), noise_j_g_k=0.005
    )
    (peak,) = peaks_of(analyse_curve(curve))
    assert peak.enthalpy_j_g == pytest.approx(60 + 31 * 3, rel=0.01)


@pytest.mark.parametrize(
    ("eutectic_j_g", "liquidus_j_g", "liquidus_c"), [(100, 70, 45), (140, 30, 45), (60, 110, 58)]
)
def test_the_liquidus_after_a_eutectic_is_not_taken_for_baseline(eutectic_j_g, liquidus_j_g, liquidus_c):
    shape = [33, 34, liquidus_c, liquidus_c + 0.5], [0, 1, 1.6, 0]
    scale = liquidus_j_g / np.trapezoid(shape[1], shape[0])
    curve = ramp(gaussian(33.5, 0.4, eutectic_j_g), lambda t: scale * np.interp(t, *shape), noise_j_g_k=0.01)
    eutectic, liquidus = peaks_of(analyse_curve(curve))
    assert eutectic.enthalpy_j_g + liquidus.enthalpy_j_g == pytest.approx(
        eutectic_j_g + liquidus_j_g, rel=0.01
    )
    assert liquidus.peak_c == pytest.approx(liquidus_c, abs=0.5)
    assert liquidus.onset_c is None or liquidus.onset_c > 32


def test_the_long_tail_of_a_supercooled_freeze_is_followed():
    tail = sharp_melt(-41, 0.2, 5, 25)
    curve = ramp(gaussian(41, 0.2, 150), lambda t: tail(-t), from_c=70, to_c=-10, rows=6000, noise_j_g_k=0.01)
    (peak,) = peaks_of(analyse_curve(curve))
    assert peak.enthalpy_j_g == pytest.approx(175, rel=0.01)


@pytest.mark.parametrize("left_out", [gaussian(89.5, 1, 60), gaussian(25, 12, 100)])
def test_heat_left_out_beside_a_sharp_peak_gets_a_caution(left_out):
    result = analyse_curve(ramp(gaussian(70, 0.3, 150), left_out, noise_j_g_k=0.005))
    assert len(peaks_of(result)) == 2 or any(
        "not counted as a peak" in caution for caution in result.cautions
    )


def test_cold_crystallisation_running_into_the_melt():
    cold, melt = peaks_of(analyse_curve(ramp(gaussian(38, 2, -40), gaussian(52, 2, 90), noise_j_g_k=0.005)))
    assert (cold.kind, melt.kind) == ("exothermic", "endothermic")
    check(cold, 40, 34)
    check(melt, 90, 48)


def test_overlapping_peaks_share_a_baseline_and_add_up():
    result = analyse_curve(ramp(gaussian(36, 1.5, 80), gaussian(43, 1.5, 80), noise_j_g_k=0.005))
    for peak, centre_c in zip(peaks_of(result), (36, 43), strict=True):
        check(peak, 80, centre_c - 3)
    assert sum("overlaps" in caution for caution in result.cautions) == 2


def test_a_double_top_is_one_peak_and_says_so():
    result = analyse_curve(ramp(gaussian(40, 1.5, 80), gaussian(44, 1.5, 75)))
    (peak,) = peaks_of(result)
    check(peak, 155, 37)
    assert len(peak.maxima_c) == 2
    assert any("2 maxima" in caution for caution in result.cautions)


def test_five_equal_peaks():
    centres_c = [10, 25, 40, 55, 70]
    found = peaks_of(analyse_curve(ramp(*(gaussian(c, 1.2, 30) for c in centres_c), noise_j_g_k=0.005)))
    for peak, centre_c in zip(found, centres_c, strict=True):
        check(peak, 30, centre_c - 2.4)


def test_a_stray_reading_is_no_peak():
    curve = ramp(gaussian(40, 1.5, 80), noise_j_g_k=0.005)
    curve.heat_flow[2300] += 20
    (peak,) = peaks_of(analyse_curve(curve))
    check(peak, 80, 37)


def test_a_grid_of_one_kelvin():
    (peak,) = peaks_of(analyse_curve(ramp(gaussian(40.3, 2.5, 80), rows=101, noise_j_g_k=0.002)))
    check(peak, 80, 35.3)
    assert peak.peak_c == pytest.approx(40.3, abs=0.05)


def test_rounded_time_temperature_and_signal():
    exact = ramp(sharp_melt(30, 3, 1, 150), rows=6001)
    rounded = ramp(
        time_s=np.round(exact.time_s / 60, 2) * 60,
        temperature_c=np.round(exact.temperature_c, 2),
        heat_flow=np.round(exact.heat_flow, 3),
    )
    (peak,) = peaks_of(analyse_curve(rounded))
    check(peak, 150, 30)


def test_a_peak_cut_off_by_the_end_has_no_enthalpy():
    result = analyse_curve(ramp(gaussian(88, 2, 150), noise_j_g_k=0.005))
    (peak,) = peaks_of(result)
    assert (peak.enthalpy_j_g, peak.endset_c) == (None, None)
    assert peak.onset_c == pytest.approx(84, abs=0.2)
    assert any("cut off" in caution for caution in result.cautions)


@pytest.mark.parametrize("centre_c", [-7, 89.5, 91])
def test_a_melt_with_no_baseline_on_one_side_is_not_passed_over_in_silence(centre_c):
    result = analyse_curve(ramp(gaussian(centre_c, 2, 150), noise_j_g_k=0.005))
    assert peaks_of(result) == []
    assert any("not counted as a peak" in caution for caution in result.cautions)


def test_a_freeze_in_a_hold():
    time_s = np.arange(0, 1500, 0.5)
    flow = np.where(time_s < 300, -0.33, 0) - gaussian(800, 30, 90)(time_s)
    curve = ramp(time_s=time_s, temperature_c=np.interp(time_s, [0, 300], [70, 20]), heat_flow=flow)
    cooling, hold = analyse_curve(curve).segments
    (peak,) = hold.peaks
    assert (cooling.peaks, peak.kind) == ((), "exothermic")
    assert (peak.enthalpy_j_g, peak.peak_c, peak.peak_s) == pytest.approx((90, 20, 500), rel=0.01)


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_a_flat_line_has_no_peak(level):
    assert peaks_of(analyse_curve(ramp(heat_flow=np.full(3000, level)))) == []


@seeds
def test_any_finite_numbers_give_a_result_that_is_valid_json(seed):
    draw = np.random.default_rng(seed)
    rows = int(draw.choice([10, 13, 40, 300]))
    walks = [draw.normal(draw.choice([0, 1]), draw.choice([0, 0.1, 5]), rows).cumsum() for _ in range(2)]
    time_s = np.append(0, 1 + draw.integers(0, 3, rows - 1).cumsum()) if draw.random() < 0.6 else None
    result = analyse_curve(ramp(temperature_c=walks[0], heat_flow=walks[1] ** 3, time_s=time_s))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["segments"]
