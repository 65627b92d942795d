"""Small array tools for sampled curves. scipy.signal has their like, but takes a second to import."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcmlab.analysis.dsc._curve import Floats

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Line:
    """The straight line through (``x``, ``y``)."""

    x: float
    y: float
    slope: float

    @classmethod
    def fit(cls, x: Floats, y: Floats) -> "Line":
        x_mean, y_mean = float(x.sum()) / len(x), float(y.sum()) / len(y)
        centred = x - x_mean
        spread = float(centred @ centred)
        return cls(x_mean, y_mean, float(centred @ (y - y_mean)) / spread if spread > 0 else 0.0)

    @classmethod
    def through(cls, x0: float, y0: float, x1: float, y1: float) -> "Line":
        return cls(x0, y0, (y1 - y0) / (x1 - x0))

    def at(self, x: float) -> float:
        return self.y + self.slope * (x - self.x)

    def over(self, x: Floats) -> Floats:
        return self.y + self.slope * (x - self.x)


def running_integral(x: Floats, y: Floats) -> Floats:
    """The trapezoidal integral from the first point to each point."""
    return np.concatenate(([0.0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)))


def even_grid(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """The curve on at most ``most`` evenly spaced points. Thinning averages, and so keeps areas."""
    if len(x) <= most:
        grid = np.linspace(x[0], x[-1], len(x))
        return grid, np.interp(grid, x, y)
    edges = np.linspace(x[0], x[-1], most + 1)
    means = np.diff(np.interp(edges, x, running_integral(x, y - y[0]))) / np.diff(edges) + y[0]
    return (edges[1:] + edges[:-1]) / 2, means


def smooth(y: Floats, half: float) -> Floats:
    """The running mean over ``half`` points each way. It narrows at the ends, so a line stays a line."""
    k = min(int(half), (len(y) - 1) // 2)
    if k < 1:
        return y
    total = np.concatenate(([0.0], np.cumsum(y)))
    odd = np.arange(1, 2 * k, 2)
    middle = (total[2 * k + 1 :] - total[: -2 * k - 1]) / (2 * k + 1)
    return np.concatenate((total[odd] / odd, middle, ((total[-1] - total[-1 - odd]) / odd)[::-1]))


def local_cubic(y: Floats, half: int) -> tuple[Floats, Floats]:
    """Value and slope per point of a cubic fitted over ``half`` points each way (Savitzky-Golay)."""
    half = min(half, len(y) - 1)
    if half < 2:
        return y, np.gradient(y)
    weights = np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * half + 1), 4, increasing=True))
    padded = np.concatenate((2 * y[0] - y[half:0:-1], y, 2 * y[-1] - y[-2 : -half - 2 : -1]))
    return np.correlate(padded, weights[0]), np.correlate(padded, weights[1] / half)


def point_noise(y: Floats) -> float:
    """Standard deviation of point-to-point noise, robust to peaks and steps."""
    if len(y) < 5:
        return 0.0
    # For normal noise, 80 % of second differences lie within 1.28 sqrt(6) sigma. The median would
    # read zero on a coarsely rounded signal.
    bends = np.abs(np.diff(y, 2))
    rank = int(0.8 * len(bends))
    return float(np.partition(bends, rank)[rank] / (1.28 * 6**0.5))


def weighted_median(values: ArrayLike, weights: ArrayLike) -> float:
    order = np.argsort(values)
    total = np.cumsum(np.asarray(weights)[order])
    return float(np.asarray(values)[order[np.searchsorted(total, total[-1] / 2)]])


def window_lines(y: Floats, starts: Indices, lengths: Indices | int) -> tuple[Floats, Floats, Floats]:
    """Mean, slope and root-mean-square residual of the best line in each window of at least 3 points."""

    def sums(values: Floats) -> Floats:
        total = np.concatenate(([0.0], np.cumsum(values)))
        return np.asarray(total[starts + lengths] - total[starts])

    n = np.asarray(lengths, dtype=float)
    total = sums(y)
    moment = sums(y * np.arange(len(y))) - total * (starts + (n - 1) / 2)
    slope = 12 * moment / (n**3 - n)
    squares = sums(y * y) - total**2 / n - slope * moment
    return total / n, slope, np.sqrt(np.maximum(squares, 0) / (n - 2))


def roughness(y: Floats, starts: Indices, lengths: Indices | int) -> Floats:
    """How far from straight the curve is in each window."""
    return window_lines(y, starts, lengths)[2]


def tops(y: Floats, swing: float) -> list[int]:
    """The maxima from which the curve falls by ``swing`` on both sides before it climbs higher."""
    rising = np.diff(y) > 0
    turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(y) - 1]
    found, best, climbing = [], 0, False
    for i in turns:
        change = y[i] - y[best] if climbing else y[best] - y[i]
        if change > 0:
            best = i
        elif -change > swing:
            if climbing:
                found.append(best)
            best, climbing = i, not climbing
    return found


def half_width(y: Floats, apex: int, level: float) -> tuple[int, int]:
    """The nearest points either side of ``apex`` at or below ``level``, or else the ends."""
    left, right = y[apex::-1] <= level, y[apex:] <= level
    left[-1] = right[-1] = True
    return apex - int(left.argmax()), apex + int(right.argmax())


def corners(x: Floats, y: Floats, tolerance: float) -> list[tuple[int, int]]:
    """The ends of straight pieces that follow the curve within ``tolerance`` (Douglas-Peucker)."""

    def furthest(a: int, b: int) -> tuple[int, float]:
        off = np.abs(y[a + 1 : b] - Line.through(x[a], y[a], x[b], y[b]).over(x[a + 1 : b]))
        return (a + 1 + int(off.argmax()), float(off.max())) if len(off) else (a, 0.0)

    kept, pending = [0, len(x) - 1], [(0, len(x) - 1)]
    while pending:
        a, b = pending.pop()
        corner, off = furthest(a, b)
        if off > tolerance:
            kept.append(corner)
            pending += [(a, corner), (corner, b)]
    kept.sort()
    # A corner found from afar can sit anywhere within the tolerance; its neighbours place it better.
    for i in range(1, len(kept) - 1):
        kept[i] = furthest(kept[i - 1], kept[i + 1])[0]
    return list(pairwise(kept))
