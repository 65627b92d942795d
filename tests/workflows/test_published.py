"""The published figures: their rules, the findings that must hold, the command and the docs' page."""

import csv
import os
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from weather_files import epw

from pcmlab.core.errors import InputError
from pcmlab.reports._published_page import parts_of, rewritten, stale_slow_groups
from pcmlab.reports._published_tables import group_table
from pcmlab.sample_data import _cavities, _fatty_acids, _plate_exchanger
from pcmlab.workflows._published import _benchmarks, _boxes, _catalogue, _depths, _outdoor_2d
from pcmlab.workflows._published._case import carried_through, case, exactly, likely, modelled, rounded, shown
from pcmlab.workflows._published._group import Group
from pcmlab.workflows._published._studies import study_afresh
from pcmlab.workflows.published import validate_published
from pcmlab.workflows.simulation import simulate

PAGE = (Path(__file__).parents[2] / "docs/validation.md").read_text(encoding="utf-8")
REWRITE = "Run: python -m pcmlab.reports._published_page docs/validation.md"


@pytest.fixture(scope="module")
def everything():
    """With the groups that need files, if the corpus is there."""
    return validate_published(data=os.environ.get("PCMLAB_CORPUS"))


@pytest.fixture
def no_corpus(monkeypatch):
    monkeypatch.delenv("PCMLAB_CORPUS", raising=False)


def only_group(monkeypatch, cases, **more):
    group = Group(
        key="made-up", title="Made up", citation="None", method="None.", compute=lambda: cases, **more
    )
    monkeypatch.setattr(_catalogue, "GROUPS", (group,))
    return group


def named(validation, words):
    found = [one for one in validation.cases if words in one.name]
    assert found
    return found


def verdicts(validation, words):
    return {one.verdict for one in named(validation, words)}


@pytest.mark.parametrize(
    ("text", "half"), [("0.30", 0.005), ("93", 0.5), ("-6E-09", 5e-10), ("1959.00", 0.005)]
)
def test_rounding_is_half_of_the_last_printed_digit(text, half):
    assert rounded(text).tolerance == pytest.approx(half)


def test_the_rounding_of_inputs_is_carried_at_its_worst():
    assert carried_through(lambda a, b: a / b, ["1.0", "2"]) == pytest.approx(1.05 / 1.5 - 0.5)


def test_a_verdict_follows_the_numbers_and_a_reason_only_a_difference():
    near = case("x", "°C", modelled(45, above=25), 47, why=likely("wind"))
    assert (near.verdict, near.reason, near.reason_basis) == ("agrees", None, None)
    for computed in (47.01, 42.9, None):
        far = replace(near, computed=computed)
        assert (far.verdict, far.reason, far.reason_basis) == ("differs", "wind", "likely")


def test_a_reason_whose_arithmetic_fails_is_not_given():
    assert case("x", "", exactly(1), 2, why=shown("a slip", holds=False)).reason_basis == "unknown"


def test_every_case_is_whole(everything):
    records = everything.to_dict()["cases"]
    assert len({one["name"] for one in records}) == len(records) > 300
    for one in records:
        assert one["source"]
        assert (one["verdict"] == "differs") == bool(one["reason"])
        assert (abs(one["computed"] - one["reference"]) <= one["tolerance"] + 1e-9) == (
            one["verdict"] == "agrees"
        )


@pytest.mark.parametrize(
    "words",
    [
        "solver: ",
        "exchanger: Effectiveness",
        "Example: ",
        "sizing: ",
        "Corrected reading",
        "one peak",
        "Thermometer",
    ],
)
def test_what_must_agree(everything, words):
    assert verdicts(everything, words) == {"agrees"}


@pytest.mark.parametrize(
    ("words", "reference", "computed"),
    [
        ("power, as printed", 11, 1.81),
        ("temperatures, RT25 at 0.03 kg/s and 31.7", 202, 141),
        ("ternary, CPS-523", 10.10, 11.00),
        ("at 10 K below", 83, 878 * 152_700 * 0.028**2 / (4 * 0.153 * 10) / 60),
        ("panel, RT25 at 0, 3", 67.86, 64.37),
        ("Air's energy, RT25 at 0.04, 3 and 0.08", -4410, -3626),
    ],
)
def test_known_misprints_differ_with_a_reason(everything, words, reference, computed):
    (one,) = named(everything, words)
    assert (one.verdict, one.reference) == ("differs", reference)
    assert one.computed == pytest.approx(computed, rel=0.01)
    assert one.reason_basis in ("shown", "likely")


