import json
import shutil
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from cycling_logs import Simulated, simulate
from scipy import stats

from pcmlab.analysis.cycling._cycles import Course, Trace, find_cycles
from pcmlab.analysis.cycling._drift import find_trend
from pcmlab.core.errors import InputError
from pcmlab.daq import Log
from pcmlab.rigs import log_rig, resume_run
from pcmlab.sample_data._dsc import Transition
from pcmlab.sample_data._dsc import simulate as simulate_dsc
from pcmlab.workflows._procedure_record import course_of
from pcmlab.workflows.cycling import analyse_cycling

SCANS = 360  # a cycle, at 10 s
ROUGH = {"width_k": 2, "ramp_s": 400, "interval_s": 10, "noise_k": 0.03}
SUPERCOOLING_K = np.random.default_rng(0).uniform(1, 5, 20)


@pytest.fixture(scope="module")
def stable():
    return simulate(20, supercooling_k=SUPERCOOLING_K, shells=2, **ROUGH)


def reduce(run, folder, **options):
    return analyse_cycling(run.write(folder / "log.csv", **options)).samples[0]


def flags(cycles):
    return {cycle.cycle: cycle.flag for cycle in cycles if cycle.flag}


@pytest.mark.parametrize("bath", [True, False])
def test_a_stable_sample_passes(stable, tmp_path, bath):
    sample = reduce(stable, tmp_path, bath=bath)
    assert (sample.cycle_count, sample.complete_cycles, sample.verdict) == (20, 20, "pass")


def test_a_planted_drift_is_found_and_judged_by_the_limit(pcmlab, tmp_path):
    path = simulate(20, melting_c=np.linspace(28, 26.5, 20), supercooling_k=3, **ROUGH).write(
        tmp_path / "a.csv"
    )
    result = pcmlab("cycling", path, "--json", "--out", tmp_path / "out").json
    melting = result["samples"][0]["trends"][0]
    assert (result["verdict"], melting["quantity"], melting["drifts"]) == ("fail", "melting_c", True)
    assert melting["change"] == pytest.approx(-1.5, abs=0.05)
    assert len((tmp_path / "out/cycles.csv").read_text(encoding="utf-8-sig").splitlines()) == 21
    assert "Verdict: pass" in pcmlab("cycling", path, "--limit-k", 2).out


def test_a_loss_of_latent_heat_shows_in_the_melting_plateau(tmp_path):
    sample = reduce(simulate(12, latent_k=np.linspace(80, 64, 12), interval_s=10), tmp_path)
    assert (sample.trends[3].change, sample.verdict) == (pytest.approx(-20, abs=2), "fail")


@pytest.mark.parametrize("bath", [True, False])
def test_gaps_and_both_ends_are_flagged_and_the_count_stays_right(stable, tmp_path, bath):
    keep = np.ones(20 * SCANS, bool)
    keep[:60] = keep[4 * SCANS + 40 : 4 * SCANS + 70] = keep[9 * SCANS + 200 : 12 * SCANS + 90] = keep[
        -130:
    ] = False
    sample = reduce(stable, tmp_path, bath=bath, keep=keep)
    assert flags(sample.cycles) == {
        1: "start",
        5: "gap",
        10: "gap",
        11: "gap",
        12: "gap",
        13: "gap",
        20: "end",
    }
    assert (sample.cycle_count, sample.trends[0].points, sample.verdict) == (20, 13, "pass")


@pytest.mark.parametrize("bath", [True, False])
def test_a_cycle_that_does_not_melt_is_still_counted(tmp_path, bath):
    sample = reduce(simulate(10, hot_c=np.where(np.arange(10) == 4, 29, 45), **ROUGH), tmp_path, bath=bath)
    assert sample.cycle_count == 10
    assert 5 in flags(sample.cycles)


def test_a_sample_that_stops_nucleating_does_not_pass(tmp_path):
    sample = reduce(simulate(10, supercooling_k=[2] * 8 + [30] * 2, **ROUGH), tmp_path)
    assert flags(sample.cycles) == {9: "no freezing", 10: "no freezing"}
    assert sample.verdict == "inconclusive"


def test_a_leap_from_deep_supercooling_is_no_cycle(tmp_path):
    run = simulate(
        6, melting_c=58, hot_c=66, cold_c=15, supercooling_k=38, latent_k=80, half_s=2400, interval_s=10
    )
    sample = reduce(run, tmp_path, bath=False)
    assert (sample.cycle_count, sample.complete_cycles) == (6, 6)
    assert sample.cycles[2].supercooling_k == pytest.approx(38, abs=0.5)


