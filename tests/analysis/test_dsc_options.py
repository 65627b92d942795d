"""Baselines, limits, the blank, direction, overrides and uncertainty, on simulated curves."""

import math
from dataclasses import replace

import numpy as np
import pytest
from dsc_curves import from_run, gaussian, peaks_of, ramp, save
from scipy.special import ndtr

from pcmlab.analysis.dsc import DscSettings, analyse_curve, analyse_dsc
from pcmlab.core.errors import InputError
from pcmlab.sample_data._dsc import Transition, simulate

MELT = gaussian(40, 2, 100)
CYCLE = [(0, 0), (60, 0), (420, 60), (480, 60), (840, 0)]


def only_peak(curve, **settings):
    (peak,) = peaks_of(analyse_curve(curve, DscSettings(**settings)))
    return peak


def cautions(curve, **settings):
    return " ".join(analyse_curve(curve, DscSettings(**settings)).cautions)


# cp rises by 0.5 J/(g K) in step with the melt, and the limits lie 10 K before it and 20 K after.
@pytest.mark.parametrize(
    ("baseline", "expected_j_g"),
    [
        ("sigmoidal-horizontal", 100),
        ("sigmoidal-tangent", 100),
        ("linear", 100 + 0.5 * (20 - 15)),
        ("extrapolated", 100 + 0.5 * 20),
    ],
)
def test_each_baseline_under_a_step_in_heat_capacity(baseline, expected_j_g):
    curve = ramp(MELT, lambda t: 0.5 * ndtr((t - 40) / 2))
    peak = only_peak(curve, limits_c=[(30, 60)], baseline=baseline)
    assert peak.enthalpy_j_g == pytest.approx(expected_j_g, rel=1e-3)
    assert (peak.baseline, peak.limits_c) == (baseline, pytest.approx((30, 60)))


def test_the_tangent_sigmoid_follows_phases_of_different_slope():
    curve = ramp(MELT, lambda t: 0.01 * t + (0.4 + 0.02 * (t - 40)) * ndtr((t - 40) / 2))
    peak = only_peak(curve, limits_c=[(28, 62)], baseline="sigmoidal-tangent")
    assert peak.enthalpy_j_g == pytest.approx(100, rel=1e-3)


def test_limits_apply_to_each_ramp_that_passes_them_and_hold_a_whole_loop():
    curve = from_run(simulate([Transition(30, 200, supercooling_k=6)], CYCLE, sensed_share=1))
    melt, freeze = peaks_of(analyse_curve(curve, DscSettings(limits_c=[(42, 12)])))
    assert (melt.enthalpy_j_g, freeze.enthalpy_j_g) == pytest.approx((200, 200), rel=0.005)


def test_limits_outside_the_run_are_refused_and_limits_around_nothing_get_a_caution():
    with pytest.raises(InputError, match=r"100:120.*-10\.0 to 90\.0"):
        analyse_curve(ramp(MELT), DscSettings(limits_c=[(100, 120)]))
    assert "100:120" in cautions(ramp(MELT), limits_c=[(30, 50), (100, 120)])
    assert "does not stand clear" in cautions(ramp(MELT, noise_j_g_k=0.01), limits_c=[(60, 80)])


@pytest.mark.parametrize("blank_from_c", [-10, -30])
def test_a_blank_takes_away_the_instruments_own_bump(tmp_path, blank_from_c):
    bump = gaussian(44, 4, 30)
    blank = save(ramp(bump, lambda t: -2, from_c=blank_from_c, rows=1700), tmp_path / "blank.csv")
    assert only_peak(ramp(MELT, bump)).enthalpy_j_g > 125
    assert only_peak(ramp(MELT, bump), blank=blank).enthalpy_j_g == pytest.approx(100, rel=0.003)


def test_a_blank_is_never_subtracted_twice_and_one_with_a_peak_gets_a_caution(tmp_path):
    blank = save(ramp(gaussian(44, 4, 30)), tmp_path / "blank.csv")
    assert "peak of its own" in cautions(ramp(MELT), blank=blank)
    with pytest.raises(InputError, match="already subtracted"):
        analyse_curve(ramp(MELT, blank_subtracted=True), DscSettings(blank=blank))


def test_limits_for_the_melt_and_the_freeze_give_one_peak_each():
    curve = from_run(simulate([Transition(35, 200, supercooling_k=14)], CYCLE, noise_mw=0.003))
    found = peaks_of(analyse_curve(curve, DscSettings(limits_c=[(33, 48), (8, 28)])))
    assert [peak.kind for peak in found] == ["endothermic", "exothermic"]


def test_the_samples_own_mass_is_preferred_and_an_absurd_enthalpy_gets_a_caution(tmp_path):
    file = save(ramp(MELT), tmp_path / "wax.csv", "Weight: 50 mg", "Sample weight: 10 mg")
    assert analyse_dsc(file).files[0].mass_mg == 10
    assert "check the mass" in cautions(ramp(MELT), mass_mg=0.01)


@pytest.mark.parametrize("other", [{"rate_k_min": 5}, {"to_c": 50}, {"from_c": 90, "to_c": -10}])
def test_a_blank_of_another_programme_is_refused(tmp_path, other):
    with pytest.raises(InputError, match="same programme"):
        analyse_curve(ramp(MELT), DscSettings(blank=save(ramp(**other), tmp_path / "blank.csv")))


