"""The study file. The format is in docs/study-file.md."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pcmlab.core._duration import parse_duration_s
from pcmlab.core._presets import Presets
from pcmlab.core._toml import BadKey, TomlTable, load_toml

FORMAT = 1
MOST_RUNS = 10_000
KIND = "study file"
PRESETS = Presets(Path(__file__).parent / "presets", KIND)

Form = Literal["auto", "linear", "interactions", "squares", "quadratic", "none"]


def _by_path(given: Any, above: str = "") -> dict[str, Any]:
    """TOML reads ``gap.thickness_mm = 20`` as a table in a table."""
    found: dict[str, Any] = {}
    for key, value in given.items():
        if isinstance(value, dict) and "." not in key and not _is_whole(value):
            found |= _by_path(value, f"{above}{key}.")
        else:
            found[above + key] = value
    return found


def _is_whole(table: Mapping[str, Any]) -> bool:
    """Whether it is a material or an input in itself, and not a change to the case's."""
    return bool(table.keys() & {"card", "points", "column"}) or table.keys() >= {"value", "amplitude"}


def _listed(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def sampled_at(response: str) -> tuple[str, float] | None:
    """The series and the seconds of a response such as ``cell_c@4h``. None for a result of the whole run."""
    series, at, time = response.partition("@")
    return (series, parse_duration_s(time)) if at else None


def _response(given: str) -> str:
    sampled_at(given)
    return "@".join(part.strip() for part in given.split("@"))


@dataclass(frozen=True)
class Limit:
    response: str
    is_upper: bool
    value: float

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"([^<>≤≥=]+)(<=|>=|≤|≥|<|>)\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*", text)
        if not found or not math.isfinite(float(found[3])):
            raise ValueError('write a response, <= or >=, and a number, as in "peak_cell_c <= 55"')
        return cls(_response(found[1]), found[2][0] in "<≤", float(found[3]))

    def excess(self, value: Any) -> Any:
        """Above zero where the limit is broken."""
        return value - self.value if self.is_upper else self.value - value

    def __str__(self) -> str:
        return f"{self.response} {'<=' if self.is_upper else '>='} {self.value:.12g}"


def _limit(given: str) -> str:
    return str(Limit.parse(given))


def level_text(level: Any) -> str:
    if isinstance(level, float):
        return f"{level:.6g}"
    return level if isinstance(level, str) else json.dumps(level, ensure_ascii=False)


Name = Annotated[str, Field(min_length=1, max_length=100)]
Response = Annotated[Name, AfterValidator(_response)]
Values = Annotated[dict[str, Any], AfterValidator(_by_path)]


class FactorTable(TomlTable):
    path: Name
    name: Name | None = None
    levels: list[Any] | None = Field(default=None, min_length=1, max_length=MOST_RUNS)
    range: list[float] | None = Field(default=None, min_length=2, max_length=2)
    count: int | None = Field(default=None, ge=2, le=MOST_RUNS)
    step: float | None = Field(default=None, gt=0)
    discrete: bool = False

    @property
    def called(self) -> str:
        return self.name or self.path

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.levels is None) == (self.range is None):
            raise BadKey((), "a factor needs either levels = [A, B, C] or range = [LOW, HIGH].")
        if self.range and self.range[0] >= self.range[1]:
            raise BadKey(("range",), "a range goes from its low end to its high end.")
        if self.levels and self.count:
            raise BadKey(("count",), "count divides a range. Leave it out, as the levels are given.")
        if self.discrete and self.step:
            raise BadKey(("step",), "a discrete factor keeps to its levels, so it takes no step.")
        try:
            json.dumps(self.levels, allow_nan=False)
        except (TypeError, ValueError):
            raise BadKey(("levels",), "a level must be a finite number, text, a list or a table.") from None
        _once(
            [
                f"{level:.15g}" if isinstance(level, float) else level_text(level)
                for level in self.levels or []
            ],
            "levels",
        )
        return self