def test_a_long_hold_is_one_cycle(stable, tmp_path):
    rows = np.arange(20 * SCANS)
    rows = np.insert(rows, 3 * SCANS + 170, np.full(5 * SCANS, 3 * SCANS + 170))
    held = Simulated(10.0 * np.arange(len(rows)), stable.bath_c[rows], stable.sample_c[rows], None)
    assert reduce(held, tmp_path).cycle_count == 20


def test_the_procedures_numbers_hold_across_a_resume(stable, tmp_path):
    """The run is cut in cycle 8 for ten hours, and the bath cools off before that cycle is taken again."""
    time_s = stable.time_s + 36_000 * (stable.time_s >= 8 * 3600)
    starts_s = time_s[::SCANS].tolist()
    steps = [(at, n + 1 - (n > 7), n == 8) for n, at in enumerate(starts_s)]
    lines = [
        json.dumps({"event": "step", "elapsed_s": at, "cycle": n, "again": again}) for at, n, again in steps
    ]
    (tmp_path / "events.jsonl").write_text("\n".join([*lines, "{torn"]), encoding="utf-8")
    log = Log(
        format="pcmlab-run",
        files=(tmp_path / "events.jsonl",),
        origin=datetime.now(),
        elapsed_s=time_s,
        channels=(),
    )
    cycles = find_cycles(Trace.of(time_s, stable.sample_c, stable.bath_c), course_of(log))
    assert [cycle.cycle for cycle in cycles] == list(range(1, 20))
    assert flags(cycles) == {8: "interrupted"}


def test_a_run_that_dies_and_is_resumed_gives_every_cycle_once(tmp_path):
    """A copy of the folder, taken while the run goes on, is what a killed logger leaves."""
    live, left = tmp_path / "live", tmp_path / "left"

    def die_in_cycle_5(status):
        if "cycle 5 of" in (status.step or "") and "below" in status.step:
            shutil.copytree(live, left, ignore=shutil.ignore_patterns("*.lock"))
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        log_rig("thermal-cycling", mock=True, speed=1e9, interval_s=30, out=live, on_status=die_in_cycle_5)
    assert resume_run(left, speed=1e9).reason == "procedure"
    for sample in analyse_cycling(left).samples:
        assert [cycle.cycle for cycle in sample.cycles] == list(range(1, 13))
        assert (flags(sample.cycles), sample.verdict) == ({5: "interrupted"}, "pass")


@pytest.mark.parametrize("bath", [True, False])
@pytest.mark.parametrize("hotter", [1, 4])
def test_hotter_first_melts_hide_no_cycle_and_are_no_drift(tmp_path, bath, hotter):
    run = simulate(10, hot_c=np.where(np.arange(10) < hotter, 70, 45), supercooling_k=2, **ROUGH)
    result = analyse_cycling(run.write(tmp_path / "a.csv", bath=bath))
    (sample,) = result.samples
    assert (sample.complete_cycles, sample.trends[3].points, sample.verdict) == (10, 10 - hotter, "pass")
    assert "had another hot level" in result.cautions[0]


@pytest.mark.parametrize("bath", [True, False])
def test_bursts_of_wild_readings_are_no_plateaus(stable, tmp_path, bath):
    run = replace(stable, sample_c=stable.sample_c.copy())
    run.sample_c[[800, 801, 1500, 1502, 2000, 2001]] = [85, 85, -127, 85, -127, -127]
    sample = reduce(run, tmp_path, bath=bath)
    assert (sample.complete_cycles, sample.verdict) == (20, "pass")


def test_a_bath_sensor_that_falls_out_loses_no_cycle(stable, tmp_path):
    bath_c = np.where(stable.time_s < 10.2 * 3600, stable.bath_c, 22 + 0.1 * np.sin(stable.time_s))
    assert reduce(replace(stable, bath_c=bath_c), tmp_path).complete_cycles == 20


def test_a_dip_between_two_scans_is_within_the_uncertainty(tmp_path):
    cycle = reduce(simulate(3, supercooling_k=1.5, interval_s=40), tmp_path).cycles[1]
    assert cycle.supercooling_k == 0
    assert 2 * cycle.supercooling_k_u > 1.5


def test_a_sample_may_be_named_after_its_bath_and_a_doubtful_unit_is_told(stable, tmp_path):
    table = np.column_stack([stable.time_s, stable.bath_c, stable.sample_c])[: 3 * SCANS]
    np.savetxt(tmp_path / "a.csv", table, "%.3f", ",", header="time_s,bath,pcm_in_bath_k", comments="")
    result = analyse_cycling(tmp_path / "a.csv")
    assert [sample.name for sample in result.samples] == ["pcm_in_bath_k"]
    assert "was taken to be in °C" in result.cautions[0]


