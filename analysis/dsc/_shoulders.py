"""Humps of any width on an evenly sampled curve, and where the curve runs straight beside each.

Positions and lengths here are in grid points. Nothing depends on the signal's unit, sign or offset.
"""

from dataclasses import dataclass

import numpy as np

from pcmlab.analysis.dsc._curve import Floats
from pcmlab.analysis.dsc._numerics import Line, half_width, roughness, smooth

# Roughness times distance from the apex, over the hump's area. The area missed by stopping on an
# exponential tail is about five times this.
_NEARLY_SETTLED = 5e-3
_SETTLED = 2e-4


@dataclass(frozen=True)
class Hump:
    """A local extreme. ``left`` and ``right`` are where it has fallen to half its height."""

    sign: int
    apex: int
    left: int
    right: int
    height: float

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def area(self) -> float:
        return self.height * self.width

    def smoothed(self, y: Floats) -> Floats:
        """The curve, smoothed as much as this hump can bear."""
        return smooth(y, self.width // 10)

    def smoothed_noise(self, noise: float) -> float:
        return float(noise / (2 * (self.width // 10) + 1) ** 0.5)


@dataclass(frozen=True)
class Shoulder:
    """The straight stretch beside a hump, with the integration limit inside it."""

    limit: int
    length: int
    roughness: float
    line: Line


def humps(y: Floats, noise: float) -> list[Hump]:
    """The extremes that stand clear of the noise on both sides, tallest first.

    Each is seen at a scale that suits its width, so a narrow peak on a broad swell is a hump of its own.
    """
    found = []
    n = len(y)
    for scale in (2**k for k in range(2, n.bit_length())):
        blur = scale // 16
        level = smooth(y, blur)
        padded = np.concatenate((np.full(scale, level[0]), level, np.full(scale, level[-1])))
        before, after = level - padded[:n], level - padded[2 * scale :]
        floor = 6 * noise / (2 * blur + 1) ** 0.5
        if scale < n / 16:
            # Filtered noise hides from point to point, but shows in the calmest quarter of the bends.
            bends = np.sort((before + after)[:: max(n // 200, 1)] / 2)
            bends = np.sort(np.abs(bends - bends[len(bends) // 2]))
            floor = max(floor, 15 * bends[len(bends) // 4])
        for sign, rise in ((1, np.minimum(before, after)), (-1, -np.maximum(before, after))):
            edges = np.flatnonzero(np.diff(rise > floor, prepend=False, append=False))
            if not len(edges):
                continue
            z = sign * level
            tallest = np.argsort(-np.maximum.reduceat(rise, edges[::2]))[:12]
            for first, stop in edges.reshape(-1, 2)[tallest].tolist():
                apex = first + int(z[first:stop].argmax())
                left, right = half_width(z, apex, z[apex] - rise[apex] / 2)
                if (0.3 * scale < right - left <= 0.85 * scale) and z[apex] >= z[left:right].max():
                    found.append(Hump(sign, apex, left, right, float(rise[apex])))
    return sorted(found, key=lambda hump: -hump.height)


def shoulders(y: Floats, noise: float, hump: Hump, free: tuple[int, int]) -> tuple[Shoulder, Shoulder]:
    """The shoulders before and after a hump. Their limits stay within ``free``."""
    level, floor = hump.smoothed(y), hump.smoothed_noise(noise)
    return _shoulder(level, floor, hump, -1, free[0]), _shoulder(level, floor, hump, 1, free[1])


def _shoulder(level: Floats, noise: float, hump: Hump, way: int, fence: int) -> Shoulder:
    """Walk away from the hump to where stopping costs least.

    Stopping on the tail loses area, and going far lets drift in. Both show as the curve's roughness
    over the next stretch, times the distance gone. The stretch lengthens with distance, so that a
    long faint tail is followed as far as a short steep one.
    """
    flank = hump.right if way > 0 else hump.left
    room, allowed = len(level) - 1 - flank if way > 0 else flank, way * (fence - flank)
    starts = np.arange(0, min(room - 1, allowed + 1), max(hump.width // 24, 1))
    distance = starts + abs(flank - hump.apex)
    wanted = np.maximum(np.maximum(0.75 * hump.width, 0.5 * distance), 5)
    lengths = np.minimum(wanted, room + 1 - starts).astype(np.int64)
    # A sharp melt's flank is as straight as any baseline, so a shoulder must also lie low.
    fallen = hump.sign * (level[hump.apex] - level[flank + way * starts])
    usable = (lengths >= 0.2 * wanted) & (fallen >= 0.8 * hump.height)
    if not usable.any():
        return Shoulder(fence, 0, np.inf, Line(fence, level[fence], 0.0))
    starts, distance, wanted, lengths = (a[usable] for a in (starts, distance, wanted, lengths))
    # A stretch that the segment's end cuts short looks straighter than it is.
    rough = np.maximum(roughness(level[flank::way], starts, lengths), noise) * (wanted / lengths) ** 1.5
    cost = rough * (distance + hump.width) / hump.area

    least = np.minimum.accumulate(cost)
    done = np.flatnonzero((cost < _SETTLED) | ((least < _NEARLY_SETTLED) & (cost > 2 * least)))
    # Of dips that cost about the same the nearest is taken, so that a trifle cannot move the limit far.
    last = int(done[0]) if len(done) else len(cost) - 1
    best = int(np.argmax(cost <= 2 * least[last]))
    in_view = np.minimum(np.searchsorted(starts, starts + np.maximum(lengths / 2, 12)), last)
    while ahead := int(cost[best : in_view[best] + 1].argmin()):
        best += ahead
    if cost[best] > 2 * _SETTLED and rough[best] < 2 * noise:
        # The tail has only sunk into the noise. Go on a little, while the curve stays as straight.
        calm = (starts[best:] <= starts[best] + lengths[best]) & (rough[best:] < 2 * noise)
        best += int(np.append(calm, False).argmin()) - 1
    start, length = int(starts[best]), int(lengths[best])
    points = flank + way * np.arange(start, start + length)
    limit = flank + way * min(start + round(0.4 * length), allowed)
    return Shoulder(limit, length, float(rough[best]), Line.fit(points.astype(float), level[points]))