def test_what_must_agree_on_real_files(corpus, everything):
    assert [one.name for one in everything.skipped if "--slow" not in one.give] == []
    for words in ("energyplus-walls: ", "dsc: ", "HS34-measured"):
        assert verdicts(everything, words) == {"agrees"}
    # As pvlib 0.16.1 scored them apart from pcmlab.
    scores = [one.computed for one in named(everything, "RMSE of pvlib")]
    assert scores == pytest.approx([8.46, 7.84, 6.99, 7.93, 8.81, 6.95, 4.77, 7.51], abs=0.01)


def test_the_restated_tables_are_as_printed(corpus):
    def rows(path):
        return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))

    def printed(name):
        return rows(corpus.parent / "published" / f"{name}.csv")[1:]

    assert rows(_fatty_acids.BINARIES)[8:] == printed("binary_mixtures")
    points = tuple(tuple(map(float, row)) for row in printed("thermocouple_calibration"))
    assert points == _plate_exchanger.CALIBRATION_C
    powers_w = {int(s): 1e3 * float(kw) for s, kw in printed("exchanger_rt25_first_105s")}
    assert powers_w == pytest.approx(_plate_exchanger.RT25_FIRST_POWERS_W)


def test_the_restated_curves_are_the_benchmarks(corpus):
    def curve(name, rows="time_min > 0", column="liquid_fraction"):
        table = pd.read_csv(corpus / "benchmarks" / f"{name}.csv").query(rows)
        return dict(zip(table.time_min, table[column], strict=True))

    assert curve("gallium_gau_viskanta_fraction") == _cavities.GALLIUM
    assert curve("octadecane_vogel_experiment") == _cavities.OCTADECANE_MEASURED
    assert curve("octadecane_vogel_2d_model") == _cavities.OCTADECANE_MODEL
    assert curve("octadecane_vogel_2d_model", column="heat_flow_w_per_m") == _cavities.OCTADECANE_MODEL_W_M
    for rows, melt in (
        ("fins == 0 and angle_deg == 90", _cavities.LAURIC_UPRIGHT),
        ("fins == 3", _cavities.LAURIC_FINNED),
        ("angle_deg == 0", _cavities.LAURIC_FROM_BELOW),
    ):
        assert curve("lauric_kamkari_fraction", rows) == melt.fraction


def test_the_slow_groups_run_to_their_end_on_coarse_cells(monkeypatch, no_corpus, tmp_path):
    @cache
    def brief(preset):
        steps = {"duration": 60, "numerics.step_s": 20, "numerics.output_s": 20}
        return simulate(preset, values={"cell_mm": 6, **steps})

    for module in (_benchmarks, _boxes, _outdoor_2d):
        monkeypatch.setattr(module, "simulate", lambda preset, **_: brief(preset))

    def brief_study(preset, *, scenarios, values, **_):
        coarse = {
            "cell_mm": [15, 250],
            "mode": "conduction",
            "numerics.step_s": 2400,
            "numerics.output_s": 2400,
        }
        return study_afresh(
            preset, scenarios=scenarios, values=(values or {}) | coarse, levels={"depth_mm": [15, 16]}
        )

    monkeypatch.setattr(_depths, "study_afresh", brief_study)
    weather = epw(tmp_path / "a.epw", date(2001, 1, 1), 365, site=(25.4, 81.9, 5.5))
    slow = [group.key for group in _catalogue.GROUPS if group.probe]
    found = validate_published(only=slow, weather=weather)
    assert [group.name for group in found.groups] == slow
    assert len({one.name for one in found.cases}) == len(found.cases)
    # Nothing has melted in a minute, which is no time of zero, and which no published fault explains.
    unfinished = named(found, "Time to melt") + named(found, "Time to freeze")
    assert {(one.computed, one.reason_basis) for one in unfinished} == {(None, "unknown")}
    assert verdicts(found, "melts it sooner") == {"differs"}
    assert "| none |" in rewritten("", found)


def test_the_error_along_a_curve_is_taken_at_its_times():
    run = SimpleNamespace(time_s=[0, 600], series={"liquid_fraction": [0, 1]}, cautions=())
    one = _benchmarks._error("Error", run, {2: 0.1, 5: 0.8}, if_faster=likely("ahead"))
    assert (one.computed, one.bias, one.tolerance) == pytest.approx((0.2, -0.1, 0.045))
    assert one.reason_basis == "unknown"


def test_the_page_is_what_the_command_gives(everything):
    assert list(parts_of(PAGE)) == [group.key for group in _catalogue.GROUPS], REWRITE
    assert rewritten(PAGE, everything).splitlines() == PAGE.splitlines(), REWRITE
    assert stale_slow_groups(PAGE) == [], f"{REWRITE} GROUP"


