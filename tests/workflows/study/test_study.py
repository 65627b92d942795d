import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from studies import CARD, FILM, FLUX, HEAD, THICKNESS, WALL, findings, flux_w_m2, write_study

from pcmlab.core.errors import InputError, OutputError
from pcmlab.reports._study_labels import shortened, wrapped
from pcmlab.rigs import log_rig
from pcmlab.workflows._study import _job, _runner
from pcmlab.workflows._study._cautions import about_runs
from pcmlab.workflows._study._job import FILE_KEYS
from pcmlab.workflows.simulation import simulate
from pcmlab.workflows.study import StudyRun, list_studies, run_study

ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(text=HEAD + THICKNESS + FILM, **options):
    return run_study(write_study("files", text), workers=1, **options)


def fluxes(result):
    return [run.results.get(FLUX) for run in result.runs]


def test_each_run_of_a_grid_has_the_exact_flux():
    result = study()
    assert len(result.runs) == 9
    assert fluxes(result) == pytest.approx([flux_w_m2(**run.values) for run in result.runs])
    assert result.effects[0].means[0] == pytest.approx(np.mean([flux_w_m2(10, h) for h in (5, 10, 20)]))
    assert result.optimum is None


def test_the_optimum_is_confirmed_within_its_limit():
    # The back face is at 20 + flux / film, so at 20 W/(m² K) it is below 32 °C from 16.67 mm on.
    goal = f'[optimum]\nmaximise = "{FLUX}"\nconstraints = "back_c @ 10h <= 32"\n'
    head = HEAD + 'design = "latin-hypercube"\nruns = 20\n'
    optimum = study(head + THICKNESS + FILM + goal).optimum
    assert optimum.values == {"thickness_mm": pytest.approx(17.5, abs=0.85), "film": 20}
    assert optimum.simulated == pytest.approx(flux_w_m2(**optimum.values))
    assert optimum.predicted == pytest.approx(optimum.simulated, rel=0.05)
    assert optimum.predicted != optimum.simulated
    assert optimum.constraints[0].simulated <= 32


def test_the_least_thickness_that_is_enough():
    goal = f'step = 1\n[optimum]\nminimise = "{FLUX}"\nwithin = 25\n'
    result = study(HEAD + THICKNESS + goal)
    wanted = next(mm for mm in range(10, 41) if flux_w_m2(mm) <= flux_w_m2(40) + 25)
    assert result.optimum.values == {"thickness_mm": wanted}


def test_nothing_is_computed_twice_and_an_interrupted_study_goes_on():
    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(progress=stop)
    told = []
    resumed = study(progress=lambda *counts: told.append(counts))
    assert (resumed.computed, resumed.reused, told[0], told[-1]) == (5, 4, (0, 5), (5, 5))
    assert findings(resumed) == findings(study(cache="other"))
    wider = study(levels={"film": np.array([5, 10, 15, 20])}, values={"description": "changes nothing"})
    assert (wider.computed, wider.reused) == (3, 9)


def test_another_series_needs_no_new_run_unless_it_was_too_long_to_keep(monkeypatch):
    other = HEAD.replace(FLUX, "back_c@10h") + FILM
    study(HEAD + FILM)
    again = study(other)
    assert again.computed == 0
    assert again.runs[1].results["back_c@10h"] == pytest.approx(20 + flux_w_m2() / 10)
    monkeypatch.setattr(_job, "_SPARE_VALUES", 0)
    assert [study(text, cache="lean").computed for text in (HEAD + FILM, other, HEAD + FILM)] == [3, 3, 0]


def test_a_changed_card_or_a_damaged_file_is_computed_again():
    path = write_study("files", HEAD + THICKNESS)
    first = run_study(path, workers=1)
    Path(f"pcmlab-cache/{first.runs[0].hash}.json").write_text('{"format": 1, "res', encoding="utf-8")
    again = run_study(path, workers=1)
    assert (again.computed, fluxes(again)) == (1, fluxes(first))
    shutil.copytree("files", "moved")
    assert run_study("moved/study.toml", workers=1).computed == 0
    Path("files/board.toml").write_text(CARD.format(name="board", conductivity=0.2), encoding="utf-8")
    changed = run_study(path, workers=1)
    assert fluxes(changed) == pytest.approx([flux_w_m2(mm, conductivity=0.2) for mm in (10, 20, 40)])


