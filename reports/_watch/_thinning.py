"""Fewer points for the same picture: no spike is lost, and no line crosses a hole.

Points are an array of shape (points, channels, 2), holding a time and a value. Each channel has
its own times, because its extremes come at its own moments.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

PICKS = 3
"""The points kept of a stretch."""


def as_points(elapsed_s: Floats, values: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(elapsed_s[:, None], values), axis=-1)


def extremes(points: Floats, width: int) -> Floats:
    """Of every ``width`` points the lowest, the highest and the first that is missing, in order of time."""
    if short := -len(points) % width:
        points = np.concatenate([points, points[-1:].repeat(short, axis=0)])
    stretches = points.reshape(-1, width, *points.shape[1:])
    values = stretches[..., 1]
    missing = np.isnan(values)
    lowest = np.where(missing, np.inf, values).argmin(axis=1)
    highest = np.where(missing, -np.inf, values).argmax(axis=1)
    hole = np.where(missing.any(axis=1), missing.argmax(axis=1), lowest)
    picks = np.sort(np.stack([lowest, highest, hole], axis=1), axis=1)
    return np.take_along_axis(stretches, picks[..., None], axis=1).reshape(-1, *points.shape[1:])


def thinned(points: Floats, stretches: int) -> Floats:
    """The points as they are if they are few, or else the extremes of at most that many stretches."""
    if len(points) <= PICKS * stretches:
        return points
    return extremes(points, -(-len(points) // stretches))


def broken_line(elapsed_s: Floats, values: Floats, breaks_s: Floats) -> tuple[Floats, Floats]:
    """One channel's points, each once, with a NaN between any two that have a break between them."""
    fresh = np.diff(elapsed_s, prepend=-np.inf) > 0
    elapsed_s, values = elapsed_s[fresh], values[fresh]
    at = np.unique(np.searchsorted(elapsed_s, breaks_s))
    at = at[(at > 0) & (at < len(values))]
    middles_s = (elapsed_s[at - 1] + elapsed_s[at]) / 2
    return np.insert(elapsed_s, at, middles_s), np.insert(values, at, np.nan)
