"""Case files, changes to them, and the slab from the command line."""

from pathlib import Path

import numpy as np
import pytest
from model_materials import wax

from pcmlab.core.errors import InputError
from pcmlab.core.materials import save_material
from pcmlab.models._catalogue import load_case
from pcmlab.models._neumann import neumann_front_m
from pcmlab.models._parameters import value_of, with_values
from pcmlab.workflows.simulation import simulate

STORED = Path(__file__).parents[1] / "stored/format-1/case-slab.toml"
HEAD = 'format = 1\nmodel = "slab"\ninitial_c = 18\n'
WAX = '[[layers]]\nmaterial = "wax.toml"\nthickness_mm = 200\n'


@pytest.fixture
def case(tmp_path):
    save_material(wax(), tmp_path / "wax.toml")

    def write(text):
        (tmp_path / "case.toml").write_text(HEAD + text, encoding="utf-8")
        return tmp_path / "case.toml"

    return write


def test_the_default_grid_meets_neumann(case, pcmlab):
    result = pcmlab("simulate", case(f'duration = "2h"\nfront.temperature_c = 48\n{WAX}'), "--json").json
    exact_mm = 1e3 * neumann_front_m(wax(), initial_c=18, face_c=48, time_s=7200)
    assert result["layers"][0]["final_melted_mm"] == pytest.approx(exact_mm, rel=0.002)
    assert result["energy_balance"]["error"] < 1e-10
    assert result["simulated"] is True


@pytest.mark.parametrize(
    ("flux", "kj_m2"),
    [
        ("{ points = [[0, 500], [60, 500], [60, 0], [100, 0]], period = 100 }", 500 * 660 / 1e3),
        ("{ value = 100, amplitude = 300, period = 2120 }", (100 * 1060 + 300 * 2120 / np.pi) / 1e3),
        ("{ points = [[0, 0], [1060, 100]], gain = 2, offset = -10 }", 90 * 1060 / 1e3),
    ],
)
def test_a_changing_flux_delivers_its_integral(case, flux, kj_m2):
    result = simulate(case(f"duration = 1060\nfront.flux_w_m2 = {flux}\n{WAX}"))
    assert result.results["stored_kj_m2"] == pytest.approx(kj_m2, rel=2e-4)


def test_melting_and_freezing_are_timed_between_the_rows(case):
    """2 mm of wax at its melting point, given 100 W/m² and then drained as fast."""
    flux = "front.flux_w_m2 = [[0, 100], [4000, 100], [4000, -100], [8100, -100], [8100, 0]]"
    values = {"initial_c": 28, "layers.1.thickness_mm": 2, "numerics": {"output_s": 86_400, "step_s": 10}}
    values["layers.1.cells"] = 1
    wax = simulate(case(f"{flux}\n{WAX}"), days=2, values=values).results["layers"][0]
    assert (wax["melted_at_s"], wax["frozen_at_s"]) == pytest.approx((2e-3 * 780 * 2400, 8000), abs=15)


def test_a_layer_too_thick_for_its_cells_is_named(case):
    values = {"layers.1.thickness_mm": 5000, "numerics.step_s": 5, "numerics.output_s": 60}
    assert "its cells are coarse" in simulate(case(f"duration = 60\n{WAX}"), values=values).cautions[0]


def test_a_rig_file_names_the_groups_of_the_inputs(case, tmp_path, pcmlab):
    (tmp_path / "log.csv").write_text("time_s,101,102\n0,20,24\n60,21,25\n", encoding="utf-8")
    channels = "".join(
        f'[[channels]]\nid = {n}\nname = "t{n}"\nsensor = "thermocouple"\ntype = "K"\ngroup = "wall"\n'
        for n in (101, 102)
    )
    (tmp_path / "rig.toml").write_text(
        f'format = 1\nname = "wall"\ninterval_s = 60\n{channels}', encoding="utf-8"
    )
    command = (
        "simulate",
        case(f'duration = 60\nfront.temperature_c = "wall"\n{WAX}'),
        "--rig",
        tmp_path / "rig.toml",
    )
    assert "--inputs" in pcmlab(*command).err
    result = pcmlab(*command, "--inputs", tmp_path / "log.csv", "--calibration", "none", "--json").json
    assert result["layers"][0]["highest_c"] == pytest.approx(23, abs=0.2)


