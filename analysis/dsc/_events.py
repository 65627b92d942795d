"""An event: one or more peaks between two stretches of baseline. Positions are in grid points."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pcmlab.analysis.dsc._curve import Floats
from pcmlab.analysis.dsc._numerics import Line, half_width, tops
from pcmlab.analysis.dsc._shoulders import Hump, Shoulder, shoulders
from pcmlab.analysis.dsc._span import Anchor, Span

SMALLEST_SHARE = 0.005  # of the largest peak's area: anything less is not reported

# Of a peak's area. A step in heat capacity cuts off less, and the other side makes that good.
_CUT_THROUGH = 0.03


@dataclass(frozen=True, eq=False)
class Event:
    """``level`` is the whole segment, smoothed to suit these peaks."""

    level: Floats
    peaks: list[Hump]
    before: Shoulder
    after: Shoulder
    cut_off: bool = False

    @property
    def chord(self) -> Line:
        a, b = self.before.limit, self.after.limit
        return Line.through(a, self.level[a], b, self.level[b])

    @property
    def main(self) -> Hump:
        return max(self.peaks, key=lambda peak: peak.height)

    def clearance(self, sign: int, at: int) -> float:
        """How far the curve stands beyond every course that the baseline might take."""
        lines = (self.before.line, self.after.line, self.chord)
        return float(min(sign * (self.level[at] - line.at(at)) for line in lines))

    def valley(self, one: Hump, other: Hump, noise: float) -> tuple[int, int]:
        """Where two neighbours part, and for how many points the curve lies on the baseline there."""
        excess = self.level - self.chord.over(np.arange(len(self.level), dtype=float))
        cut = _cut(excess, (one.apex, one.sign), (other.apex, other.sign))
        narrow = min(one, other, key=lambda peak: peak.width)
        slack = max(2 * narrow.smoothed_noise(noise), 0.002 * min(one.height, other.height))
        if one.sign != other.sign or self.clearance(one.sign, cut) > slack:
            return cut, 0
        floor = one.sign * excess[one.apex : other.apex]
        flat = one.apex + np.flatnonzero(floor < floor.min() + 2 * slack)
        return int(np.median(flat)), len(flat)


def resolved(event: Event, y: Floats, free: tuple[int, int], noise: float, deep: float) -> Event:
    """Tell the peaks within an event apart.

    Two maxima are two peaks if the valley between falls below ``deep`` times the lower one, or nearly
    to the baseline as the higher one sees it. It must be deeper on cooling, where one freeze often
    comes in several bursts.
    """
    main, a = event.main, event.before.limit
    if event.cut_off:
        return event
    excess = event.level[a : event.after.limit + 1] - event.chord.over(np.arange(a, event.after.limit + 1.0))
    rough = max(event.before.roughness, event.after.roughness)
    swing = max(10 * rough, 0.002 * main.height)
    extremes = sorted(
        (top, sign)
        for sign in (1, -1)
        for top in tops(sign * excess, swing)
        if event.clearance(sign, a + top) > (swing if sign == main.sign else max(swing, 0.02 * main.height))
    )
    kept: list[tuple[int, int]] = []
    for top, sign in extremes:
        if kept and kept[-1][1] == sign:
            lower, higher = sorted(sign * excess[[kept[-1][0], top]])
            valley = float((sign * excess[kept[-1][0] : top]).min())
            if valley > deep * lower and (valley > 0.1 * higher or valley > 0.85 * lower):
                kept[-1] = max(kept[-1], (top, sign), key=lambda extreme: sign * excess[extreme[0]])
                continue
        kept.append((top, sign))
    cuts = [0, *(_cut(excess, one, other) for one, other in pairwise(kept)), len(excess) - 1]
    peaks = []
    for (top, sign), (start, end) in zip(kept, pairwise(cuts), strict=False):
        height = float(sign * excess[top])
        left, right = half_width(sign * excess[start : end + 1], top - start, height / 2)
        if height * (right - left) > SMALLEST_SHARE * main.area:
            peaks.append(Hump(sign, a + top, a + start + left, a + start + right, height))
    if len(peaks) < 2:
        return event
    before, after = (
        _outer(event, peak, shoulders(y, noise, peak, free)[side], wide)
        for side, peak, wide in ((0, peaks[0], event.before), (1, peaks[-1], event.after))
    )
    return Event(min(peaks, key=lambda peak: peak.width).smoothed(y), peaks, before, after)


def _outer(event: Event, peak: Hump, own: Shoulder, wide: Shoulder) -> Shoulder:
    """An outer limit belongs to the outer peak, which may be far smaller than the main one.

    But a peak that stands on another's foot would stop there, and so leave area out.
    """
    if own.roughness > 2 * max(wide.roughness, peak.height / 500):
        return wide
    if abs(own.limit - peak.apex) >= abs(wide.limit - peak.apex):
        return own
    left_out = (own.line.at(own.limit) - event.chord.at(own.limit)) * abs(wide.limit - peak.apex)
    return own if peak.sign * left_out < 0.05 * peak.area else wide


def _cut(excess: Floats, one: tuple[int, int], other: tuple[int, int]) -> int:
    """Between two peaks: the valley if they point the same way, else where the baseline is crossed."""
    between = excess[one[0] : other[0] + 1]
    return one[0] + int((one[1] * between if one[1] == other[1] else np.abs(between)).argmin())


def spans_of(events: list[Event], time_s: Floats, y: Floats, noise: float) -> list[Span]:
    """The limits of every peak, in order of time. ``y`` is the curve with no peak bridged."""
    events = _united(sorted(events, key=lambda event: event.before.limit), y, noise)
    return _kept_apart([span for event in events for span in _spans(_trimmed(event), time_s, noise)])


def _united(events: list[Event], y: Floats, noise: float) -> list[Event]:
    """Join close neighbours. Each limit between them was set with the other's flank in view, so too early."""
    united = events[:1]
    for late in events[1:]:
        early = united[-1]
        one, other = early.peaks[-1], late.peaks[0]
        peaks = early.peaks + late.peaks
        both = Event(min(peaks, key=lambda peak: peak.width).smoothed(y), peaks, early.before, late.after)
        gap = late.before.limit - early.after.limit
        if gap < max(one.width, other.width) and one.sign == other.sign and not late.cut_off:
            united[-1] = both
        else:
            united.append(late)
    return united