def test_a_failed_run_is_reported_and_the_rest_go_on():
    Path("bare.toml").write_text('format = 1\nname = "bare"\n', encoding="utf-8")
    levels = {"thickness_mm": [-1, 10], "layers.board.material": ["files/board.toml", "bare.toml"]}
    result = study(HEAD + THICKNESS, levels=levels)
    assert fluxes(result) == [None, None, pytest.approx(flux_w_m2(10)), None]
    assert result.cautions[0].startswith("Runs 1, 2 failed: layers.1.thickness_mm")
    assert "bare" in result.runs[3].error
    assert "pcmlab-" not in result.runs[3].error
    assert study(HEAD + THICKNESS, levels=levels).computed == 1  # a failure is not saved


def test_materials_are_ranked_and_files_count_from_the_study():
    text = (
        HEAD
        + '[[factors]]\nname = "card"\npath = "layers.board.material"\nlevels = ["board.toml", "foam.toml"]\n'
    )
    path = write_study("files", text + THICKNESS + f'discrete = true\n[optimum]\nminimise = "{FLUX}"\n')
    Path("files/foam.toml").write_text(CARD.format(name="foam", conductivity=0.2), encoding="utf-8")
    result = run_study(path, workers=1)
    assert result.optimum.ranking == (6, 5, 3, 4, 2, 1)
    assert (result.optimum.values, result.optimum.trials) == ({"card": "foam.toml", "thickness_mm": 40}, ())
    assert [file.path.name for file in result.inputs] == [
        "study.toml",
        "wall.toml",
        "board.toml",
        "foam.toml",
    ]


def test_a_property_is_varied_inside_a_material_that_is_varied_too():
    levels = {"layers.1.material.conductivity_solid_w_m_k": [1, 2], "layers.1.material": ["files/board.toml"]}
    result = study(HEAD + THICKNESS, levels=levels | {"thickness_mm": [20]})
    assert fluxes(result) == pytest.approx([flux_w_m2(conductivity=1), flux_w_m2(conductivity=2)])


def test_a_reports_folder_is_not_taken_for_the_card_of_its_name():
    Path("brick").mkdir()
    assert study(HEAD + FILM, values={"layers.1.material": "brick"}).runs[0].error is None


def test_scenarios_repeat_the_design():
    text = HEAD + THICKNESS + '[[scenarios]]\nname = "hot"\nset.front.temperature_c = 60\n'
    text += '[[scenarios]]\nname = "Mild"\non_request = true\n'
    assert fluxes(study(text)) == pytest.approx([flux_w_m2(mm, front_c=60) for mm in (10, 20, 40)])
    assert fluxes(study(text, scenarios="mild")) == pytest.approx([flux_w_m2(mm) for mm in (10, 20, 40)])
    assert [effect.scenario for effect in study(text, scenarios=["all"]).effects] == ["hot", "Mild"]
    with pytest.raises(InputError, match="temperature_c itself"):
        study(text, values={"front.temperature_c": 50})


@pytest.mark.parametrize(
    ("more", "values", "exact"),
    [
        # A whole material or input replaces the case's, and is itself replaced as a whole.
        (
            "set.layers.board.material = { card = 'board.toml', conductivity_solid_w_m_k = 2 }",
            {},
            {"conductivity": 2},
        ),
        (
            "set.layers.board.material = { card = 'glass', shift_k = 0 }",
            {"layers.1.material": "files/board.toml"},
            {},
        ),
        ("set.front.temperature_c = { points = [[0, 30]], gain = 2 }", {}, {"front_c": 60}),
        (
            "set.front.temperature_c = { value = 9, amplitude = 5, period = '1d' }",
            {"front.temperature_c": 50},
            {"front_c": 50},
        ),
        ("set.front.temperature_c.value = 9", {"front.temperature_c": 50}, {"front_c": 50}),
        # A change inside a value acts on the new one, however the two paths name the layer.
        (
            "set.layers.1.material.conductivity_solid_w_m_k = 2",
            {"layers.board.material": "glass"},
            {"conductivity": 2},
        ),
        (
            "set.front.temperature_c = { column = 'wall' }",
            {"front.temperature_c": {"gain": 2}, "front.temperature_c.points": [[0, 15]]},
            {"front_c": 30},
        ),
    ],
)
def test_changes_to_one_value_hold_in_order(more, values, exact):
    result = study(HEAD + more + "\nset.duration = '40h'\n" + FILM, values=values, levels={"film": [10]})
    assert fluxes(result) == pytest.approx([flux_w_m2(**exact)])


