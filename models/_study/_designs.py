"""The points of a grid, a Taguchi array or a Latin hypercube."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from pcmlab.core.errors import InputError
from pcmlab.models._boundaries import Floats
from pcmlab.models._study._factors import Factor, Point
from pcmlab.models._study._file import MOST_RUNS, StudyFile

_RUNS_A_FACTOR = 10  # the usual first size of a computer experiment
_IMPROVED_UP_TO = 200  # runs, above which improving a hypercube is slow and gains little


def design_of(study: StudyFile, factors: Sequence[Factor]) -> tuple[str, list[Point]]:
    """Its name and its points."""
    if study.design == "taguchi":
        return taguchi(factors, study.array)
    if study.design == "latin-hypercube":
        runs = study.runs or _RUNS_A_FACTOR * len(factors)
        return "Latin hypercube", latin_hypercube(factors, runs, study.seed)
    if (runs := math.prod(len(factor.levels) for factor in factors)) > MOST_RUNS:
        raise InputError(
            f"The grid has {runs:,} runs, and the limit is {MOST_RUNS:,}. "
            'Give fewer levels, or design = "latin-hypercube".'
        )
    return "Grid", list(product(*(factor.marks for factor in factors)))


def taguchi(factors: Sequence[Factor], wanted: str | None) -> tuple[str, list[Point]]:
    """The smallest orthogonal array that takes the factors, or the one that is wanted."""
    import pydoe

    arrays = {name: np.asarray(pydoe.get_orthogonal_array(name)) for name in pydoe.list_orthogonal_arrays()}
    counts = [len(factor.levels) for factor in factors]
    fitting: dict[str, list[list[int]]] = {}
    for name, array in sorted(arrays.items(), key=lambda pair: len(pair[1])):
        if columns := _columns(array.T.tolist(), counts):
            fitting.setdefault(name.partition("(")[0], columns)
    chosen = wanted.strip().upper() if wanted else next(iter(fitting), "")
    if chosen not in fitting:
        remedy = f"These can: {', '.join(fitting)}." if fitting else f"The arrays are {', '.join(arrays)}."
        which = f"The array {wanted} cannot" if wanted else "No orthogonal array can"
        raise InputError(f"{which} take factors of {', '.join(map(str, counts))} levels. {remedy}")
    marks = [[f.marks[level] for level in column] for f, column in zip(factors, fitting[chosen], strict=True)]
    # With few factors an array repeats itself, and a simulation that is repeated says nothing new.
    return f"Taguchi {chosen}", list(dict.fromkeys(zip(*marks, strict=True)))


def _columns(free: list[list[int]], counts: Sequence[int]) -> list[list[int]] | None:
    """For each factor the first free column that has its number of levels."""
    taken, runs = [], len(free[0])
    for count in counts:
        if count == 1:
            taken.append([0] * runs)
        elif column := next((one for one in free if max(one) + 1 == count), None):
            free.remove(column)
            taken.append(column)
        else:
            return None
    return taken


def latin_hypercube(factors: Sequence[Factor], runs: int, seed: int) -> list[Point]:
    """Each factor takes the middle of each of as many equal parts of its range as there are runs."""
    from scipy.stats import qmc

    improve: Any = "random-cd" if runs <= _IMPROVED_UP_TO and len(factors) > 1 else None
    shares = qmc.LatinHypercube(len(factors), scramble=False, optimization=improve, seed=seed).random(runs)
    rows = spread(factors, shares)
    return list(dict.fromkeys(tuple(map(Factor.snap, factors, row)) for row in rows.tolist()))


def spread(factors: Sequence[Factor], shares: Floats) -> Floats:
    """From shares of 0 to 1, a column to a factor, to marks. Every level or whole number is as likely."""
    columns = []
    for factor, share in zip(factors, shares.T, strict=True):
        if factor.step:
            beyond = factor.step / 2 if factor.is_whole else 0.0
            marks = factor.low - beyond + share * (factor.high - factor.low + 2 * beyond)
            columns.append(np.clip(marks, factor.low, factor.high))
        else:
            count = len(factor.levels)
            columns.append(np.array(factor.marks)[np.minimum(share * count, count - 1).astype(int)])
    return np.column_stack(columns)
