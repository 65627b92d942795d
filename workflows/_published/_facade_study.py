"""The facade's L9 study of chapter 9 of the thesis, by the preset bipv-l9."""

from collections.abc import Iterator
from pathlib import Path

from pcmlab.workflows._published._case import (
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
from pcmlab.workflows._published._sources import DULLES, THESIS
from pcmlab.workflows._published._studies import study_afresh
from pcmlab.workflows.study import StudyResult

_KJ_PER_KWH = 3600
_RESPONSES = {
    "peak_cell_c": "The panel's peak",
    "peak_outlet_c": "The air's peak",
    "air_kwh": "The air's energy",
    "electrical_kwh_m2": "The electricity",
}
_RISES = {  # for each of those responses, with all three PCMs
    "pcm_mm": ("thicker PCM", (False, False, False, True)),
    "gap_mm": ("a wider gap", (True, True, True, False)),
    "flow_kg_s": ("more flow", (False, False, False, True)),
}
_MIDDLE = {"pcm_mm": [20], "height_m": [2], "flow_kg_s": [0.091875]}
_OPTIMA_KJ = {  # of Table 9.6, in the order of the preset's optima
    "RT25": (2074.18, 2059.49, 7409.51, 14170),
    "paraffin": (2061.97, 2070.00, 280.74, 15400),
    "capric-acid": (2121.04, 2111.23, 12010, 14780),
}
_NO_FLOW = likely(
    "The lowest flow is none, at which the air can carry nothing, as Table 9.6 itself has it. The thesis's "
    "slope can hold only between its other two flows."
)


def _l9(weather: Path) -> Iterator[PublishedCase]:
    result = study_afresh("bipv-l9", scenarios=["all"], weather=weather)
    yield from _directions(result, study_afresh("bipv-l9", levels=_MIDDLE, weather=weather))
    hottest_c = max(run.results["peak_cell_c"] for run in result.runs)
    unbound = likely(
        f"This is another 15 July, on which our hottest run reaches {hottest_c:.0f} °C, so neither limit "
        "costs anything. The thesis's optima are values of equation 78, and were not simulated."
    )
    for pcm, printed_kj in _OPTIMA_KJ.items():
        optima = [one for one in result.optima if one.scenario == pcm]
        for one, kj in zip(optima, printed_kj, strict=True):
            ours = None if one.simulated is None else _KJ_PER_KWH * one.simulated
            unit = "kJ" if one.response == "air_kwh" else "kJ/m²"
            yield case(one.name, unit, modelled(kj), ours, "Table 9.6", item=pcm, why=unbound)
    yield from _designs(result)


def _change(result: StudyResult, factor: str, response: str) -> list[float]:
    """From the first level's mean to the last's, in each scenario."""
    own = [one.means for one in result.effects if (one.factor, one.response) == (factor, response)]
    return [(means[-1] or 0.0) - (means[0] or 0.0) for means in own]


def _directions(result: StudyResult, gap_alone: StudyResult) -> Iterator[PublishedCase]:
    for factor, (words, directions) in _RISES.items():
        for (response, subject), rises in zip(_RESPONSES.items(), directions, strict=True):
            holds = all((change > 0) == rises for change in _change(result, factor, response))
            why = _NO_FLOW if (factor, response) == ("flow_kg_s", "air_kwh") else UNKNOWN
            if factor == "gap_mm":
                why = _about_the_gap(_change(gap_alone, factor, response)[0] > 0, rises)
            finding = f"{subject} {'rises' if rises else 'falls'} with {words}"
            yield case(finding, YES_OR_NO, exactly(1), holds, "section 9.3.3", why=why)


def _about_the_gap(ours_rises: bool, rises: bool) -> Reason:
    if ours_rises == rises:
        return likely(
            "In an L9 the gap's means also hold what the other three factors do together. Varied alone, our "
            "gap acts as the thesis says."
        )
    return likely("At a given flow a wider gap slows our air, which then takes less heat from the panel.")


def _designs(result: StudyResult) -> Iterator[PublishedCase]:
    best = {one.response: one.values or {} for one in result.optima if one.scenario == "RT25"}
    air, power = best["air_kwh"], best["electrical_kwh_m2"]
    insulates = likely("In our model the PCM keeps the panel from the moving air, which cools it better.")
    words = "Ours: {pcm_mm:g} mm of PCM, {height_m:g} m high, a {gap_mm:g} mm gap and {flow_kg_s:.2f} kg/s."
    findings = (
        ("Most warm air takes no PCM and the tallest panel", air, {"pcm_mm": 0, "height_m": 3}, UNKNOWN),
        ("Most warm air takes the widest gap", air, {"gap_mm": 80}, _about_the_gap(False, True)),
        ("Most electricity takes the narrowest gap", power, {"gap_mm": 20}, UNKNOWN),
        ("Most electricity takes the thickest PCM", power, {"pcm_mm": 40}, insulates),
    )
    for finding, ours, theirs, why in findings:
        note = words.format(**ours) if ours else ""
        yield case(
            finding, YES_OR_NO, exactly(1), theirs.items() <= ours.items(), "Table 9.5", why=why, note=note
        )


L9 = Group(
    key="bipv-l9",
    title="The facade's L9 study (chapter 9)",
    citation=THESIS,
    method=(
        "The study bipv-l9 with each of its PCMs, on 15 July of a typical year at Dulles airport, 35 km from "
        "the thesis's Arlington. The panel takes the horizontal's sun: the thesis's 2000 kJ/m² of "
        "electricity needs about 5 kWh/m², twice what a south wall gets. A slope is from the first level's "
        "mean to the last's, and must hold for all three PCMs. Those of the height, which differ between the "
        "thesis's PCMs, are not repeated. Our optima are simulated."
    ),
    compute=_l9,
    needs=(DULLES,),
)