def test_a_folder_with_the_name_of_a_preset_is_not_the_case():
    Path("files/slab").mkdir(parents=True)
    text = 'format = 1\ncase = "slab"\nset.duration = 60\n' + FILM
    assert study(text).model == "slab"


def test_the_least_of_a_factor_that_meets_a_limit():
    # 20 / (d / 0.5 + 0.1) is 140 W/m² at 21.43 mm. A straight line through the runs says 23.3 mm.
    goal = f'[optimum]\nminimise = "thickness_mm"\nconstraints = "{FLUX} <= 140"\n'
    result = study(HEAD + 'surface = "linear"\n' + THICKNESS + goal)
    assert 21.42 < result.optimum.simulated == result.optimum.values["thickness_mm"] < 22
    assert result.responses == (FLUX,) == tuple(surface.response for surface in result.surfaces)


def test_a_response_that_is_constant_or_text_is_named_and_not_fitted():
    goals = '[[optimum]]\nminimise = "front_c@1h"\n[[optimum]]\nminimise = "layers.1.name"\n'
    result = study(HEAD + FILM + goals)
    assert [surface.response for surface in result.surfaces] == [FLUX]
    assert "front_c@1h is 40 in every run." in result.cautions
    assert result.cautions[-1].endswith("No run has a number for layers.1.name.")


def test_a_long_study_tells_early_of_a_bad_level_and_a_misspelt_response(monkeypatch, caplog):
    monkeypatch.setattr(_runner, "_QUICK_S", -1)
    told = {}
    with pytest.raises(InputError, match="no series"):
        study(
            HEAD.replace("back_flux", "bak_flux") + THICKNESS,
            levels={"thickness_mm": [10, 20, -1]},
            progress=lambda done, total: told.update({done: caplog.text}),
        )
    assert "thickness_mm = -1 failed, and the rest go on: layers.1.thickness_mm" in told[0]
    assert "nearest: back_flux_w_m2" in told[1]


def test_one_caution_stands_for_many_scenarios():
    text = HEAD + THICKNESS + f'step = 10\n[optimum]\nminimise = "{FLUX}"\nwithin = 1\n'
    text += "".join(f'[[scenarios]]\nname = "s{c}"\nset.front.temperature_c = {c}\n' for c in range(40, 47))
    assert ["and 6 more" in one for one in study(text).cautions if "still gains" in one] == [True]


def test_one_caution_stands_for_many_materials():
    said = {
        "RT25": "The card of RT25 is thin.",
        "RT2": "The card of RT2 is thin.",
        "HS29": "HS29 is 2 K off.",
    }
    runs = [
        StudyRun(
            run=n, scenario=None, values={"pcm": name}, results={}, error=None, cautions=(text,), hash=""
        )
        for n, (name, text) in enumerate(said.items(), start=1)
    ]
    assert list(about_runs(runs)) == [
        "In runs 1, 2: The card of RT25, RT2 is thin.",
        "In run 3: HS29 is 2 K off.",
    ]


def test_long_labels_stay_whole_and_apart():
    assert wrapped("layers.pcm.material.conductivity (W/(m K))", 20).split("\n") == [
        "layers.pcm.material.",
        "conductivity",
        "(W/(m K))",
    ]
    cards = [f"measurements/of/last/spring/{name}/card.toml" for name in ("wax1", "wax2")]
    assert shortened(cards, 24) == ["…wax1/card.toml", "…wax2/card.toml"]


