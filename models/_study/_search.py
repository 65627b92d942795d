"""Searches for an optimum. Each is a generator that yields a point and is sent its simulated results."""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from pcmlab.models._boundaries import Floats
from pcmlab.models._study._designs import spread
from pcmlab.models._study._factors import Factor, Point, is_number
from pcmlab.models._study._file import OptimumTable
from pcmlab.models._study._surface import Fit

MOST_TRIALS = 4
_SAMPLES, _STARTS, _MOST_CORNERS = 4096, 8, 100_000
_MARGIN = 0.005  # of a response's spread, by which each further trial keeps inside a limit

Results = Mapping[str, Any]  # empty if the run failed
Known = Mapping[Point, Results]


@dataclass(frozen=True, kw_only=True)
class Found:
    """``predict`` gives what the design's runs alone say of a response at a point.

    ``point`` is the answer of a search that has one of its own.
    """

    predict: Callable[[str, Point], float | None]
    point: Point | None = None
    trials: Sequence[Point] = ()
    cautions: list[str] = field(default_factory=list)


Search = Generator[Point, Results, Found]


def meets(goal: OptimumTable, results: Results) -> bool:
    known = all(is_number(results.get(key)) for key in goal.responses)
    return known and all(limit.excess(results[limit.response]) <= 0 for limit in goal.limits)


def ranked(goal: OptimumTable, known: Known) -> list[Point]:
    """The points that meet the constraints, the best first."""
    fit = [point for point, results in known.items() if meets(goal, results)]
    return sorted(fit, key=lambda point: goal.sign * known[point][goal.response])


def search_surface(
    goal: OptimumTable, factors: Sequence[Factor], fits: Mapping[str, Fit], runs: Known
) -> Search:
    """Simulate the surfaces' optimum. If it breaks a limit or is needlessly far inside one, try again.

    Each limit is then moved by its surface's error at that trial.
    """

    def predict(response: str, point: Point) -> float | None:
        fit = fits.get(response)
        return float(fit.predict(point)[0]) if fit and _covered(fit, np.array([point]))[0] else None

    trials: dict[Point, Results] = {}
    errors = dict.fromkeys(goal.limits, 0.0)
    usable = all(key in fits for key in goal.responses) and not _is_exhausted(factors, runs)
    while usable and len(trials) < MOST_TRIALS:
        point = _best_on_surfaces(goal, factors, fits, errors)
        if point in trials:
            break
        results = trials[point] = runs[point] if point in runs else (yield point)
        if not all(is_number(results.get(key)) for key in goal.responses):
            break
        before = dict(errors)
        for limit in goal.limits:
            fit, excess = fits[limit.response], limit.excess(results[limit.response])
            margin = _MARGIN * fit.spread * len(trials)
            error = excess - limit.excess(float(fit.predict(point)[0])) + margin
            if not meets(goal, results):
                errors[limit] = max(errors[limit], error)
            elif excess < -2 * margin:
                errors[limit] = min(errors[limit], error)
        if errors == before:
            break
    return Found(predict=predict, trials=list(trials))


def best_simulated(
    goal: OptimumTable, trials: Sequence[Point], known: Known
) -> tuple[Point | None, list[str]]:
    """With cautions. ``known`` has other searches' trials too, so no design seen is better."""
    order = ranked(goal, {point: known[point] for point in trials} | dict(known))
    for key in goal.responses:
        if not any(is_number(results.get(key)) for results in known.values()):
            return None, [f"No run has a number for {key}."]
    if not order:
        return None, [f"No design that was simulated meets the constraints.{_nearest_miss(goal, known)}"]
    if not trials or order[0] in trials:
        return order[0], []
    fate = "was beaten" if any(point in order for point in trials) else "did not meet the constraints"
    return order[0], [f"The surface's optimum {fate} when simulated, so the best design seen is given."]


