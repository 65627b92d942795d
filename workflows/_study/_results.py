"""What a study gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any, Literal

from pcmlab.core.provenance import InputFile
from pcmlab.models._study._means import MainEffect
from pcmlab.models._study._surface import ResponseSurface


@dataclass(frozen=True, kw_only=True)
class StudyFactor:
    """An optimum lies between the ``levels`` in multiples of ``step`` or, if that is None, on one of them."""

    name: str
    path: str
    levels: tuple[Any, ...]
    step: float | None


@dataclass(frozen=True, kw_only=True)
class StudyRun:
    """``run`` counts from 1. ``values`` are the factors' by name, and ``hash`` names the saved run.

    ``results`` has each single result of the model and each response. It is empty if there is an ``error``.
    """

    run: int
    scenario: str | None
    values: Mapping[str, Any]
    results: Mapping[str, Any]
    error: str | None
    cautions: tuple[str, ...]
    hash: str | None


@dataclass(frozen=True, kw_only=True)
class StudyTrial:
    """A design that was simulated in the search for an optimum, with each response of that optimum."""

    values: Mapping[str, Any]
    predicted: Mapping[str, float | None]
    simulated: Mapping[str, Any]
    error: str | None


@dataclass(frozen=True, kw_only=True)
class StudyConstraint:
    """The response at the optimum, beside its ``limit``."""

    response: str
    relation: Literal["<=", ">="]
    limit: float
    predicted: float | None
    simulated: float | None


@dataclass(frozen=True, kw_only=True)
class StudyOptimum:
    """The best simulated design that meets the constraints. If there is none, ``values`` is None.

    ``predicted`` is its ``response`` as foreseen from the design's runs, and ``simulated`` as the model gives
    it. ``run`` is its number if it is one of those runs. ``ranking`` has the numbers of the runs that meet
    the constraints, the best first.
    """

    name: str
    scenario: str | None
    response: str
    aim: Literal["minimise", "maximise"]
    within: float | None
    values: Mapping[str, Any] | None
    predicted: float | None
    simulated: float | None
    constraints: tuple[StudyConstraint, ...]
    results: Mapping[str, Any]
    run: int | None
    trials: tuple[StudyTrial, ...]
    ranking: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class StudyResult:
    """``optima`` has one for each optimum of the file in each scenario.

    ``computed`` counts the simulations that were done now, and ``reused`` those that had been saved.
    """

    name: str
    case: str
    model: str
    design: str
    factors: tuple[StudyFactor, ...]
    responses: tuple[str, ...]
    scenarios: tuple[str, ...]
    runs: tuple[StudyRun, ...]
    effects: tuple[MainEffect, ...]
    surfaces: tuple[ResponseSurface, ...]
    optima: tuple[StudyOptimum, ...]
    computed: int
    reused: int
    cautions: tuple[str, ...]
    inputs: tuple[InputFile, ...]
    _settings: Mapping[str, str] = field(repr=False)

    @property
    def optimum(self) -> StudyOptimum | None:
        """The first of ``optima``."""
        return self.optima[0] if self.optima else None

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab study --json`` prints."""
        found = _plain({key: value for key, value in vars(self).items() if key != "inputs"})
        return {"simulated": True, **found, "optimum": found["optima"][0] if self.optima else None}


def _plain(node: Any) -> Any:
    node = vars(node) if is_dataclass(node) else node
    if isinstance(node, Mapping):
        return {key: _plain(child) for key, child in node.items() if key not in ("_fit", "_settings")}
    return list(map(_plain, node)) if isinstance(node, tuple | list) else node
