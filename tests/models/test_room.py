"""The room, against exact solutions and EnergyPlus."""

from pathlib import Path

import numpy as np
import pytest
from weather_files import epw

from pcmlab.core.errors import InputError
from pcmlab.models._apps._refreezing import refreezing
from pcmlab.models._boundaries import Held, Series
from pcmlab.models._catalogue import load_case
from pcmlab.models._conduction._solve import solve
from pcmlab.models._conduction._stack import Stack
from pcmlab.models._context import Context
from pcmlab.models._parameters import with_values
from pcmlab.workflows.simulation import simulate

STORED = Path(__file__).parents[1] / "stored/format-1/case-room.toml"
DELHI = "weather/IND_New.Delhi.421820_ISHRAE.epw"
AS_IN_ENERGYPLUS = {
    "alternatives": [],
    "layers.pcm.material.solidus_c": 28,
    "layers.pcm.material.liquidus_c": 30,
}
WALL_M2_K_W, ROOF_M2_K_W = 0.03 / 0.512 + 0.11 / 0.811, 0.03 / 0.512 + 0.2 / 1.58


def dark(low_c, high_c, **values):
    day = {"low_c": low_c, "high_c": high_c, "clearness": 0, "wind_m_s": 2}
    return {"weather.synthetic": day, "alternatives": [], **values}


def test_steady_gain_is_that_of_resistances_in_series():
    results = simulate("delhi-room", days=1, values=dark(45, 45, **{"size.width_m": 5})).results
    outside = 5.7 + 3.8 * 2
    films = 1 / outside + 1 / 2.5
    for room, added in ((results["bare"], 0), (results["candidates"][0], 0.002 / 0.2 + 0.015 / 0.382)):
        wall, roof = 20 / (films + added + WALL_M2_K_W), (20 - 60 / outside) / (films + added + ROOF_M2_K_W)
        exact_w = np.array([15 * wall, 9 * wall, 15 * wall, 9 * wall, 15 * roof])
        assert [face["heat_gain_kwh"] for face in room["surfaces"]] == pytest.approx(
            exact_w * 0.024, rel=1e-6
        )
        assert room["cooling_kwh"] == pytest.approx(exact_w.sum() * 0.024, rel=1e-6)
    assert results["pcm_mass_kg"] == pytest.approx(63 * 0.015 * 1530)
    assert results["verdict"] == "unsuitable"


def test_stored_heat_is_the_enthalpy_that_the_pcm_gains():
    values = dark(45, 45, initial_c=25, **{"inside.fluid_c": 45, "outside.roof_sky_loss_w_m2": 0})
    results = simulate("delhi-room", days=14, values=values).results
    assert results["stored_kwh"] == pytest.approx(
        45 * 0.015 * 1530 * (4 * 1.9 + 190 + 16 * 2.3) / 3600, rel=1e-4
    )


def test_supercooling_reverses_a_verdict():
    values = dark(25, 50, alternatives=["HS34-measured", "stearic-acid"], **{"layers.pcm.material": "HS34"})
    values["layers.pcm.thickness_mm"] = 5
    result = simulate("delhi-room", days=2, values=values)
    assert [one["verdict"] for one in result.results["candidates"]] == ["suitable", "unsuitable", "idle"]
    assert any("HS34 assumes freezing at the melting" in caution for caution in result.cautions)


def test_nights_without_melting_do_not_count_as_refreezing():
    least, most = np.array([[0.0]] * 8 + [[0.6], [0.05]]), np.array([[0.0]] * 8 + [[1.0], [1.0]])
    found = refreezing(least, most, np.ones(1))
    assert (found["melted_night_share"], found["refrozen_night_share"], found["verdict"]) == (
        0.2,
        0.5,
        "marginal",
    )


def test_the_spin_up_forgets_the_start_and_counts_in_no_total():
    short, long = (
        simulate("delhi-room", days=1, values={"alternatives": [], "weather.spin_up_days": days})
        for days in (14, 40)
    )
    assert short.series["gain_w"] == pytest.approx(long.series["gain_w"], rel=1e-5)
    assert short.results["heat_gain_kwh"] == pytest.approx(
        np.trapezoid(short.series["gain_w"], short.time_s) / 3.6e6, rel=1e-4
    )
    assert short.energy_balance.error < 1e-10
    assert short.series["stored_kwh"][0] == 0