def test_before_and_after_give_a_change_but_no_verdict(pcmlab, tmp_path):
    (tmp_path / "dsc.csv").write_text("cycles,Tm,dH\n0,28.1,180\n500,27.9,153\n", encoding="utf-8")
    trends = analyse_cycling(tmp_path / "dsc.csv").samples[0].trends
    assert [trend.change for trend in trends] == pytest.approx([-0.2, -15])
    assert {(trend.interval, trend.verdict) for trend in trends} == {(None, "inconclusive")}
    assert "dH changes by -15.00 %" in pcmlab("cycling", tmp_path / "dsc.csv").out


def test_a_repeat_that_holds_several_cycles_does_not_number_them(stable):
    blocks = Course(numbers=[(5 * 3600.0 * n, n + 1) for n in range(4)], paused=True)
    assert len(find_cycles(Trace.of(stable.time_s, stable.sample_c, stable.bath_c), blocks)) == 20


def test_samples_are_told_from_other_channels(stable, tmp_path):
    water_c = simulate(20, latent_k=0, **ROUGH).sample_c
    table = [
        stable.time_s,
        stable.time_s // 3600,
        stable.sample_c,
        stable.sample_c + 1,
        water_c,
        stable.bath_c,
    ]
    header = "time_s,cycle,A (C),B (C),water (C),T_bath (C)"
    np.savetxt(tmp_path / "a.csv", np.column_stack(table), "%.3f", ",", header=header, comments="")
    result = analyse_cycling(tmp_path / "a.csv")
    assert ([sample.name for sample in result.samples], result.settings["Bath"]) == (["A", "B"], "T_bath")
    assert "water shows no plateau" in result.cautions[0]
    (tmp_path / "rig.toml").write_text(
        'format = 1\n[cycling]\nsamples = "B"\nskip_cycles = 5\n', encoding="utf-8"
    )
    (only,) = analyse_cycling(tmp_path / "a.csv", rig=tmp_path / "rig.toml").samples
    assert (only.name, only.trends[0].first_cycle) == ("B", 6)


def test_a_log_without_plateaus_and_a_bad_limit_are_refused(tmp_path):
    path = simulate(3, latent_k=0, **ROUGH).write(tmp_path / "a.csv")
    with pytest.raises(InputError, match="No cycle"):
        analyse_cycling(path)
    with pytest.raises(InputError, match="limit_k = -1"):
        analyse_cycling(path, limit_k=-1)


def test_dsc_results_give_the_interval_of_ordinary_regression(pcmlab, tmp_path):
    cycles, heat = [0, 100, 500, 1000], [180, 171, 150, 121]
    rows = [f"{'B' * (n == 0)};{n};28,{n % 3};-{h};5" for n, h in zip(cycles, heat, strict=True)]
    text = "\n".join(
        ["Ageing", "Sample;Cycles;Onset (°C);Latent heat (J/g);Mass (mg)", *rows, "C;0;20;100;5"]
    )
    (tmp_path / "dsc.csv").write_text(text, encoding="cp1252")
    b, c = pcmlab("cycling", tmp_path / "dsc.csv", "--json", "--out", tmp_path / "out").json["samples"]
    line = stats.linregress(cycles, heat)
    expected = (line.slope + np.array([-1, 1]) * stats.t.ppf(0.975, 2) * line.stderr) * 1e5 / line.intercept
    assert b["trends"][1]["interval"] == pytest.approx(expected)
    assert (b["verdict"], b["cycle_count"], len(b["trends"]), c["verdict"]) == (
        "fail",
        1000,
        2,
        "inconclusive",
    )


def test_a_cycle_count_that_is_no_whole_number_is_refused(tmp_path):
    (tmp_path / "dsc.csv").write_text("cycles,onset_c\nfresh,28\n10,28\n20,28\n30,27\n", encoding="utf-8")
    with pytest.raises(InputError, match="'fresh' is no number of cycles"):
        analyse_cycling(tmp_path / "dsc.csv")


