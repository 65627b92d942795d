"""The terms of a response surface, and their values at points."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from pcmlab.core._toml import nearest
from pcmlab.core.errors import InputError
from pcmlab.models._boundaries import Floats
from pcmlab.models._study._factors import Factor
from pcmlab.models._study._file import level_text

# The places of the factors that are multiplied. The constant has none.
Term = tuple[int, ...]


class Part(NamedTuple):
    """A factor that is a quantity or, with a ``level``, 1 at that level of one that is not."""

    factor: int
    level: int | None = None


Column = tuple[Part, ...]


def terms_of(form: str, marks: Floats, factors: Sequence[Factor]) -> list[Term]:
    """Of the factors that vary among these points. A square needs three values."""
    counts = [len(set(column)) for column in marks.T.tolist()]
    varying = [place for place, count in enumerate(counts) if count > 1]
    terms: list[Term] = [(), *((place,) for place in varying)]
    if form in ("interactions", "quadratic"):
        terms += combinations(varying, 2)
    if form in ("squares", "quadratic"):
        terms += [(place, place) for place in varying if factors[place].is_number and counts[place] > 2]
    return terms


def parse_term(text: str, factors: Sequence[Factor]) -> Term:
    """``a * b`` or ``a^2``, by the factors' names."""
    names = [factor.name for factor in factors]
    plain = text.strip().replace("**", "^")
    words = [plain.removesuffix("^2")] * 2 if plain.endswith("^2") else plain.split("*")
    words = [word.strip() for word in words]
    for word in words:
        if word not in names:
            raise InputError(f"terms: there is no factor '{word}'. The nearest is '{nearest(word, names)}'.")
    term = tuple(sorted(map(names.index, words)))
    if len(term) > 2 or (len(set(term)) < len(term) and not factors[term[0]].is_number):
        raise InputError(f"terms: '{text}' is not the product of two factors, or the square of a quantity.")
    return term


def columns_of(terms: Sequence[Term], marks: Floats, factors: Sequence[Factor]) -> list[Column]:
    """A factor that is no quantity has one for each level among these points but the first."""

    def parts(place: int) -> list[Part]:
        if factors[place].is_number:
            return [Part(place)]
        return [Part(place, int(level)) for level in np.unique(marks[:, place])[1:]]

    return [column for term in terms for column in product(*map(parts, term))]


def coded(columns: Sequence[Column], marks: Floats, factors: Sequence[Factor]) -> Floats:
    """The design matrix, with each quantity from −1 to 1 over its range."""

    def values(part: Part) -> Floats:
        if part.level is not None:
            return np.asarray(marks[:, part.factor] == part.level, dtype=float)
        gain, offset = _coding(factors[part.factor])
        return gain * marks[:, part.factor] + offset

    return np.column_stack([math.prod(map(values, column), start=np.ones(len(marks))) for column in columns])


def uncoded(columns: Sequence[Column], coefficients: Floats, factors: Sequence[Factor]) -> list[float]:
    """The coefficients of the same surface in the factors' own units."""
    found: dict[Column, float] = defaultdict(float)
    for column, coefficient in zip(columns, coefficients, strict=True):
        choices = [
            [((part,), 1.0)]
            if part.level is not None
            else zip(((part,), ()), _coding(factors[part.factor]), strict=True)
            for part in column
        ]
        for chosen in product(*choices):
            kept = tuple(part for parts, _ in chosen for part in parts)
            found[kept] += coefficient * math.prod(weight for _, weight in chosen)
    return [float(found[column]) for column in columns]


def column_name(column: Column, factors: Sequence[Factor]) -> str:
    names = [
        factors[place].name + ("" if level is None else f"[{level_text(factors[place].levels[level])}]")
        for place, level in column
    ]
    return f"{names[0]}^2" if len(set(column)) < len(column) else " * ".join(names) or "constant"


def _coding(factor: Factor) -> tuple[float, float]:
    gain = 2 / (factor.high - factor.low)
    return gain, -1 - gain * factor.low