def _nearest_miss(goal: OptimumTable, known: Known) -> str:
    words = ""
    for limit in goal.limits:
        seen = [value for results in known.values() if is_number(value := results.get(limit.response))]
        if seen and limit.excess(best := min(seen, key=limit.excess)) > 0:
            words += f" The {'least' if limit.is_upper else 'most'} {limit.response} was {best:.4g}."
    return words


def _is_exhausted(factors: Sequence[Factor], runs: Known) -> bool:
    """Whether every design that could be chosen has been run."""
    return not any(f.step for f in factors) and len(runs) >= math.prod(len(f.levels) for f in factors)


def _covered(fit: Fit, marks: Floats) -> Any:
    """A surface knows nothing of a material of which no run has a value."""
    kinds = [place for place, factor in enumerate(fit.factors) if not factor.is_number]
    seen = [np.isin(marks[:, place], fit.marks[:, place]) for place in kinds]
    return np.all([np.ones(len(marks), dtype=bool), *seen], axis=0)


def _best_on_surfaces(
    goal: OptimumTable, factors: Sequence[Factor], fits: Mapping[str, Fit], errors: Mapping[Any, float]
) -> Point:
    """The best of many points, each of the best few polished. If none meets the limits, the nearest."""

    def cost(marks: Any) -> Floats:
        return goal.sign * fits[goal.response].predict(marks) / fits[goal.response].spread

    def excesses(marks: Any) -> Floats:
        rows = [
            (limit.excess(fits[limit.response].predict(marks)) + error) / fits[limit.response].spread
            for limit, error in errors.items()
        ]
        return np.reshape(rows, (len(rows), len(np.atleast_2d(marks))))

    def in_order(marks: Floats) -> Floats:
        marks = marks[np.all([_covered(fits[key], marks) for key in goal.responses], axis=0)]
        return marks[np.lexsort((cost(marks), np.maximum(excesses(marks) - 1e-7, 0).sum(axis=0)))]

    starts = in_order(np.vstack([fits[goal.response].marks, _candidates(factors)]))[:_STARTS]
    polished = [_polish(start, factors, cost, excesses) for start in starts]
    near = [point for marks in (*polished, *starts) for point in _snapped(factors, marks)]
    return tuple(in_order(np.array(near))[0].tolist())


def _candidates(factors: Sequence[Factor]) -> Floats:
    shares = np.random.default_rng(0).random((_SAMPLES, len(factors)))
    ends = [(f.low, f.high) if f.step else f.marks for f in factors]
    corners = list(product(*ends)) if math.prod(map(len, ends)) <= _MOST_CORNERS else []
    return np.vstack([*corners, spread(factors, shares)])


def _polish(
    start: Floats,
    factors: Sequence[Factor],
    cost: Callable[[Any], Floats],
    excesses: Callable[[Any], Floats],
) -> Floats:
    from scipy.optimize import minimize

    free = [place for place, factor in enumerate(factors) if factor.step]
    if not free:
        return start
    low, high = np.array([(factors[place].low, factors[place].high) for place in free]).T

    def marks(shares: Floats) -> Floats:
        moved = start.copy()
        moved[free] = low + shares * (high - low)
        return moved

    def own_cost(shares: Floats) -> float:
        return float(cost(marks(shares))[0])

    settings: dict[str, Any] = {"method": "SLSQP", "bounds": [(0, 1)] * len(free), "tol": 1e-12}
    if len(excesses(start)):
        settings["constraints"] = {"type": "ineq", "fun": lambda shares: -excesses(marks(shares))[:, 0]}
    found = minimize(own_cost, (start[free] - low) / (high - low), **settings)
    return marks(np.nan_to_num(found.x))


def _snapped(factors: Sequence[Factor], marks: Floats) -> list[Point]:
    """The nearest point that can be built, and its neighbours, for rounding may cross a limit."""
    nearest = list(map(Factor.snap, factors, marks.tolist()))
    points = [tuple(nearest)]
    for place, factor in enumerate(factors):
        for move in (-factor.step, factor.step) if factor.step else ():
            points.append((*nearest[:place], factor.snap(nearest[place] + move), *nearest[place + 1 :]))
    return points
