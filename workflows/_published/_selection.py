"""The Delhi paper's choice of a PCM, by the preset pcm-selection."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pcmlab.workflows._published._case import YES_OR_NO, PublishedCase, case, exactly, likely
from pcmlab.workflows._published._group import Group
from pcmlab.workflows._published._sources import DELHI, ROOM_PAPER
from pcmlab.workflows._published._studies import study_afresh
from pcmlab.workflows.study import StudyResult

_ORDER = ["HS29", "OM32", "HS34"]  # the least heat gain first
_MAY_WEEK = {"duration": "7d", "weather.start": "05-01", "initial_c": 25, "outside.sky": "fixed"}


def _orders(result: StudyResult) -> list[list[str]]:
    return [[result.runs[n - 1].values["material"] for n in one.ranking] for one in result.optima]


def _said(order: Sequence[str]) -> str:
    return ", ".join(order) or "none"


def _selection(weather: Path) -> Iterator[PublishedCase]:
    options: dict[str, Any] = {"weather": weather, "levels": {"material": _ORDER, "thickness_mm": [15]}}
    every, refreezing = _orders(study_afresh("pcm-selection", values=_MAY_WEEK, **options))
    in_a_year, refreezing_in_a_year = _orders(study_afresh("pcm-selection", **options))
    other_week = likely(
        "In this file's week HS29 melts and never refreezes, so it soon stops working, while OM32 does "
        "refreeze. The paper's week has warmer nights, and it holds each PCM at its melting point."
    )
    yield case(
        "HS29 lets in least heat, then OM32, then HS34",
        YES_OR_NO,
        exactly(1),
        every == _ORDER,
        "section 6",
        why=other_week,
        note=f"Our order is {_said(every)}, and over the whole year {_said(in_a_year)}.",
    )
    yield case("HS34 lets in most heat of the three", YES_OR_NO, exactly(1), every[-1] == "HS34", "section 6")
    yield case(
        "Of those that refreeze, HS34 is the choice",
        YES_OR_NO,
        exactly(1),
        refreezing[:1] == ["HS34"],
        "section 6",
        why=other_week,
        note=f"Our order is {_said(refreezing)}, and over the whole year {_said(refreezing_in_a_year)}.",
    )


CHOICE = Group(
    key="pcm-selection",
    title="The choice of a PCM for the room",
    citation=ROOM_PAPER,
    method="The study pcm-selection on the paper's three PCMs at 15 mm, in the week of the group room.",
    compute=_selection,
    needs=(DELHI,),
)
