"""The panels on a box of PCM, and the brick, in two dimensions."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pcmlab.core.materials import load_material
from pcmlab.models import Simulation
from pcmlab.sample_data._fatty_acids import BRICK_CUT_PERCENT
from pcmlab.workflows._published._case import (
    PURPOSE,
    UNKNOWN,
    YES_OR_NO,
    PublishedCase,
    Reason,
    case,
    exactly,
    likely,
    modelled,
)
from pcmlab.workflows._published._group import Group
from pcmlab.workflows._published._planar import BEGUN, coarse, falls, probe_of
from pcmlab.workflows._published._pv import OTHER_WEATHER
from pcmlab.workflows._published._sources import ALLAHABAD, BUILDING_CARDS, FINNED_PAPER, THESIS
from pcmlab.workflows.simulation import simulate

_MAY = {"weather.mean_days": True, "weather.start": "05-15", "duration": "16h"}
_PEAKS_IN_WIND_C = {2: 55.31, 3: 53.53, 4: 52.32}
_PEAKS_AT_TILT_C = {30: 55.81, 45: 54.88, 60: 54.32}  # from the horizontal
_DEPTH_M = 0.02  # of the PCM in pv-box
_SPENT = Reason(
    "unknown",
    "We do not know how the thesis gains so much. In our runs the PCM has melted before the peak, and the "
    "box's aluminium ends carry the heat to its back with or without flow.",
)
_UNDEFINED = likely(
    "The thesis's text gives neither its weather, the room's temperature nor the way the brick faces, and "
    "does not define its cut. On our assumptions, a PCM that melts cuts far more than one that stays solid."
)
_FINNED = {"duration": "150min", "cell_mm": [1.5, 5]}


def _box(weather: Path) -> Iterator[PublishedCase]:
    def day(changes: Mapping[str, Any]) -> Simulation:
        return simulate("pv-box", weather=weather, values={**_MAY, **changes})

    def peak(quantity: str, printed_c: float, run: Simulation, place: str, why: Reason) -> PublishedCase:
        printed = modelled(printed_c, above=run.series["air_c"].max())
        return case(quantity, "°C", printed, run.results["peak_cell_c"], place, why=why, note=coarse(run))

    tilted = {tilt_deg: day({"panel.tilt_deg": tilt_deg}) for tilt_deg in _PEAKS_AT_TILT_C}
    still, moving, place = day({"mode": "conduction"}), tilted[45], "section 8.3.2.2"
    yield peak("Peak with conduction only", 58.5, still, place, OTHER_WEATHER)
    yield peak("Peak with convection", 54.9, moving, place, OTHER_WEATHER)
    gain_k = still.results["peak_cell_c"] - moving.results["peak_cell_c"]
    yield case("Peak cut by convection", "K", modelled(3.6), gain_k, place, why=_SPENT)
    yield case(
        "Peak cut against the bare panel", "K", modelled(5.1), moving.results["peak_cut_k"], place, why=_SPENT
    )
    yield _melted_by_nine(moving)
    for wind_m_s, peak_c in _PEAKS_IN_WIND_C.items():
        run = day({"weather.wind_m_s": wind_m_s})
        yield peak(f"Peak at {wind_m_s} m/s", peak_c, run, "section 8.4", OTHER_WEATHER)
    sun = ", ".join(f"{run.series['irradiance_w_m2'].max():.0f}" for run in tilted.values())
    why = likely(
        f"Our tilt also changes the sun on the panel, which peaks at {sun} W/m² in these three runs. The "
        "thesis speaks only of its effect on convection, and does not give its weather."
    )
    for tilt_deg, peak_c in _PEAKS_AT_TILT_C.items():
        yield peak(
            f"Peak at {90 - tilt_deg}° from the vertical", peak_c, tilted[tilt_deg], "section 8.4", why
        )


def _melted_by_nine(run: Simulation) -> PublishedCase:
    early, wax = run.time_s <= 9 * 3600, load_material("RT35")
    sun_kj_m2 = np.trapezoid(run.series["irradiance_w_m2"][early], run.time_s[early]) / 1e3
    latent_kj_m2 = wax.need("latent_heat_j_g", PURPOSE) * wax.need("density_liquid_kg_m3", PURPOSE) * _DEPTH_M
    dim = likely(
        f"By then this weather has put only {sun_kj_m2:.0f} kJ/m² of sun on the panel, and the PCM's latent "
        f"heat is {latent_kj_m2:.0f}."
    )
    ours, why = run.series["liquid_fraction"][early][-1], dim if sun_kj_m2 < latent_kj_m2 else UNKNOWN
    return case("Melted by 9:00", "%", modelled(100), 100 * ours, "section 8.3.2.1", why=why)


def _fins() -> Iterator[PublishedCase]:
    @cache
    def end(spacing_mm: float, length: float, thickness_mm: float) -> dict[str, float]:
        fins = {"spacing_mm": spacing_mm, "length_fraction": length, "thickness_mm": thickness_mm}
        series = simulate("pv-fins", values={**_FINNED, "fins": fins}).series
        return {key: series[key][-1] for key in ("cell_c", "spread_k")}

    spaced = [end(spacing_mm, 1, 4) for spacing_mm in (1000, 500, 333, 250)]
    words = "At 100, 50, 33 and 25 cm"
    cells_c, spreads_k = ([one[key] for one in spaced] for key in ("cell_c", "spread_k"))
    yield falls("Closer fins cool the panel", cells_c, "section 5.3", words + " it is at {} °C.")
    yield falls("Closer fins even it out", spreads_k, "section 5.2", words + " its spread is {} K.")
    cells_c = [end(333, length, 4)["cell_c"] for length in (1 / 3, 2 / 3, 1)]
    words = "With a third, two thirds and all of the depth it is at {} °C."
    yield falls("Longer fins cool it", cells_c, "section 5.4", words)
    cells_c = [end(333, 1, thickness_mm)["cell_c"] for thickness_mm in (0.5, 2, 4)]
    yield falls("Thicker fins cool it", cells_c, "section 5.5", "With 0.5, 2 and 4 mm it is at {} °C.")


def _bricks(weather: Path) -> Iterator[PublishedCase]:
    cuts: dict[tuple[int, str], float] = {}
    for count, name in ((1, "one cavity"), (3, "three cavities")):
        for pcm, printed in BRICK_CUT_PERCENT.items():
            values = {"cavities.count": count, "cavities.filling": BUILDING_CARDS[pcm], "cell_mm": 2}
            run = simulate("brick", weather=weather, values=values)
            cut = run.results["peak_cut_percent"]  # None in weather that gives the room no heat
            cuts[count, pcm] = cut or 0.0
            solid = run.results["peak_liquid_fraction"] < BEGUN
            yield case(
                f"Cut in heat flux by {name} of {pcm}",
                "%",
                modelled(printed[count]),
                cut,
                "Table 10.2",
                why=_UNDEFINED,
                note="It stays solid in our run, and only insulates." if solid else coarse(run),
            )
    more = all(cuts[3, pcm] > cuts[1, pcm] for pcm in BRICK_CUT_PERCENT)
    yield case("Three cavities cut more than one", YES_OR_NO, exactly(1), more, "section 10.4")
    best = cuts[3, "capric acid"] > max(cuts[3, "paraffin"], cuts[3, "RT25"])
    yield case("Capric acid cuts most", YES_OR_NO, exactly(1), best, "section 10.4", why=_UNDEFINED)


BOX = Group(
    key="pv-box",
    title="PV on a box of PCM, with convection (chapter 8)",
    citation=THESIS,
    method=(
        "The preset pv-box on its own cells, on May's mean day at Allahabad from midnight to 16:00. The bare "
        "panel is that of the group pv-pcm. The band is taken of the rise above the warmest air."
    ),
    compute=_box,
    needs=(ALLAHABAD,),
    probe=probe_of("pv-box", "liquid_fraction", 36_000, {"cell_mm": [4, 20]}),
)
FINS = Group(
    key="pv-fins",
    title="Finned PV-PCM: the effect of the fins",
    citation=FINNED_PAPER,
    method=(
        "The preset pv-fins after 150 min, when the paper compares its fins, on cells of 1.5 × 5 mm where "
        "the preset has 1 mm. The paper has its temperatures only in plots, so its findings in words are "
        "tested. The sizes beyond which it calls a gain insignificant are not repeated."
    ),
    compute=_fins,
    probe=probe_of("pv-fins", "liquid_fraction", 7200, {"cell_mm": [5, 50]}),
)
BRICKS = Group(
    key="brick",
    title="A brick with cavities of PCM (chapter 10)",
    citation=THESIS,
    method=(
        "The preset brick from 14 to 16 March, on 2 mm cells where the preset has 1 mm. Allahabad's weather "
        "stands in for Rae Bareli's. Our cut is that of the peak flux into the room. With so much assumed, "
        "an agreement may be chance. The runs with air and with three PCMs together are not repeated."
    ),
    compute=_bricks,
    needs=(ALLAHABAD,),
    probe=probe_of("brick", "liquid_fraction", 86_400, {"cell_mm": 6}),
)
