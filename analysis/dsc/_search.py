"""Find the peaks of one segment and their limits.

The tallest hump is judged first. If it is a peak, it is bridged by its baseline and the search
starts again, so the valley between two peaks is never taken for a third, and a small peak is judged
against the baseline and not against its neighbour.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.dsc._curve import Floats
from pcmlab.analysis.dsc._events import SMALLEST_SHARE, Event, resolved, spans_of
from pcmlab.analysis.dsc._numerics import even_grid, half_width, point_noise, roughness, smooth
from pcmlab.analysis.dsc._segments import Trace
from pcmlab.analysis.dsc._shoulders import Hump, humps, shoulders
from pcmlab.analysis.dsc._span import Span
from pcmlab.analysis.dsc._widening import wider_shoulders

_GRID_POINTS = 4096
_MOST_ROUNDS = 80
_MOST_REJECTIONS = 40
_WIDEST = 0.4  # of the segment, at half height: anything wider is the baseline's own curve
_EDGE = 0.15  # of the segment: where a hump with no baseline beyond it may be the furnace changing rate
_TURN = 0.04  # of the segment: where the turn into the next step can look like a whole peak
_FAINTEST = 0.03  # of the baseline's own sway over the segment
_OVER_SHOULDERS = 15  # a peak's height over the roughness of its shoulders
_OVER_WANDER = 12  # and over the roughness, at its own scale, of the rest of the segment


@dataclass(frozen=True)
class Leftover:
    """A swing that is no peak, yet dominates what remains of its segment once the peaks are bridged."""

    place: Literal["start", "within", "end"]
    time_s: float
    height: float
    area: float


@dataclass(frozen=True)
class Findings:
    spans: list[Span]
    leftover: Leftover | None = None


def search(trace: Trace) -> Findings:
    return _Search(trace).run() if len(trace.time_s) >= 12 else Findings([])


class _Search:
    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.time_s, y = even_grid(trace.time_s, trace.flow, _GRID_POINTS)
        self.measured = _levelled(y)
        # The floor keeps rounding error on a perfectly straight curve from counting as signal.
        self.noise = max(point_noise(self.measured), 1e-7 * float(np.abs(trace.flow).max()))
        self.events: list[Event] = []
        self.y, self.taken = self._bridged(self.events)

    def run(self) -> Findings:
        rejected: list[Hump] = []
        for _ in range(_MOST_ROUNDS):
            if not self._find_next(rejected):
                break
        for main in sorted((event.main for event in self.events), key=lambda peak: -peak.area)[:5]:
            self._widen(main)
        spans = spans_of(self.events, self.time_s, self.measured, self.noise)
        return Findings(spans, self._leftover(rejected))

    def _bridged(self, events: list[Event]) -> tuple[Floats, NDArray[np.bool_]]:
        """The curve with these events replaced by their baselines, and where they lie."""
        y, taken = self.measured.copy(), np.zeros(len(self.measured), dtype=bool)
        for event in events:
            rows = np.arange(event.before.limit, event.after.limit + 1)
            y[rows] = (event.before.line if event.cut_off else event.chord).over(rows.astype(float))
            taken[rows] = True
        return y, taken

    def _find_next(self, rejected: list[Hump]) -> bool:
        """Bridge the next peak or stray reading. False if there is none."""
        least_area = 0.3 * SMALLEST_SHARE * max((event.main.area for event in self.events), default=0.0)
        least_height = _FAINTEST * float(np.ptp(np.sort(self.y)[[len(self.y) // 10, -len(self.y) // 10]]))
        for hump in humps(self.y, self.noise):
            if len(rejected) >= _MOST_REJECTIONS:
                break
            if hump.area < least_area or hump.height < least_height or hump.width > _WIDEST * len(self.y):
                continue
            if self._is_spike(hump):
                first, last = max(hump.left - 1, 0), min(hump.right + 1, len(self.y) - 1)
                for y in (self.measured, self.y):
                    y[first : last + 1] = np.linspace(y[first], y[last], last + 1 - first)
                return True
            if any(_alike(hump, other) for other in rejected):
                continue
            if self._accept(hump):
                return True
            rejected.append(hump)
        return False

    def _accept(self, hump: Hump) -> bool:
        """Add the hump's event, if it is a peak.

        A tall narrow peak may have taken a ledge of a broad one for its baseline. The broad one then
        turns up with the bridge on its back, and the two become one event.
        """
        riders = [event for event in self.events if _rides(event, hump)]
        others = [event for event in self.events if event not in riders]
        taken = self._bridged(others)[1] if riders else self.taken
        if taken[hump.apex]:
            return False
        event = self._judge(hump, _free(taken, hump.apex))
        return event is not None and not (riders and event.cut_off) and self._add(event, riders)

    def _widen(self, main: Hump) -> None:
        event = next((event for event in self.events if event.main == main and not event.cut_off), None)
        if event is None:
            return
        alike = [other for other in self.events if other.main.sign == main.sign and not other.cut_off]
        taken = self._bridged([other for other in self.events if other not in alike])[1]
        if wider := wider_shoulders(self.y, self.noise, event, _free(taken, main.apex)):
            before, after = wider
            within = [e for e in alike if e.before.limit < after.limit and before.limit < e.after.limit]
            self._add(Event(event.level, [main], before, after), within)

    def _add(self, event: Event, replaced: list[Event]) -> bool:
        """Record an event, grown to hold those that it replaces, unless it then runs into another."""
        others = [other for other in self.events if other not in replaced]
        y, taken = self._bridged(others)
        if replaced:
            parts = [event, *replaced]
            before = min((part.before for part in parts), key=lambda side: side.limit)
            after = max((part.after for part in parts), key=lambda side: side.limit)
            if taken[before.limit + 1 : after.limit].any():
                return False
            main = max((part.main for part in parts), key=lambda peak: peak.height)
            event = Event(main.smoothed(y), [main], before, after)
        deep = 1 / 3 if self.trace.sense < 0 else 2 / 3
        self.events = [*others, resolved(event, y, _free(taken, event.main.apex), self.noise, deep)]
        self.y, self.taken = self._bridged(self.events)
        return True

    def _leftover(self, rejected: list[Hump]) -> Leftover | None:
        points, step_s = len(self.y), float(self.time_s[1] - self.time_s[0])
        start = round(_EDGE * points)
        # The calmest half of the curve is surely baseline. Nothing but a transition dwarfs its sway.
        level = smooth(self.y, points // 500)
        ordered = np.sort(level[start:])
        ranges = ordered[len(ordered) // 2 :][: len(ordered) // 2] - ordered[: len(ordered) // 2]
        away = np.abs(level - ordered[ranges.argmin() + len(ordered) // 4])
        apex = start + int(away[start:].argmax())
        left, right = half_width(away, apex, away[apex] / 2)
        if away[apex] > max(20 * ranges.min(), 50 * self.noise) and left > 0:
            area = float(away[left : right + 1].sum()) * step_s
            return Leftover("end" if right == points - 1 else "within", self.time_s[apex], away[apex], area)
        least = max(0.5 * float(np.ptp(self.y)), 50 * self.noise)
        for hump in rejected:
            if hump.height > least and not self.taken[hump.apex]:
                place: Literal["start", "within"] = "start" if hump.apex < start else "within"
                return Leftover(place, self.time_s[hump.apex], hump.height, hump.area * step_s)
        return None

    def _is_spike(self, hump: Hump) -> bool:
        """A stray reading or two. On a coarse temperature grid, though, a true peak is no wider."""
        if hump.width > 4:
            return False
        around_s = self.time_s[[max(hump.left - 2, 0), min(hump.right + 2, len(self.y) - 1)]]
        first, last = np.searchsorted(self.trace.time_s, around_s)
        flow = hump.sign * self.trace.flow[first : last + 1]
        if np.ptp(self.trace.temperature_c[first : last + 1]) > 0.4 * len(flow):
            return False
        flow = flow - max(flow[0], flow[-1])
        return int(np.sum(flow > 0.2 * flow.max())) <= 2

    def _judge(self, hump: Hump, free: tuple[int, int]) -> Event | None:
        """The event around a hump, if the hump is a peak."""
        points = len(self.y)
        if hump.left < 0.9 * hump.width and hump.apex < _EDGE * points:
            return None  # the start-up hook
        before, after = shoulders(self.y, self.noise, hump, free)
        event = Event(hump.smoothed(self.y), [hump], before, after)
        height = event.clearance(hump.sign, hump.apex)
        # A glass transition, even with its overshoot, is mostly step.
        step = abs(before.line.at(hump.apex) - after.line.at(hump.apex))
        # A swell in the baseline is nearly straight where it turns, so a broad hump must be clearer.
        needed = _OVER_SHOULDERS * max(1, (hump.width / points / 0.1) ** 1.5)
        rough = max(before.roughness, after.roughness)
        at_end = points - hump.right < max(1.5 * hump.width, 0.01 * points) and free[1] == points - 1
        above = hump.sign * (after.line.at(after.limit) - before.line.at(after.limit))
        sinking = hump.sign * (before.line.slope - after.line.slope) * hump.width
        still_falling = at_end and min(2 * above, sinking) > 0.1 * height
        if step > min(2 * height, max(height, hump.height)) or height < needed * rough or still_falling:
            return self._cut_off(event) if at_end and hump.apex > (1 - 2 * _EDGE) * points else None
        if at_end and hump.apex > (1 - _TURN) * points and not self._dominates(event, height):
            return None
        return event if height > 20 * needed * rough or height > _OVER_WANDER * self._wander(event) else None

    def _cut_off(self, event: Event) -> Event | None:
        """A clear peak that is on its way back to the baseline when the segment ends."""
        hump, before, end = event.main, event.before, len(self.y) - 1
        rows = np.arange(before.limit, end + 1)
        excess = hump.sign * (event.level[rows] - before.line.over(rows.astype(float)))
        height = float(excess.max())
        clear = height > max(0.9 * hump.height, 4 * _OVER_SHOULDERS * before.roughness, -10 * excess.min())
        # After a glass transition the curve may sink too, but gently.
        slopes = np.diff(smooth(excess, hump.width / 10))
        falling = 0 < excess[-1] < 0.75 * height and -slopes[excess.argmax() :].min() > 0.5 * slopes.max()
        if clear and falling and self._dominates(event, height):
            return replace(event, after=replace(event.after, limit=end), cut_off=True)
        return None

    def _dominates(self, event: Event, height: float) -> bool:
        """Whether a hump at the end dwarfs the baseline's own movement, as the turn of a ramp does not."""
        earlier = self.y[min(round(_EDGE * len(self.y)), event.before.limit) : event.before.limit + 1]
        return bool(self.trace.sense and height > 6 * np.ptp(earlier))

    def _wander(self, event: Event) -> float:
        """The ordinary roughness of the segment away from all peaks, at the scale of this one."""
        width, points = event.main.width, len(self.y)
        length = max(min(4 * width, points // 8), 2 * width, points // 50, 8)
        starts = np.arange(0, points - length, max(length // 8, 1))
        busy = self.taken.copy()
        busy[event.before.limit : event.after.limit] = True
        count = np.concatenate(([0], np.cumsum(busy)))
        starts = starts[count[starts + length] == count[starts]]
        return float(np.quantile(roughness(event.level, starts, length), 0.35)) if len(starts) else 0.0


def _levelled(y: Floats) -> Floats:
    """The curve less its usual slope, so that a peak on a steep baseline is still an extreme."""
    lag = max(len(y) // 20, 1)
    y = y - np.median(y[lag:] - y[:-lag]) / lag * np.arange(len(y))
    return np.asarray(y - np.median(y))


def _free(taken: NDArray[np.bool_], at: int) -> tuple[int, int]:
    """How far the curve is free of other events on each side of a point."""
    return half_width(np.where(taken, 0.0, 1.0), at, 0.5)


def _rides(event: Event, hump: Hump) -> bool:
    overlapping = event.before.limit < hump.right and hump.left < event.after.limit
    return overlapping and event.main.sign == hump.sign and hump.area > 0.1 * event.main.area


def _alike(one: Hump, other: Hump) -> bool:
    return (
        one.sign == other.sign and abs(one.left - other.left) + abs(one.right - other.right) <= one.width / 5
    )