def test_a_logged_column_drives_a_face_in_its_own_unit(case, tmp_path):
    rows = "".join(f"{minute};{str(0.1 * minute).replace('.', ',')};64,4\n" for minute in (0, 1, 2, 3, 9, 10))
    (tmp_path / "log.csv").write_text(f"Time (min);Heater (kW/m²);Room (°F)\n{rows}", encoding="utf-8")
    result = simulate(
        case(f'inputs = "log.csv"\nfront.flux_w_m2 = "heater"\nback.temperature_c = "Room"\n{WAX}')
    )
    assert result.results["heat_in_front_kj_m2"] == pytest.approx(300, rel=1e-4)
    assert result.series["back_c"] == pytest.approx(18)
    assert any("gaps of up to 360 s" in caution for caution in result.cautions)
    assert [file.path.name for file in result.inputs] == ["case.toml", "log.csv", "wax.toml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "duration = 5\n" + WAX.replace("thickness_mm", "thikness_mm"),
            "line 7.*nearest valid key is 'thickness_mm'",
        ),
        ("duration = 5\n" + WAX.replace("wax.toml", "RT255"), "line 6.*no material card 'RT255'"),
        (
            "duration = 5\n" + WAX.replace('"wax.toml"', "{ latent_heat = 3 }"),
            "nearest valid key is 'latent_heat_j_g'",
        ),
        ("duration = 5\n" + WAX.replace('"wax.toml"', "{ cp_solid_j_g_k = 900 }"), "Check its unit"),
        (f"duration = 5\nfront.h_w_m2_k = 5\n{WAX}", "line 5.*needs fluid_c"),
        (f"duration = 5\nfront = {{ temperature_c = 5, flux_w_m2 = 1 }}\n{WAX}", "cannot have flux_w_m2"),
        (f"duration = 5\nfront = {{ fluid_c = 5, h_w_m2_k = -1 }}\n{WAX}", "cannot be below 0"),
        (f'duration = 5\nfront.temperature_c = "wall"\n{WAX}', "--inputs"),
        (f"duration = 5\nprobes_mm.deep = 201\n{WAX}", "from 0 to 200 mm"),
        (f"duration = 1e9\nnumerics.step_s = 1e-3\n{WAX}", "would take hours|values that are kept"),
        (WAX, "needs a length of time"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(case, text, message):
    with pytest.raises(InputError, match=message):
        simulate(case(text))


def test_values_are_found_and_changed_by_path(case):
    plan = load_case(case(f"duration = 5\nfront.temperature_c = 48\n{WAX}"))
    assert value_of(plan, "layers.wax.material.latent_heat_j_g") == 240
    changed = with_values(plan, {"layers.1.material.shift_k": np.float64(2), "front.temperature_c": 50})
    assert value_of(changed, "front.temperature_c") == 50
    assert changed.layers[0].material.load().value("solidus_c") == 30
    for path, message in [
        ("layers.2.cells", "from 1 to 1"),
        ("initial", "'initial_c'"),
        ("layers.1.cells", "refused"),
    ]:
        with pytest.raises(InputError, match=message):
            with_values(plan, {path: -1})


def test_a_new_case_runs_to_its_report(tmp_path, pcmlab):
    assert "slab" in [preset["name"] for preset in pcmlab("cases", "list", "--json").json["cases"]]
    assert pcmlab("cases", "new", tmp_path / "mine.toml").status == 0
    options = "--set", "layers.pcm.material=RT27", "--days", 0.25, "--out", tmp_path / "out"
    outcome = pcmlab("simulate", tmp_path / "mine.toml", *options)
    assert "RT27" in outcome.out
    heading, *_, last = (tmp_path / "out/series.csv").read_text(encoding="utf-8-sig").splitlines()
    assert (last[:5], heading.split(",")[-1], last.split(",")[-1]) == ("21600", "simulated", "1.0")


def test_a_format_1_case_opens_whole():
    result = simulate(STORED)
    assert [layer["cells"] for layer in result.results["layers"]] == [4, 20]
    assert result.results["heat_in_front_kj_m2"] == pytest.approx(200 * 1800 / 1e3, rel=1e-4)
    assert result.materials[1].value("solidus_c") == 27
    assert "middle_c" in result.series


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("wax.toml", "--set layers.pcm.material=wax.toml"),
        ("study.toml", "pcmlab study study.toml"),
        ("log.csv", "--inputs"),
        ("case", "Did you mean case.toml?"),
    ],
)
def test_a_file_of_another_kind_is_told_from_a_case(case, given, words, pcmlab, monkeypatch):
    monkeypatch.chdir(case(WAX).parent)
    Path("study.toml").write_bytes((STORED.parent / "study.toml").read_bytes())
    Path("log.csv").write_text("time,wall\n0,20\n", encoding="utf-8")
    assert words in pcmlab("simulate", given).err


def test_a_folder_that_is_named_like_a_card_does_not_hide_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("RT35").mkdir()
    result = simulate("slab", values={"duration": 60, "layers.pcm.material": "RT35"})
    assert result.results["layers"][1]["material"] == "RT35"