def _trimmed(event: Event) -> Event:
    """Where the baseline would cut well through the curve, draw the limit in to where it only touches."""
    if event.cut_off:
        return event
    for side, peak in (("before", event.peaks[0]), ("after", event.peaks[-1])):
        shoulder: Shoulder = getattr(event, side)
        rows = np.arange(*sorted((peak.apex, shoulder.limit)))
        under = peak.sign * (event.chord.over(rows.astype(float)) - event.level[rows])
        if np.sum(under[under > 3 * shoulder.roughness]) > _CUT_THROUGH * peak.area:
            touching = replace(shoulder, limit=int(rows[under.argmax()]), length=peak.width // 3)
            event = replace(event, before=touching) if side == "before" else replace(event, after=touching)
    return event


def _spans(event: Event, time_s: Floats, noise: float) -> list[Span]:
    """A valley that reaches the baseline anchors it. At any other, a perpendicular parts the areas."""
    step_s = float(time_s[1] - time_s[0])

    def anchor(at: int, reach: float, stretch: float) -> Anchor:
        return Anchor(float(time_s[at]), reach * step_s, stretch * step_s)

    cuts = [event.before.limit]
    anchors = [anchor(event.before.limit, 0.3 * event.before.length, 0.6 * event.before.length)]
    for one, other in pairwise(event.peaks):
        cut, flat = event.valley(one, other, noise)
        cuts.append(cut)
        if flat:
            anchors.append(anchor(cut, 0.3 * flat, 0))
    cuts.append(event.after.limit)
    anchors.append(anchor(event.after.limit, 0.3 * event.after.length, 0.6 * event.after.length))
    spans = []
    for start_s, end_s in pairwise(time_s[cuts].tolist()):
        before = [a for a in anchors if a.time_s <= start_s][-1]
        after = next(a for a in anchors if a.time_s >= end_s)
        spans.append(Span(start_s, end_s, before, after, event.cut_off))
    return spans


def _kept_apart(spans: list[Span]) -> list[Span]:
    """Keep each anchor's reach off the next peak, which was bridged when its shoulder was found."""

    def within(anchor: Anchor, facing: list[Anchor]) -> Anchor:
        room_s = min((abs(other.time_s - anchor.time_s) + other.reach_s for other in facing), default=np.inf)
        return replace(anchor, reach_s=min(anchor.reach_s, room_s), stretch_s=min(anchor.stretch_s, room_s))

    return [
        replace(
            span,
            before=within(span.before, [s.after for s in spans if s.after.time_s <= span.before.time_s]),
            after=within(span.after, [s.before for s in spans if s.before.time_s >= span.after.time_s]),
        )
        for span in spans
    ]