def test_a_count_stays_whole_and_a_factor_that_does_nothing_is_named():
    cells = '[[factors]]\npath = "layers.board.cells"\nrange = [2, 7]\n'
    result = study(HEAD + cells, levels={"back.emissivity": [0], "name": ["a", "b"]})
    assert result.factors[0].levels == (2, 4, 7)
    assert not any(run.error for run in result.runs)
    assert "name changes no result at all. Check that the case uses it." in result.cautions


def test_a_case_that_is_driven_by_a_log_gives_what_simulate_does():
    log_rig("plate-exchanger", out="run", mock=True, speed=1e6)
    text = 'format = 1\ncase = "plate-exchanger"\n[[factors]]\npath = "initial_c"\nlevels = [15, 18]\n'
    result = study(text, inputs="run")
    alone = simulate("plate-exchanger", inputs="run", values={"initial_c": 18}).results
    assert result.responses
    assert result.runs[1].results == {key: alone[key] for key in result.runs[1].results}
    log_rig("plate-exchanger", out="slower", mock=True, speed=1e6, interval_s=20)
    assert study(text, inputs="slower").computed == 2


def test_every_key_that_names_a_file_is_sent_to_the_workers():
    sources = [*ROOT.glob("models/**/*.py"), ROOT / "rigs/_exchanger_table.py"]
    keys = {
        key for path in sources for key in re.findall(r"(\w+): NearbyFile", path.read_text(encoding="utf-8"))
    }
    assert keys - {"case", "inputs"} == set(FILE_KEYS)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (WALL, {}, "is a case"),
        (HEAD + THICKNESS.replace("levels", "level"), {}, r"line 7: unknown key 'level'.*'levels'"),
        (HEAD + THICKNESS.replace("20,", "10.0,"), {}, "'10' is there twice"),
        (HEAD + THICKNESS.replace("board.thick", "board.thik"), {}, "No run.*nearest is 'thickness_mm'"),
        (HEAD + THICKNESS + "range = [1, 2]\n", {}, "either levels"),
        (HEAD + "runs = 9\n" + THICKNESS, {}, "runs is for design"),
        (HEAD + "set.back.h_w_m2_k = 3\n" + FILM, {}, "is a factor"),
        (HEAD + FILM, {"values": {"back.h_w_m2_k": 3}}, "--vary film="),
        (HEAD + THICKNESS, {"values": {"layers.1.thickness_mm": 3}}, "--vary thickness_mm="),
        (HEAD + THICKNESS, {"levels": {"layers.1.thickness_mm": [3]}}, "vary the same value"),
        (HEAD + FILM + '[[scenarios]]\nname = "a"\nset.back.h_w_m2_k.value = 3\n', {}, "value itself"),
        (HEAD + FILM + "discrete = true\nstep = 1\n", {}, "takes no step"),
        (HEAD + FILM, {"scenarios": ["hot"]}, "no scenarios"),
        (HEAD + FILM + '[[optimum]]\nminimise = "a"\nconstraints = ["a = 3"]\n', {}, "line 10.*<= or >="),
        (HEAD + FILM + THICKNESS + '[optimum]\nminimise = "a"\nwithin = 1\n', {}, "one quantity"),
        (HEAD.replace("@10h", "") + FILM, {}, "is a series"),
        (HEAD.replace("@10h", "@noon") + FILM, {}, "length of time"),
        (HEAD.replace("back_flux", "bak_flux") + FILM, {}, r"nearest: back_flux_w_m2\)"),
        (HEAD.replace(FLUX, "stored_kj") + FILM, {}, r"nearest: stored_kj_m2\)"),
        (HEAD.replace(FLUX, "layers.bord.highest_c") + FILM, {}, r"nearest: layers.board.highest_c\)"),
        (HEAD + FILM + THICKNESS, {"levels": {"film": range(1, 5000)}}, "14,997 runs"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(text, options, words):
    with pytest.raises(InputError, match=words):
        study(text, **options)


def test_a_time_beyond_the_run_has_no_value():
    result = study(HEAD + FILM, days=0.25)
    assert fluxes(result) == [None] * 3
    assert result.cautions == ("The run ends at 6 h, before 10 h.", f"No run has a value of {FLUX}.")


def test_a_folder_that_cannot_take_the_runs_is_refused_before_any_is_done():
    Path("taken").touch()
    with pytest.raises(OutputError, match="--cache"):
        study(cache="taken", progress=lambda *_: pytest.fail("a run was begun"))


def test_format_1_studies_open_whole():
    stored = ROOT / "tests/stored/format-1"
    result = run_study(stored / "study.toml", workers=1)
    assert (result.name, result.design, result.scenarios) == ("stored", "Taguchi L9", ("warm",))
    assert [(factor.levels[1], factor.step) for factor in result.factors] == [
        (22, 2),
        ("RT27", None),
        (15, None),
    ]
    assert [term.term for term in result.surfaces[0].terms][-1] == "thickness_mm^2"
    assert max(run.results["layers.pcm.highest_c"] for run in result.runs) <= 35
    assert [(one.name, len(one.constraints)) for one in result.optima] == [
        ("Most heat", 1),
        ("Least back_c@30min", 0),
    ]
    within = run_study(stored / "study-within.toml", workers=1)
    assert sorted(run.values["layers.pcm.thickness_mm"] for run in within.runs) == [16, 24, 32, 40]
    assert within.optimum.within == 0.5


def test_the_l9_preset_from_the_command_line(pcmlab):
    found = pcmlab(
        "study", "bipv-l9", "--workers", 1, "--scenario", "paraffin", "--json", "--out", "out"
    ).json
    best = found["optimum"]
    assert (len(found["runs"]), best["constraints"][0]["limit"]) == (9, 55)
    assert any("1 degree of freedom" in caution for caution in found["cautions"])
    values = {factor["path"]: best["values"][factor["name"]] for factor in found["factors"]}
    values |= {"layers.pcm.material": "paraffin-brick-study", "panel.tilt_deg": 0, "weather.spin_up_days": 0}
    alone = simulate("bipv", days=1, values=values | {"weather.start": "07-15"}).results
    assert best["simulated"] == alone["electrical_kwh_m2"] != best["predicted"]
    assert alone["peak_cell_c"] <= 55
    with Path("out/runs.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert [float(row["air_kwh"]) for row in rows] == [run["results"]["air_kwh"] for run in found["runs"]]
    assert Path("out/report.html").read_text(encoding="utf-8").count("<figure>") == 7


def test_the_other_presets_in_brief(pcmlab):
    vary = ("--vary", "material=HS29, RT35", "--vary", "thickness_mm=10,25")
    room = pcmlab("study", "pcm-selection", "--workers", 1, "--duration", "3d", *vary, "--out", "room")
    assert (room.status, "Ranking: Least cooling and heating" in room.out) == (0, True)
    brief = ("--set", "cell_mm=[8,100]", "--vary", "depth_mm=15,17", "--scenario", "no-fins")
    fins = pcmlab(
        "study", "finned-pv", "--workers", 1, *brief, "--scenario", "spacing-50cm", "--json", "--out", "fins"
    )
    assert [(one["scenario"], one["name"]) for one in fins.json["optima"]][:2] == [
        ("no-fins", "3 kWh/m²"),
        ("no-fins", "5 kWh/m²"),
    ]
    assert Path("fins/figures/01-optima.png").exists()


def test_a_copy_of_a_preset_is_a_study_and_a_failure_sets_the_status(pcmlab):
    assert (
        [one["name"] for one in pcmlab("studies", "list", "--json").json["studies"]]
        == [one.name for one in list_studies()]
        == ["bipv-l9", "finned-pv", "pcm-selection"]
    )
    assert pcmlab("studies", "new", "mine.toml").status == 0
    failed = pcmlab("study", "mine.toml", "--workers", 1, "--vary", "gap_mm=0,20,50", "--json")
    assert (failed.status, "2 of the 9 runs failed" in failed.err) == (1, True)
    assert json.dumps(failed.json["runs"]).count("No air can flow") == 2
    assert pcmlab("study", "mine.toml", "--vary", "gap_mm").status == 2
