"""A study file and a command's options, made into the cases to run."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pcmlab.core._toml import Location, nearby, nearest, read_table
from pcmlab.core.errors import InputError
from pcmlab.models._case import Case
from pcmlab.models._parameters import place_of, with_values
from pcmlab.models._study._designs import design_of
from pcmlab.models._study._factors import Factor, Point, factor_of, is_number
from pcmlab.models._study._file import MOST_RUNS, FactorTable, ScenarioTable, StudyFile
from pcmlab.models._study._terms import Term, parse_term


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """``scenarios`` has the fixed values of each by path; a study without any has one that is named None.

    ``folders`` says for each factor where the files among its levels count from.
    """

    study: StudyFile
    case: Case
    factors: Sequence[Factor]
    folders: Sequence[Path]
    terms: Sequence[Term]
    design: str
    points: Sequence[Point]
    scenarios: Mapping[str | None, Mapping[str, Any]]

    @property
    def sought_factors(self) -> list[str]:
        """The factors that an optimum takes as responses, as in the least thickness that meets a limit."""
        return [factor.name for factor in self.factors if factor.name in self.study.all_responses]

    @property
    def responses(self) -> tuple[str, ...]:
        """Those that are the model's."""
        return tuple(key for key in self.study.all_responses if key not in self.sought_factors)

    def case_at(self, scenario: str | None, point: Point) -> Case:
        varied = zip(self.factors, self.folders, point, strict=True)
        own = {factor.path: _anchored(factor.value(mark), folder) for factor, folder, mark in varied}
        return with_values(self.case, {**self.scenarios[scenario], **own})


def plan_study(
    study: StudyFile,
    case: Case,
    *,
    folder: Path,
    values: Mapping[str, Any],
    levels: Mapping[str, Sequence[Any]],
    scenarios: Sequence[str],
) -> Plan:
    """The study's files count from ``folder``, and those in the options from the working folder."""
    own_factors = study.factors
    study = _with_levels(study, levels)
    chosen = _chosen(study, scenarios)
    _check_overlaps(case, study.factors, [one for one in chosen if one], values)
    fixed = {one.name if one else None: _fixed(case, study, one, values, folder) for one in chosen}
    first = next(iter(fixed.values()))
    factors = [factor_of(table, whole=_takes_whole(case, first, table)) for table in study.factors]
    if any(goal.within for goal in study.optimum) and (len(factors) > 1 or not factors[0].is_number):
        raise InputError("An optimum with within needs a study of one quantity. Make the rest scenarios.")
    design, points = design_of(study, factors)
    if (runs := len(points) * len(fixed)) > MOST_RUNS:
        raise InputError(f"The scenarios have {runs:,} runs in all, and the limit is {MOST_RUNS:,}.")
    return Plan(
        study=study,
        case=case,
        factors=factors,
        folders=[folder if table in own_factors else Path() for table in study.factors],
        terms=[parse_term(text, factors) for text in study.terms],
        design=design,
        points=points,
        scenarios=fixed,
    )


def _with_levels(study: StudyFile, levels: Mapping[str, Sequence[Any]]) -> StudyFile:
    """Each replaces the levels of the factor that has that name or path, or else is a new factor."""
    if not levels:
        return study
    content = study.model_dump(exclude_none=True)
    for word, given in levels.items():
        table = next((one for one in content["factors"] if word in (one.get("name"), one["path"])), None)
        if table is None:
            content["factors"].append(table := {"path": word})
            content["set"].pop(word, None)
        table |= {"levels": _plain(given), "range": None, "count": None}
    return read_table(content, StudyFile, at=lambda _: "--vary", folder=Path())


def _plain(levels: Any) -> list[Any]:
    """From a caller's paths and NumPy numbers."""
    listed = [levels] if isinstance(levels, str | PathLike | int | float) else levels
    return [
        os.fspath(one) if isinstance(one, PathLike) else one.tolist() if hasattr(one, "tolist") else one
        for one in listed
    ]


def _chosen(study: StudyFile, wanted: Sequence[str]) -> Sequence[ScenarioTable | None]:
    if not wanted:
        return [one for one in study.scenarios if not one.on_request] or [None]
    if not study.scenarios:
        raise InputError("The study has no scenarios to choose from.")
    named = {one.name.casefold(): [one] for one in study.scenarios}
    named.setdefault("all", study.scenarios)
    for word in wanted:
        if word.casefold() not in named:
            names = [one.name for one in study.scenarios]
            raise InputError(
                f"There is no scenario '{word}' (nearest: {nearest(word, names)}). "
                f"Choose from {', '.join(names)}, or all."
            )
    return [one for word in wanted for one in named[word.casefold()]]


def _target(case: Case, path: str) -> Location:
    """A material's card and an input's value stand for the whole of it."""
    place = place_of(case, path)
    return place[:-1] if place[-1] in ("card", "value") else place


def _check_overlaps(
    case: Case, factors: Sequence[FactorTable], scenarios: Sequence[ScenarioTable], values: Mapping[str, Any]
) -> None:
    """Of two changes to one value only one could hold, and the runs would not be what they are called."""
    varied: dict[Location, FactorTable] = {}
    for table in factors:
        if (first := varied.setdefault(_target(case, table.path), table)) is not table:
            raise InputError(f"The factors {first.called} and {table.called} vary the same value.")
    given = {_target(case, path): path for path in values}
    for place, path in given.items():
        if place in varied:
            raise InputError(f"{path} is a factor. Give its levels with --vary {varied[place].called}=A,B,C.")
    for scenario in scenarios:
        for path in scenario.set:
            if _target(case, path) in varied.keys() | given:
                raise InputError(
                    f"The scenario '{scenario.name}' sets {path} itself, and would no longer be what its "
                    "name says. Choose other scenarios, or change a copy of the study."
                )


def _fixed(
    case: Case, study: StudyFile, scenario: ScenarioTable | None, values: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """An option replaces a scenario's value, and that the study's own. A factor replaces any."""
    changes = [
        *_anchored(study.set, folder).items(),
        *_anchored(scenario.set if scenario else {}, folder).items(),
    ]
    fixed: dict[Location, tuple[str, Any]] = {}
    for path, value in (*changes, *values.items()):
        fixed.pop(_target(case, path), None)  # of keys that stand for one another the last holds
        fixed[_target(case, path)] = path, value
    varied = {_target(case, table.path) for table in study.factors}
    return dict(change for place, change in fixed.items() if place not in varied)


def _anchored(value: Any, folder: Path) -> Any:
    """With the name of each file or run folder that is in ``folder`` as its whole path."""
    if isinstance(value, dict):
        return {key: _anchored(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    return nearby(value, folder) if isinstance(value, str) else value


def _takes_whole(case: Case, fixed: Mapping[str, Any], table: FactorTable) -> bool:
    """Whether the case refuses as a decimal a value that it takes as a whole number."""

    def takes(value: float) -> bool:
        try:
            with_values(case, {**fixed, table.path: value})
        except InputError:
            return False
        return True

    given = table.levels or table.range or []
    ends = {round(min(given)), round(max(given))} if all(map(is_number, given)) else ()
    return any(takes(end) and not takes(float(end)) for end in ends)