class ScenarioTable(TomlTable):
    name: Name
    set: Values = Field(default_factory=dict)
    on_request: bool = False


class OptimumTable(TomlTable):
    """With ``within``, it is the least value of the one factor that comes that near to the best."""

    name: Name | None = None
    minimise: Response | None = None
    maximise: Response | None = None
    constraints: Annotated[list[Annotated[str, AfterValidator(_limit)]], BeforeValidator(_listed)] = Field(
        default_factory=list, max_length=50
    )
    within: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.minimise is None) == (self.maximise is None):
            raise BadKey((), 'an optimum needs either minimise = "RESULT" or maximise = "RESULT".')
        if self.within and self.constraints:
            raise BadKey(("within",), "within cannot be used together with constraints.")
        return self

    @property
    def response(self) -> str:
        return self.minimise or self.maximise or ""

    @property
    def sign(self) -> float:
        """Times this, less is better."""
        return 1.0 if self.minimise else -1.0

    @property
    def limits(self) -> list[Limit]:
        return [Limit.parse(text) for text in self.constraints]

    @property
    def responses(self) -> list[str]:
        return [self.response, *(limit.response for limit in self.limits)]

    @property
    def called(self) -> str:
        aim = f"{'Least' if self.minimise else 'Most'} {self.response}"
        aim += f", within {self.within:g}" if self.within else ""
        return self.name or aim + (" with " + " and ".join(self.constraints) if self.constraints else "")


class StudyFile(TomlTable):
    format: int
    name: Name | None = None
    description: str = ""
    case: str = Field(min_length=1)
    design: Literal["grid", "taguchi", "latin-hypercube"] = "grid"
    array: Name | None = None
    runs: int | None = Field(default=None, ge=2, le=MOST_RUNS)
    seed: int = Field(default=0, ge=0)
    responses: Annotated[list[Response], BeforeValidator(_listed)] = Field(
        default_factory=list, max_length=50
    )
    surface: Form = "auto"
    terms: list[Name] = Field(default_factory=list, max_length=500)
    set: Values = Field(default_factory=dict)
    factors: list[FactorTable] = Field(min_length=1, max_length=40)
    scenarios: list[ScenarioTable] = Field(default_factory=list, max_length=200)
    optimum: Annotated[list[OptimumTable], BeforeValidator(_listed)] = Field(
        default_factory=list, max_length=50
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, design in (("array", "taguchi"), ("runs", "latin-hypercube")):
            if getattr(self, key) is not None and self.design != design:
                raise BadKey((key,), f'{key} is for design = "{design}".')
        if self.terms and self.surface == "none":
            raise BadKey(("terms",), 'surface = "none" has no terms.')
        _once([factor.called for factor in self.factors], "factors")
        _once([factor.path for factor in self.factors], "factors")
        _once([scenario.name.casefold() for scenario in self.scenarios], "scenarios")
        _once([goal.called for goal in self.optimum], "optimum")
        self._check_set(self.set, ("set",))
        for place, scenario in enumerate(self.scenarios):
            self._check_set(scenario.set, ("scenarios", place, "set"))
        return self

    def _check_set(self, values: Mapping[str, Any], where: tuple[str | int, ...]) -> None:
        for factor in self.factors:
            if factor.path in values:
                raise BadKey(where, f"{factor.path} is a factor, so it cannot be set as well.")

    @property
    def all_responses(self) -> tuple[str, ...]:
        wanted = [*self.responses, *(key for goal in self.optimum for key in goal.responses)]
        return tuple(dict.fromkeys(wanted))


def _once(names: Iterable[str], key: str) -> None:
    seen = set()
    for place, name in enumerate(names):
        if name in seen:
            raise BadKey((key, place), f"'{name}' is there twice.")
        seen.add(name)


def load_study(path: Path) -> StudyFile:
    return load_toml(path, StudyFile, kind=KIND, newest_format=FORMAT)
