"""Analysis of means: the mean response at each level of each factor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pcmlab.models._boundaries import Floats
from pcmlab.models._study._factors import Factor

_BANDS = 3


@dataclass(frozen=True, kw_only=True)
class MainEffect:
    """The mean of a response over the ``counts`` runs at each of a factor's ``levels``.

    ``delta`` is the greatest mean less the least, and ``rank`` is 1 for the factor with the greatest.
    ``share`` is that of the response's sum of squares. A mean is None where no run has a value.
    """

    scenario: str | None
    response: str
    factor: str
    levels: tuple[Any, ...]
    means: tuple[float | None, ...]
    counts: tuple[int, ...]
    grand_mean: float
    delta: float
    share: float | None
    rank: int = 0


def main_effects(
    factors: Sequence[Factor], marks: Floats, values: Floats, *, banded: bool, **names: Any
) -> list[MainEffect]:
    """``marks`` has a row for each of ``values``. If ``banded``, the thirds of a range stand for levels."""
    grand = float(values.mean())
    whole = float(((values - grand) ** 2).sum()) if np.ptp(values) else 0.0
    effects = []
    for factor, column in zip(factors, marks.T, strict=True):
        levels, places = _bands(factor, column) if banded and factor.step else _levels(factor, column)
        groups = [values[places == place] for place in range(len(levels))]
        found = [(len(group), float(group.mean())) for group in groups if len(group)]
        effects.append(
            MainEffect(
                **names,
                factor=factor.name,
                levels=levels,
                means=tuple(float(group.mean()) if len(group) else None for group in groups),
                counts=tuple(map(len, groups)),
                grand_mean=grand,
                delta=float(np.ptp([mean for _, mean in found])) if whole else 0.0,
                share=sum(count * (mean - grand) ** 2 for count, mean in found) / whole if whole else None,
            )
        )
    return [replace(one, rank=1 + sum(other.delta > one.delta for other in effects)) for one in effects]


def _levels(factor: Factor, column: Floats) -> tuple[tuple[Any, ...], Any]:
    marks = sorted(factor.marks)
    return tuple(map(factor.value, marks)), np.searchsorted(marks, column)


def _bands(factor: Factor, column: Floats) -> tuple[tuple[Any, ...], Any]:
    """Each is named by the mean of its runs' values."""
    shares = (column - factor.low) / (factor.high - factor.low)
    _, places = np.unique(np.minimum((shares * _BANDS).astype(int), _BANDS - 1), return_inverse=True)
    return tuple(float(column[places == place].mean()) for place in range(places.max() + 1)), places