@pytest.mark.parametrize(("sign", "exotherm"), [(1, "down"), (-1, "up")])
@pytest.mark.parametrize("transitions", [[], [Transition(30, 150, 1, 3)]])
def test_direction_is_inferred_and_that_is_said(sign, exotherm, transitions):
    run = simulate(transitions, CYCLE, noise_mw=0.003)
    result = analyse_curve(from_run(run, heat_flow=sign * run.heat_flow_mw + 200))
    assert (result.exotherm, result.exotherm_source) == (exotherm, "inferred")
    assert any("inferred" in caution and "--exo" in caution for caution in result.cautions)


def test_a_stated_direction_is_kept_and_a_conflict_is_named():
    run = simulate([Transition(30, 150)], CYCLE)
    wrong = from_run(run, exotherm="up")
    assert peaks_of(analyse_curve(wrong))[0].kind == "exothermic"
    assert "give --exo down" in cautions(wrong)
    assert peaks_of(analyse_curve(wrong, DscSettings(exo="down")))[0].kind == "endothermic"
    assert "suggests" not in cautions(wrong, exo="down")
    assert "--exo" not in cautions(from_run(run, exotherm="down"))


def test_a_clear_curve_overrules_the_custom_of_its_format():
    assert (
        analyse_curve(from_run(simulate([Transition(30, 150)], CYCLE), usual_exotherm="up")).exotherm
        == "down"
    )


def test_without_mass_or_unit_there_are_temperatures_and_no_enthalpy():
    in_mw = ramp(MELT, unit="mW", mass_mg=None)
    peak = only_peak(in_mw)
    assert (peak.enthalpy_j_g, peak.enthalpy_j_g_u) == (None, None)
    assert peak.onset_c == pytest.approx(36, abs=0.1)
    assert "--mass-mg" in cautions(in_mw)
    assert only_peak(in_mw, mass_mg=4).enthalpy_j_g == pytest.approx(25, rel=0.003)

    bare = replace(in_mw, unit=None)
    assert "--mass-mg" in cautions(bare)
    assert "--unit" in cautions(bare)
    assert only_peak(bare, mass_mg=4).enthalpy_j_g is None
    assert only_peak(bare, unit="W/g").enthalpy_j_g == pytest.approx(100, rel=0.003)
    assert only_peak(bare, unit="uW", mass_mg=0.1).enthalpy_j_g == pytest.approx(1, rel=0.003)


def test_a_corrected_mass_rescales_a_signal_that_is_already_per_gram():
    assert only_peak(ramp(MELT), mass_mg=8).enthalpy_j_g == pytest.approx(125, rel=0.003)
    assert "overrides the file's mass of 10 mg" in cautions(ramp(MELT), mass_mg=8)


def test_on_a_clean_peak_the_uncertainty_is_that_of_mass_and_calibration():
    peak = only_peak(ramp(MELT), mass_u_mg=0.1, calibration_pct=3)
    assert peak.enthalpy_j_g_u == pytest.approx(math.hypot(1, 3 / math.sqrt(3)), rel=0.01)
    assert set(peak.budget_j_g) == {"limits", "baseline", "noise", "mass", "calibration"}


def test_the_noise_term_is_the_scatter_of_repeated_runs():
    peaks = [only_peak(ramp(MELT, noise_j_g_k=0.1, seed=seed), limits_c=[(28, 52)]) for seed in range(80)]
    scatter = np.std([peak.enthalpy_j_g for peak in peaks], ddof=1)
    # The standard deviation of 80 values is itself known to 8 %.
    assert np.mean([peak.budget_j_g["noise"] for peak in peaks]) == pytest.approx(scatter, rel=0.25)


def test_the_baseline_term_covers_what_a_curved_baseline_costs():
    peak = only_peak(ramp(MELT, lambda t: 1e-3 * (t - 40) ** 2), limits_c=[(25, 55)])
    assert 100 - peak.enthalpy_j_g == pytest.approx(1e-3 * 30**3 / 6, rel=0.02)
    assert 100 - peak.enthalpy_j_g < 2 * peak.budget_j_g["baseline"]


@pytest.mark.parametrize(
    "bad",
    [
        {"mass_mg": 0},
        {"mass_mg": math.nan},
        {"rate_k_min": -5},
        {"baseline": "spline"},
        {"limits_c": [(5, 5)]},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        DscSettings(**bad)


@pytest.mark.parametrize(
    "bad", [{"heat_flow": np.full(3000, np.nan)}, {"time_s": np.arange(5.0)}, {"time_s": -np.arange(3000.0)}]
)
def test_bad_arrays_are_refused(bad):
    with pytest.raises(InputError):
        analyse_curve(ramp(**bad))


def test_one_bad_file_does_not_stop_a_batch(tmp_path):
    good = save(ramp(MELT), tmp_path / "good.csv", "Sample mass: 10 mg")
    missing, done = analyse_dsc([tmp_path / "missing.csv", good]).files
    assert missing.error
    assert peaks_of(done)[0].enthalpy_j_g == pytest.approx(100, rel=0.003)
