"""The least value of a factor beyond which a response gains less than a given amount."""

import math
from collections.abc import Sequence

import numpy as np

from pcmlab.models._study._factors import Factor, Point, is_number
from pcmlab.models._study._file import OptimumTable
from pcmlab.models._study._search import Found, Known, Search

_STILL_GAINING = 0.5  # of the allowance, between the last two runs


def halvings(factor: Factor, points: Sequence[Point]) -> int:
    """The most trials that the search can take."""
    widest = float(np.diff(sorted(mark for (mark,) in points)).max(initial=0))
    return math.ceil(math.log2(max(widest / factor.step, 1))) if factor.step else 0


def search_enough(goal: OptimumTable, factor: Factor, runs: Known) -> Search:
    """The best is that of the design's runs. The gap before the first that is near enough is then halved.

    A response of this kind has a knee, which no polynomial follows. So the prediction is a straight line
    between the runs, and only simulations decide.
    """
    costs = {
        mark: goal.sign * results[goal.response]
        for (mark,), results in sorted(runs.items())
        if is_number(results.get(goal.response))
    }
    marks, allowance = list(costs), goal.within or 0.0

    def predict(_: str, point: Point) -> float | None:
        return goal.sign * float(np.interp(point[0], marks, list(costs.values()))) if marks else None

    if len(marks) < 2:
        return Found(point=None, predict=predict, cautions=["Fewer than two runs have a value."])
    enough = min(costs.values()) + allowance
    place = next(place for place, mark in enumerate(marks) if costs[mark] <= enough)
    low, high = marks[max(place - 1, 0)], marks[place]
    trials: list[Point] = []
    cautions = []
    while low < (middle := factor.snap((low + high) / 2)) < high:
        trials.append((middle,))
        value = (yield (middle,)).get(goal.response)
        if not is_number(value):
            cautions.append(
                f"The run at {middle:g} has no value, so the answer lies from {low:g} to {high:g}."
            )
            break
        low, high = (low, middle) if goal.sign * value <= enough else (middle, high)
    if place == 0:
        cautions.append(f"The least {factor.name} that was run is enough, and less may be.")
    if (gain := costs[marks[-2]] - costs[marks[-1]]) > _STILL_GAINING * allowance:
        cautions.append(
            f"It still gains {gain:.3g} from {marks[-2]:g} to {marks[-1]:g}, so the answer may be too low. "
            f"Give {factor.name} a higher level."
        )
    return Found(point=(high,), predict=predict, trials=trials, cautions=cautions)
