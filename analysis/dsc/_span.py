"""Where a peak is integrated, whether the search or the user chose it."""

from dataclasses import dataclass

import numpy as np

from pcmlab.analysis.dsc._numerics import point_noise
from pcmlab.analysis.dsc._segments import Trace


@dataclass(frozen=True)
class Anchor:
    """Where the baseline touches the curve.

    Its level is the curve's within ``reach_s`` each way. Its slope is the curve's from there to
    ``stretch_s`` further from the peak; with no such stretch, as in a valley, it is the chord's.
    """

    time_s: float
    reach_s: float
    stretch_s: float


@dataclass(frozen=True)
class Span:
    """Integration limits. Peaks that overlap share anchors, which then lie beyond their limits."""

    start_s: float
    end_s: float
    before: Anchor
    after: Anchor
    cut_off: bool = False  # the segment ends before the peak does

    @property
    def shared(self) -> bool:
        return self.start_s != self.before.time_s or self.end_s != self.after.time_s


def span_between(trace: Trace, low_c: float, high_c: float) -> Span | None:
    """The span between two temperatures, or ``None`` unless the ramp passes both to within 1 K.

    It runs from the first time the sample passes one to the last time it passes the other, and so
    holds all of a freeze that loops back.
    """
    travel = trace.sense * trace.temperature_c
    first, last = sorted((trace.sense * low_c, trace.sense * high_c))
    inside = (travel > first) & (travel < last)
    if trace.sense == 0 or first < travel.min() - 1 or last > travel.max() + 1 or inside.sum() < 3:
        return None

    def passing(row: int, level: float) -> float:
        if not 0 <= row < len(travel) - 1:
            return float(trace.time_s[max(row, 0)])
        return float(np.interp(level, travel[row : row + 2], trace.time_s[row : row + 2]))

    rows = np.flatnonzero(inside)
    start_s, end_s = passing(int(rows[0]) - 1, first), passing(int(rows[-1]), last)
    # The baseline should touch the curve at the limits, so it averages only as many rows as it takes
    # to hold their noise to a four-thousandth of the peak's height.
    averaged = (4000 * point_noise(trace.flow[rows]) / (float(np.ptp(trace.flow[rows])) or 1.0)) ** 2
    reach_s, stretch_s = min(0.02, averaged / 2 / len(rows)) * (end_s - start_s), 0.2 * (end_s - start_s)
    # Half way to the end of the ramp keeps clear of its start-up hook.
    before_s, after_s = (start_s - float(trace.time_s[0])) / 2, (float(trace.time_s[-1]) - end_s) / 2
    before, after = (
        Anchor(start_s, reach_s, min(stretch_s, before_s)),
        Anchor(end_s, reach_s, min(stretch_s, after_s)),
    )
    return Span(start_s, end_s, before, after)
