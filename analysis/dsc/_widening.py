"""The wide view of a peak: long faint tails, and the liquidus that follows a eutectic.

Close to a sharp peak these run straight enough to pass for its baseline. From afar they are area
that stands above a longer baseline, which the curve supports on both sides.
"""

from dataclasses import dataclass

import numpy as np

from pcmlab.analysis.dsc._curve import Floats
from pcmlab.analysis.dsc._events import Event
from pcmlab.analysis.dsc._numerics import Indices, Line, window_lines
from pcmlab.analysis.dsc._shoulders import Shoulder

# Going wider also gains area from a step (up to half the gap between the two sides' lines, times
# the length) and from a curved baseline (a sixth). Only what exceeds this share is the peak's.
_DOUBT = 0.6
_CLEAR = 2.0
_WORTHWHILE, _MOST_GAIN = 0.005, 3.0  # times the peak's area


@dataclass(frozen=True)
class _Places:
    """Possible limits on one side, each with the straight line of the stretch around it."""

    limit: Indices
    length: Indices
    level: Floats
    slope: Floats
    rough: Floats

    def shoulder(self, i: int, noise: float) -> Shoulder:
        line = Line(float(self.limit[i]), float(self.level[i]), float(self.slope[i]))
        return Shoulder(int(self.limit[i]), int(self.length[i]), max(float(self.rough[i]), noise), line)


def wider_shoulders(
    y: Floats, noise: float, event: Event, free: tuple[int, int]
) -> tuple[Shoulder, Shoulder] | None:
    """Shoulders further out, if they clearly hold more of the event. ``y`` has every event bridged."""
    main = event.main
    before = _places(y, noise, main.apex, event.before.limit, free[0], main.width)
    after = _places(y, noise, main.apex, event.after.limit, free[1], main.width)
    if not len(before.limit) or not len(after.limit):
        return None
    a, b = before.limit[:, None], after.limit[None, :]
    rise = after.level[None, :] - before.level[:, None]
    total = np.cumsum(y) - y / 2
    gain = main.sign * (total[b] - total[a] - (b - a) * (before.level[:, None] + rise / 2))
    apart = (np.abs(rise - before.slope[:, None] * (b - a)) + np.abs(rise - after.slope * (b - a))) / 2
    doubt = (b - a) * (_DOUBT * apart + noise + 5 * (before.rough[:, None] + after.rough))
    area = sum(peak.area for peak in event.peaks)
    # Among so many pairs, a wavy baseline offers some whose lines agree by chance. So the gain must
    # be clear, and of a size with the peak: a broad peak far larger than this one is judged by itself.
    score = np.where((gain > _CLEAR * doubt) & (gain < _MOST_GAIN * area), gain - doubt, 0)
    least = _WORTHWHILE * area
    if score.max() < least:
        return None
    shortest = np.where(score > score.max() - least / 3, b - a, len(y)).argmin()
    i, j = divmod(int(shortest), len(after.limit))
    floor = main.smoothed_noise(noise)
    return before.shoulder(i, floor), after.shoulder(j, floor)


def _places(y: Floats, noise: float, apex: int, limit: int, fence: int, width: int) -> _Places:
    way = 1 if limit > apex else -1
    distance = np.unique((abs(limit - apex) * 1.12 ** np.arange(60)).astype(np.int64))
    distance = distance[distance <= abs(fence - apex)]
    limits = apex + way * distance
    half = np.maximum(0.12 * distance, max(width / 4, 3)).astype(np.int64)
    inside = (limits >= half) & (limits + half < len(y))
    limits, half = limits[inside], half[inside]
    levels, slopes, rough = window_lines(y, limits - half, 2 * half + 1)
    return _Places(limits, 2 * half + 1, levels, slopes, np.sqrt(np.maximum(rough**2 - noise**2, 0)))