def test_a_slow_group_runs_on_request_and_its_part_is_kept_until_its_probe_moves(monkeypatch):
    coarse = [0.57]
    only_group(monkeypatch, [case("Melted", "", modelled(0.5), 0.52)], probe=lambda: coarse[0])
    quick = validate_published()
    assert (quick.cases, [one.give for one in quick.skipped]) == ((), ["--slow"])
    assert validate_published(only="made-up").cases == validate_published(slow=True).cases != ()
    assert stale_slow_groups("") == ["made-up"]
    page = rewritten("", validate_published(slow=True))
    assert "| Melted | 0.5 | 0.520 | 0.05, model | agrees |" in page
    assert (rewritten(page, quick), stale_slow_groups(page)) == (page, [])
    coarse[0] = 0.58
    assert stale_slow_groups(page) == ["made-up"]


def test_like_figures_share_a_line_and_one_that_differs_has_its_own(monkeypatch):
    ours = (1.01, 2.0, 3.4)
    only_group(
        monkeypatch, [case("Cost", "", rounded(f"{n}.0"), x, item=f"no. {n}") for n, x in enumerate(ours, 1)]
    )
    table, notes = group_table(validate_published().groups[0])
    assert table.rows == [
        ["Cost", "1 to 3", "1.01 to 3.40", "0.05, rounding", "2 agree, 1 differs", ""],
        ["of which no. 3", "3", "3.40", "0.05, rounding", "differs", "1"],
    ]
    assert notes == ["1. Unexplained: No reason is known."]


def test_a_group_without_its_file_is_listed_apart(pcmlab, no_corpus, tmp_path):
    outcome = pcmlab("validate", "--published", "--only", "room", "--json", "--out", tmp_path)
    assert (outcome.status, outcome.json["cases"]) == (0, [])
    assert "New Delhi, by --weather" in outcome.json["skipped"][0]["give"]
    assert "New Delhi" in pcmlab("validate", "--published", "--only", "room").out


def test_weather_serves_only_its_own_site(no_corpus, tmp_path):
    near = epw(tmp_path / "a.epw", date(2001, 1, 1), 365, site=(25.4, 81.9, 5.5))
    far = epw(tmp_path / "b.epw")
    found = validate_published(only=["pv-pcm", "pv-hours"], weather=[far, near])
    assert [file.path for file in found.inputs] == [near]
    assert [one.give for one in found.skipped] == [
        "an EPW file of Jodhpur, by --weather or in the folder of --data"
    ]
    assert "b.epw was not used" in found.cautions[0]
    assert "a.epw does not name ISHRAE" in found.cautions[1]


def test_part_of_a_year_does_not_pass_for_a_year(no_corpus, tmp_path):
    path = epw(tmp_path / "delhi.epw", days=40, site=(28.6, 77.2, 5.5))
    path.write_text(path.read_text(encoding="utf-8").replace(",", ";"), encoding="utf-16")
    with pytest.raises(InputError, match="holds 40 days"):
        validate_published(only="energyplus-year", weather=path)


def test_wrong_files_are_refused_by_name(no_corpus, tmp_path):
    for name in ("energyplus_wall_fine.csv", "energyplus_wall_march_fine.csv", "broken.epw"):
        (tmp_path / name).write_text("time_s,a\n0,1\n10,2\n20,3\n", encoding="utf-8")
    for options, message in (
        ({"only": "energyplus-walls", "data": tmp_path}, "wall_fine.csv is not the series"),
        ({"weather": tmp_path / "broken.epw"}, "broken.epw does not start with a LOCATION"),
        ({"weather": tmp_path / "absent.epw"}, "absent.epw"),
        ({"data": tmp_path / "absent"}, "not a folder"),
        ({"only": "rooms"}, "no group 'rooms'"),
    ):
        with pytest.raises(InputError, match=message):
            validate_published(**options)
    assert "Passed over" in validate_published(only="sizing", data=tmp_path).cautions[0]


def test_a_difference_is_a_finding_unless_strict(pcmlab, no_corpus, tmp_path):
    command = ("validate", "--published", "--only", "calibration")
    outcome = pcmlab(*command, "--out", tmp_path)
    assert outcome.status == 0
    assert "18 agree and 1 differ" in outcome.out
    assert "rounded beyond use" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with (tmp_path / "cases.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert [row["verdict"] for row in csv.DictReader(stream)] == ["agrees"] * 18 + ["differs"]
    assert pcmlab(*command, "--strict").status == 1


@pytest.mark.parametrize("arguments", ["--published slab", "--published --offset-s 0", "slab log.csv --slow"])
def test_the_two_uses_do_not_mix(pcmlab, arguments):
    outcome = pcmlab("validate", *arguments.split())
    assert outcome.status == 2
    assert "with --published" in outcome.err
