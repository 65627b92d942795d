"""Options that simulate and validate share with other commands, and the list of a case's values."""

import warnings
from datetime import date
from pathlib import Path

import pytest
from weather_files import epw

from pcmlab.models import list_cases
from pcmlab.models._catalogue import load_case
from pcmlab.models._parameters import with_values
from pcmlab.workflows._validation_parameters import find_parameter
from pcmlab.workflows.simulation import case_values, simulate

# 100 W/m² into 20 kJ/(m² K) of a good conductor warms it by 1 K in 200 s.
CASE = """format = 1
model = "slab"
duration = "1h"
initial_c = 20
front.flux_w_m2 = 90
[[layers]]
name = "block"
thickness_mm = 10
material = { conductivity_solid_w_m_k = 400, density_solid_kg_m3 = 2000, cp_solid_j_g_k = 1 }
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(CASE, encoding="utf-8")
    rows = "".join(f"{s},{20 + s / 200}\n" for s in range(0, 3600, 60))
    Path("log.csv").write_text(f"time_s,back_c\n{rows}", encoding="utf-8")


def test_duration_is_days_in_any_unit(pcmlab):
    for length in (["--duration", "1h30min"], ["--days", "0.0625"]):
        assert pcmlab("simulate", "case.toml", *length, "--json").json["duration_s"] == 5400
    assert "not both" in pcmlab("simulate", "case.toml", "--duration", "1h", "--days", "1").err
    assert "such as 90s" in pcmlab("simulate", "case.toml", "--duration", "long").err


def test_offset_takes_a_sign_and_a_unit(pcmlab):
    exact = ("validate", "case.toml", "log.csv", "--set", "front.flux_w_m2=100", "--json")
    for offset, bias_k in (("--offset=-2min", -0.6), ("--offset=120", 0.6), ("--offset-s=-120", -0.6)):
        assert pcmlab(*exact, offset).json["cases"][0]["bias"] == pytest.approx(bias_k, abs=0.01)
    assert "not both" in pcmlab(*exact, "--offset=1", "--offset-s=1").err


@pytest.mark.parametrize("option", ["--save", "--save-case"])
def test_the_fitted_case_is_saved(pcmlab, option):
    pcmlab("validate", "case.toml", "log.csv", "--fit", "front.flux", option, "fitted.toml")
    assert case_values("fitted.toml").values["front.flux_w_m2"] == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize("case", ["case.toml", "slab"])
def test_a_case_after_its_log_is_named(pcmlab, case):
    assert f"{case} is a case. Give it first" in pcmlab("validate", "log.csv", case).err


def test_validate_takes_weather_as_simulate_does(pcmlab, tmp_path):
    weather = epw(tmp_path / "a.epw", date(2001, 1, 1), 2, site=(25.4, 81.9, 5.5))
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)
        run = simulate("pv", weather=weather, days=1)
    rows = "".join(f"{s},{c}\n" for s, c in zip(run.time_s, run.series["cell_c"], strict=True))
    Path("panel.csv").write_text(f"time_s,cell_c\n{rows}", encoding="utf-8")
    found = pcmlab("validate", "pv", "panel.csv", "--weather", weather, "--set", "duration=1d", "--json")
    assert found.json["cases"][0]["rmse"] < 0.01
    assert "uses no weather" in pcmlab("validate", "case.toml", "log.csv", "--weather", weather).err


@pytest.mark.parametrize("preset", [preset.name for preset in list_cases()])
def test_every_listed_path_can_be_set_or_fitted(preset):
    case, listed = load_case(preset), case_values(preset)
    stated = {path: value for path, value in listed.values.items() if path not in listed.fittable}
    assert case_values(preset, values=stated).values == listed.values
    path = listed.fittable[-1]
    assert find_parameter(with_values(case, {path: listed.values[path]}), path, logged=False).path == path


def test_show_has_a_change_and_the_cards_values(pcmlab):
    shown = pcmlab("cases", "show", "slab", "--set", "layers.pcm.thickness_mm=25", "--json").json
    assert shown["values"]["layers.pcm.thickness_mm"] == 25
    assert shown["values"]["layers.pcm.material.latent_heat_j_g"] == 170
    assert "layers.pcm.thickness_mm" in shown["fittable"]
    assert "duration" not in shown["fittable"]


def test_a_cards_cautions_take_one_line_in_the_terminal_only(pcmlab):
    properties = {"conductivity_solid_w_m_k": 1, "density_solid_kg_m3": 900, "cp_solid_j_g_k": 2}
    card = 'format = 1\nname = "mine"\ncautions = ["One rate.", "No cooling."]\n[properties]\n'
    card += "".join(f'{key} = {{ value = {x}, source = "a test" }}\n' for key, x in properties.items())
    Path("mine.toml").write_text(card, encoding="utf-8")
    command = ("simulate", "case.toml", "--set", "layers.block.material=mine.toml")
    (line,) = (line for line in pcmlab(*command).out.splitlines() if line.startswith("caution:"))
    assert "has 2 cautions" in line
    assert pcmlab(*command, "--json").json["cautions"] == ["mine: One rate.", "mine: No cooling."]
