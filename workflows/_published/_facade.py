"""The ventilated facade of chapter 9 of the thesis."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pcmlab.core.materials import load_material
from pcmlab.sample_data._fatty_acids import (
    FACADE_OPTIMA,
    FACADE_PROPERTIES,
    FACADE_REGRESSIONS,
    FACADE_RESPONSES,
)
from pcmlab.workflows._published._case import (
    PURPOSE,
    UNKNOWN,
    PublishedCase,
    Reason,
    case,
    half_unit,
    likely,
    modelled,
    rounded,
    shown,
)
from pcmlab.workflows._published._group import Group
from pcmlab.workflows._published._sources import BUILDING_CARDS, THESIS
from pcmlab.workflows.simulation import simulate

_AIR_C = 25.0
_CONSTANT_FLUX = {
    "duration": "10h",
    "weather.irradiance_w_m2": 720,
    "weather.air_c": _AIR_C,
    "weather.wind_m_s": 0,
    "gap.wall_emissivity": 0,
    "panel.height_m": 1,
    "panel.layers.cells.thickness_mm": 0.5,
}
_LOW_KG_S, _HIGH_KG_S = 0.091875, 0.18375
_WALLS = (  # mm of PCM and of gap, with no flow; the peaks of the cells and of the inside face in °C
    ("no PCM and no gap", 0, 0, 58, 45),
    ("PCM and no gap", 40, 0, 62, 29),
    ("a closed gap and no PCM", 0, 50, 67.5, 27),
)
_THICKNESSES_C = {0: 59, 80: 61}
_FLOWS_C = {
    0.0: (64, 63, 64),
    _LOW_KG_S: (61.5, 61.5, 61.5),
    _HIGH_KG_S: (61.5, 60, 60),
}  # in the order of BUILDING_CARDS
_UNSTATED = likely(
    "The thesis does not give all of these runs' sizes, its inside film or its sky, so ours are the preset's."
)


def _peaks(pcm_mm: float, gap_mm: float, flow_kg_s: float, pcm: str = "RT25") -> Mapping[str, Any]:
    values: dict[str, Any] = {"gap.thickness_mm": gap_mm, "gap.flow_kg_s": flow_kg_s}
    values |= {"layers.pcm.material": BUILDING_CARDS[pcm], "layers.pcm.thickness_mm": pcm_mm}
    if not pcm_mm:
        values |= {"layers.1.thickness_mm": 0, "layers.3.thickness_mm": 0}
    return simulate("bipv", values=_CONSTANT_FLUX | values).results


def _constant_flux() -> Iterator[PublishedCase]:
    def peak(quantity: str, printed_c: float, ours_c: float, place: str, item: str = "") -> PublishedCase:
        return case(
            quantity, "°C", modelled(printed_c, above=_AIR_C), ours_c, place, item=item, why=_UNSTATED
        )

    for name, pcm_mm, gap_mm, cell_c, inside_c in _WALLS:
        ours = _peaks(pcm_mm, gap_mm, 0)
        yield peak(f"Cells, with {name}", cell_c, ours["peak_cell_c"], "Figure 9.3")
        yield peak(f"Inside face, with {name}", inside_c, ours["peak_inside_c"], "Figure 9.3")
    for pcm_mm, cell_c in _THICKNESSES_C.items():
        ours_c = _peaks(pcm_mm, 50, _LOW_KG_S)["peak_cell_c"]
        yield peak(f"Cells, with {pcm_mm} mm of RT25 and 0.092 kg/s", cell_c, ours_c, "Figure 9.4")
    for flow_kg_s, peaks_c in _FLOWS_C.items():
        for pcm, printed_c in zip(BUILDING_CARDS, peaks_c, strict=True):
            ours_c = _peaks(40, 50, flow_kg_s, pcm)["peak_cell_c"]
            yield peak(
                "Cells, with three PCMs and three flows",
                printed_c,
                ours_c,
                "Figure 9.5",
                f"{pcm} at {flow_kg_s:.3f} kg/s",
            )


def _tables() -> Iterator[PublishedCase]:
    yield from _properties()
    for pcm, optima in FACADE_OPTIMA.items():
        for design, responses in optima.items():
            yield from _optimum(pcm, design.split(), responses.split())


def _optimum(pcm: str, design: list[str], responses: list[str]) -> Iterator[PublishedCase]:
    pcm_m, height_m, gap_m, flow_kg_s = design
    item = f"{pcm} at {pcm_m}, {height_m} and {gap_m} m, {flow_kg_s} kg/s"
    slips = {"no flow": [pcm_m, height_m, gap_m, "0.000"], "a height of 1 m": [pcm_m, "1", gap_m, flow_kg_s]}
    rows = zip(FACADE_RESPONSES.items(), FACADE_REGRESSIONS[pcm], responses, strict=True)
    for (quantity, unit), coefficients, text in rows:
        ours, carried = _regression(coefficients.split(), design)
        printed, why = rounded(text, carried), UNKNOWN
        for slip, other in slips.items():
            if printed.meets(_regression(coefficients.split(), other)[0]):
                why = Reason("shown", f"The printed figure is what equation 78 gives for {slip}.")
        yield case(quantity, unit, printed, ours, "Tables 9.4, 9.5", item=item, why=why)


def _properties() -> Iterator[PublishedCase]:
    kinds = (
        ("Specific heat", "J/(g K)", "cp_{}_j_g_k"),
        ("Conductivity", "W/(m K)", "conductivity_{}_w_m_k"),
    )
    for (pcm, phase), pair in FACADE_PROPERTIES.items():
        card = load_material(BUILDING_CARDS[pcm])
        ours = [card.need(key.format(phase), PURPOSE) for _, _, key in kinds]
        for (quantity, unit, _), text, own, other in zip(kinds, pair, ours, ours[::-1], strict=True):
            printed = rounded(text)
            if pcm == "RT25":
                why = shown(
                    "For RT25, Table 9.2 has ten times the figure of Table 10.1.",
                    holds=printed.meets(10 * own),
                )
            else:
                why = shown(
                    "Table 9.2 swaps the two rows for paraffin and capric acid.", holds=printed.meets(other)
                )
            yield case(quantity, unit, printed, own, "Table 9.2", item=f"{phase} {pcm}", why=why)


def _regression(coefficients: list[str], design: list[str]) -> tuple[float, float]:
    """Equation 78, and what the rounding of its coefficients and of the flow can add. A zero is no term."""
    pcm_m, height_m, gap_m, flow_kg_s = map(float, design)
    terms = [1, pcm_m, height_m, gap_m, flow_kg_s, pcm_m * height_m, pcm_m * gap_m, height_m * gap_m]
    values = [float(text) for text in coefficients]
    slack = [half_unit(text) if float(text) else 0.0 for text in coefficients]
    return float(np.dot(values, terms)), float(np.dot(slack, terms)) + abs(values[4]) * half_unit(design[3])


CONSTANT_FLUX = Group(
    key="bipv",
    title="The facade under constant flux (chapter 9)",
    citation=THESIS,
    method=(
        "The preset bipv, 1 m high, for 10 h at 720 W/m² in still air at 25 °C, with no radiation across the "
        "gap. Where the thesis gives no size, the PCM is 40 mm and the gap 50 mm."
    ),
    compute=_constant_flux,
)
TABLES = Group(
    key="bipv-tables",
    title="The facade's tables (chapter 9)",
    citation=THESIS,
    method=(
        "Table 9.2 is set against our cards, which follow Table 10.1. The optima are set against equation 78 "
        "with the printed coefficients; each is named by its PCM thickness, height, gap and flow. That "
        "equation fits up to eight coefficients to nine runs, so its optima include negative energies."
    ),
    compute=_tables,
)