def test_dsc_files_are_analysed(tmp_path):
    for cycles in (0, 50, 100):
        run = simulate_dsc([Transition(37, 168 - 0.3 * cycles, 1.5, 3)], [(0, 0), (840, 70)], rows=1000)
        table = np.column_stack([run.time_s, run.temperature_c, run.heat_flow_mw / 8])
        header = "Exo down\nTime (s),Temperature (C),Heat flow (W/g)"
        np.savetxt(tmp_path / f"n{cycles}.csv", table, "%.6f", ",", header=header, comments="")
    (tmp_path / "list.csv").write_text("cycles,file\n0,n0.csv\n50,n50.csv\n100,n100.csv\n", encoding="utf-8")
    result = analyse_cycling(tmp_path / "list.csv")
    heat = next(trend for trend in result.samples[0].trends if trend.quantity == "melting_enthalpy_j_g")
    assert (heat.change, len(result.inputs)) == (pytest.approx(-100 * 30 / 168, abs=0.5), 4)
    (tmp_path / "list.csv").write_text("cycles,file\n0,n0.csv\n50,n50.csv\n100,more\n", encoding="utf-8")
    (tmp_path / "more").mkdir()
    with pytest.raises(InputError, match="which is a folder"):
        analyse_cycling(tmp_path / "list.csv")


def test_correlated_scatter_seldom_passes_for_drift():
    values = np.random.default_rng(0).normal(0, 0.05, (100, 200))
    for row in range(1, 100):
        values[row] += 0.7 * values[row - 1]
    trends = [find_trend("", np.arange(100.0), one, unit="K", limit=1) for one in values.T]
    assert np.mean([trend.drifts for trend in trends]) < 0.1  # ordinary regression gives about 0.4
    assert {trend.verdict for trend in trends} == {"pass"}


@pytest.mark.parametrize("first_bad", [50, 90])
def test_a_sudden_shift_fails_however_late(first_bad):
    values = np.random.default_rng(0).normal(28, 0.02, 100) - 1.5 * (np.arange(100) >= first_bad)
    assert find_trend("", np.arange(100.0), values, unit="K", limit=1).verdict == "fail"


def test_thousands_and_a_summary_row_do_not_mislead(tmp_path):
    text = "Probe;Zyklen;Onset (°C)\nA;0;28,0\nA;500;27,9\nA;1.000;27,7\nMittelwert;500;27,9\n"
    (tmp_path / "dsc.csv").write_text(text, encoding="utf-8")
    assert [sample.cycle_count for sample in analyse_cycling(tmp_path / "dsc.csv").samples] == [1000]


def test_a_log_that_calls_its_scans_cycles_is_a_log(stable, tmp_path):
    table = np.column_stack([np.arange(len(stable.time_s)), stable.time_s, stable.sample_c])
    np.savetxt(tmp_path / "a.csv", table, "%g", ",", header="Cycle,Time (s),Temp (C)", comments="")
    assert analyse_cycling(tmp_path / "a.csv").samples[0].cycle_count == 20


@pytest.mark.parametrize(
    ("first", "last", "fault"),
    [
        (12.1, 20, "stuck"),
        (12.9, 20, "in the room"),
        (12.9, 20, "no value"),
        (0, 7, "in the room"),
        (6.3, 13.3, "stuck"),
    ],
)
def test_a_test_that_went_on_unseen_does_not_pass(stable, tmp_path, first, last, fault):
    read_c, rows = stable.sample_c.copy(), slice(int(first * SCANS), int(last * SCANS))
    read_c[rows] = {"stuck": read_c[rows.start], "in the room": 21.0, "no value": np.nan}[fault]
    result = analyse_cycling(replace(stable, sample_c=read_c).write(tmp_path / "log.csv", bath=False))
    assert result.verdict != "pass"
    assert any("no regular cycle" in text for text in result.cautions)


@pytest.mark.parametrize(
    ("first", "last", "fault", "bath"),
    [
        (17.6, 20, "stuck", False),
        (18, 20, "no value", True),
        (0, 2, "no value", True),
        (6.3, 8.3, "stuck", False),
    ],
)
def test_two_cycles_that_went_unseen_are_told(stable, tmp_path, first, last, fault, bath):
    read_c, rows = stable.sample_c.copy(), slice(int(first * SCANS), int(last * SCANS))
    read_c[rows] = read_c[rows.start] if fault == "stuck" else np.nan
    result = analyse_cycling(replace(stable, sample_c=read_c).write(tmp_path / "log.csv", bath=bath))
    assert any("no regular cycle" in text for text in result.cautions)


def test_two_cycles_cannot_pass(tmp_path):
    assert reduce(simulate(2, **ROUGH), tmp_path).verdict == "inconclusive"


def test_an_inconclusive_verdict_shows_its_interval(pcmlab, tmp_path):
    """The residuals are -1, 2 and -1 thirtieths of a kelvin, and Student's t for one degree is 12.706."""
    path = tmp_path / "results.csv"
    path.write_text("cycles,onset (C)\n0,28.1\n500,28.1\n1000,27.9\n", encoding="utf-8")
    assert f"changes by -0.20 ± {12.706 * 12**0.5 / 30:.2f} K" in pcmlab("cycling", path).out
