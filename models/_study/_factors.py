"""What a study varies.

A point has a number for each factor: its value or, for one that is no quantity, the place of its level.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np

from pcmlab.models._study._file import FactorTable

Point = tuple[float, ...]

_USUAL_COUNT = 3
_FINEST = 1000  # parts of a range, unless a step is given


@dataclass(frozen=True, kw_only=True)
class Factor:
    """An optimum may lie between the ``levels``, in multiples of ``step``. With no step it keeps to them."""

    name: str
    path: str
    levels: tuple[Any, ...]
    is_number: bool
    is_whole: bool = False
    step: float | None = None

    @property
    def marks(self) -> tuple[float, ...]:
        """The levels, as a point has them."""
        return tuple(map(float, self.levels if self.is_number else range(len(self.levels))))

    @property
    def low(self) -> float:
        return min(self.marks)

    @property
    def high(self) -> float:
        return max(self.marks)

    def value(self, mark: float) -> Any:
        if not self.is_number:
            return self.levels[int(mark)]
        return int(mark) if self.is_whole else float(mark)

    def snap(self, mark: float) -> float:
        """The nearest that the factor can take: a level, or a multiple of the step between its ends."""
        allowed = list(self.marks)
        if self.step:
            allowed.append(min(max(_tidy(round(mark / self.step) * self.step), self.low), self.high))
        return min(allowed, key=lambda one: abs(one - mark))


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def factor_of(table: FactorTable, *, whole: bool) -> Factor:
    """``whole`` says that the case takes only whole numbers here."""
    ends = table.range
    given = (
        np.linspace(ends[0], ends[1], table.count or _USUAL_COUNT).tolist() if ends else table.levels or []
    )
    if not all(map(is_number, given)):
        return Factor(name=table.called, path=table.path, levels=tuple(given), is_number=False)
    if ends:
        given = list(dict.fromkeys(round(level) if whole else _tidy(level) for level in given))
    whole = whole and all(float(level).is_integer() for level in given)
    span, step = max(given) - min(given), None
    if span and not table.discrete:
        step = table.step or 10.0 ** math.floor(math.log10(span / _FINEST))
        step = float(math.ceil(step)) if whole else step
    levels = tuple(map(int if whole else float, given))
    return Factor(
        name=table.called, path=table.path, levels=levels, is_number=True, is_whole=whole, step=step
    )


def values_at(factors: Sequence[Factor], point: Point) -> dict[str, Any]:
    return {factor.name: factor.value(mark) for factor, mark in zip(factors, point, strict=True)}


def _tidy(value: float) -> float:
    """Without the last bits of binary arithmetic, so that 3 × 0.1 is 0.3."""
    return float(f"{value:.12g}") + 0.0