def test_turning_the_room_moves_the_sun_to_the_next_wall(tmp_path):
    plain, turned = (
        simulate(
            "delhi-room",
            weather=epw(tmp_path / "a.epw"),
            days=1,
            values={"alternatives": [], "size.turn_deg": turn},
        )
        for turn in (0, 90)
    )
    assert turned.series["south_gain_w_m2"] == pytest.approx(plain.series["west_gain_w_m2"])
    assert np.argmax(plain.series["east_sol_air_c"]) < 72 < np.argmax(plain.series["west_sol_air_c"])


@pytest.mark.parametrize("utc_offset_h", [5.5, -6])
def test_one_day_is_judged_as_a_week_of_such_days_on_any_clock(utc_offset_h):
    values = dark(15, 42, **{"layers.pcm.material": "HS34", "layers.pcm.thickness_mm": 5})
    week = simulate("delhi-room", values=values).results
    day = simulate("delhi-room", days=1.5, values=values | {"weather.utc_offset_h": utc_offset_h}).results
    assert (day["verdict"], day["melted_night_share"]) == ("suitable", week["melted_night_share"])
    assert day["cycled_fraction"] == pytest.approx(week["cycled_fraction"], rel=0.01)


def test_a_run_with_no_night_has_no_verdict():
    result = simulate("delhi-room", days=0.5, values={"alternatives": [], "initial_c": 25})
    assert result.results["verdict"] is None
    assert any("no whole night" in caution for caution in result.cautions)


def test_the_pcm_layer_must_be_named():
    with pytest.raises(InputError, match='name = "pcm"'):
        simulate("delhi-room", values={"layers.pcm.name": "salt"})


def test_the_stored_case_opens_and_is_reported(pcmlab, tmp_path):
    result = pcmlab("simulate", STORED, "--json", "--out", tmp_path).json
    assert [one["name"] for one in result["candidates"]] == ["RT25 #1", "RT25 #2", "HS29"]
    assert result["weather"]["synthetic"] is True
    assert result["cooling_kwh"] - result["heating_kwh"] == pytest.approx(result["heat_gain_kwh"])
    assert result["cooling_kwh"] + result["heating_kwh"] == pytest.approx(result["load_kwh"])
    assert "synthetic" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "refreezing_by_surface.csv").exists()


@pytest.mark.parametrize(("name", "most_w_m2"), [("wall_fine", 0.15), ("wall_march_fine", 0.3)])
def test_the_wall_meets_energyplus_at_the_rooms_own_steps_and_cells(corpus, name, most_w_m2):
    """The faces are given only at the steps, or the solver would stop at each of the file's rows."""
    time_s, outside_c, inside_c, flux = np.loadtxt(
        corpus / f"benchmarks/energyplus_{name}.csv", delimiter=",", skiprows=1
    ).T
    case = with_values(load_case("delhi-room"), AS_IN_ENERGYPLUS)
    run = case.begin(Context())
    steps_s = np.arange(0, time_s[-1], run.timing.step_s)
    front, back = (Held(Series(steps_s, np.interp(steps_s, time_s, face))) for face in (outside_c, inside_c))
    layers = [*case.candidates(run)[0][1], *case.surfaces(run)[0].layers]
    wall = solve([Stack(layers, inside_c[0], [front], [back])], steps_s, step_s=run.timing.step_s).stacks[0]
    error = (-wall.back[0].flux_w_m2 - np.interp(steps_s, time_s, flux))[steps_s > 2 * 86_400]
    print(f"RMSE {np.sqrt(np.mean(error**2)):.3f} W/m²")
    assert np.sqrt(np.mean(error**2)) < most_w_m2


def test_a_year_is_near_that_of_energyplus(corpus):
    """The films differ, so this guards against gross faults only."""
    results = simulate("delhi-room", weather=corpus / DELHI, days=365, values=AS_IN_ENERGYPLUS).results
    theirs = np.loadtxt(corpus / "benchmarks/energyplus_room_monthly.csv", delimiter=",", skiprows=1).sum(
        axis=0
    )
    ours = [results[key] for key in ("cooling_kwh", "heating_kwh", "bare_cooling_kwh", "bare_heating_kwh")]
    assert ours == pytest.approx(theirs[1:], rel=0.15)
    assert results["cooling_saved_percent"] == pytest.approx(100 * (1 - theirs[1] / theirs[3]), abs=3)


def test_hs34_refreezes_in_delhi_only_without_its_measured_supercooling(corpus):
    results = simulate("delhi-room", weather=corpus / DELHI, values={"initial_c": 25}).results
    verdicts = {one["name"]: one["verdict"] for one in results["candidates"]}
    assert [verdicts[name] for name in ("HS29", "HS34", "HS34-measured")] == [
        "unsuitable",
        "suitable",
        "unsuitable",
    ]
