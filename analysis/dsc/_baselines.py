"""The baseline under a peak, and the area between the two. Both run over time, not temperature."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pcmlab.analysis.dsc._curve import Floats
from pcmlab.analysis.dsc._numerics import Line, running_integral
from pcmlab.analysis.dsc._segments import Trace
from pcmlab.analysis.dsc._span import Anchor, Span


@dataclass(frozen=True, eq=False)
class Stretch:
    """The curve from anchor to anchor, with the tangent to it at each."""

    time_s: Floats
    flow: Floats
    before: Line
    after: Line

    @classmethod
    def of(cls, trace: Trace, span: Span) -> "Stretch":
        """The limits become points of the curve, so a coarse grid does not move them."""
        first, last = np.searchsorted(trace.time_s, [span.before.time_s, span.after.time_s])
        marks = [span.before.time_s, span.start_s, span.end_s, span.after.time_s]
        time_s = np.union1d(trace.time_s[first:last], marks)
        flow = np.interp(time_s, trace.time_s, trace.flow)
        before, after = _tangent(trace, span.before, -1), _tangent(trace, span.after, 1)
        chord = Line.through(before.x, before.y, after.x, after.y).slope
        before = before if span.before.stretch_s else replace(before, slope=chord)
        after = after if span.after.stretch_s else replace(after, slope=chord)
        return cls(time_s, flow, before, after)

    def within(self, span: Span) -> slice:
        first, last = np.searchsorted(self.time_s, [span.start_s, span.end_s])
        return slice(first, last + 1)

    def area(self, span: Span, baseline: Floats) -> float:
        part = self.within(span)
        return float(np.trapezoid(self.flow[part] - baseline[part], self.time_s[part]))


def _tangent(trace: Trace, anchor: Anchor, outward: int) -> Line:
    def fitted(one_s: float, other_s: float) -> Line:
        low_s, high_s = max(min(one_s, other_s), trace.time_s[0]), min(max(one_s, other_s), trace.time_s[-1])
        rows = trace.time_s[trace.time_s.searchsorted(low_s, "right") : trace.time_s.searchsorted(high_s)]
        time_s = np.concatenate(([low_s], rows, [high_s]))
        return Line.fit(time_s, np.interp(time_s, trace.time_s, trace.flow))

    at = anchor.time_s
    level = fitted(at - anchor.reach_s, at + anchor.reach_s).at(at)
    return Line(at, level, fitted(at - outward * anchor.reach_s, at + outward * anchor.stretch_s).slope)


def linear(stretch: Stretch) -> Floats:
    before, after = stretch.before, stretch.after
    return Line.through(before.x, before.y, after.x, after.y).over(stretch.time_s)


def extrapolated(stretch: Stretch) -> Floats:
    """The baseline before the peak, carried on under it."""
    return stretch.before.over(stretch.time_s)


def sigmoidal_horizontal(stretch: Stretch) -> Floats:
    ones = np.ones_like(stretch.time_s)
    return _sigmoid(stretch, stretch.before.y * ones, stretch.after.y * ones)


def sigmoidal_tangent(stretch: Stretch) -> Floats:
    return _sigmoid(stretch, stretch.before.over(stretch.time_s), stretch.after.over(stretch.time_s))


def _sigmoid(stretch: Stretch, old: Floats, new: Floats) -> Floats:
    """Pass from the old phase's line to the new one's in step with the fraction transformed."""
    baseline = linear(stretch)
    for _ in range(20):
        done = running_integral(stretch.time_s, np.abs(stretch.flow - baseline))
        if done[-1] == 0:
            break
        former, baseline = baseline, old + (new - old) * done / done[-1]
        if np.trapezoid(np.abs(baseline - former), stretch.time_s) < 1e-5 * done[-1]:
            break
    return baseline


def cubic(stretch: Stretch) -> Floats:
    """The cubic that meets both tangents. It shows what a curved baseline would do to the area."""
    before, after = stretch.before, stretch.after
    length = after.x - before.x
    chord = (after.y - before.y) / length
    u = (stretch.time_s - before.x) / length
    bow = (before.slope - chord) * (1 - u) - (after.slope - chord) * u
    return linear(stretch) + length * u * (1 - u) * bow


BASELINES: dict[str, Callable[[Stretch], Floats]] = {
    "linear": linear,
    "sigmoidal-horizontal": sigmoidal_horizontal,
    "sigmoidal-tangent": sigmoidal_tangent,
    "extrapolated": extrapolated,
}
