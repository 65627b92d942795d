"""Cautions for heat that the curve shows and no reported peak holds."""

from collections.abc import Iterator, Sequence

import numpy as np

from pcmlab.analysis.dsc._search import Leftover
from pcmlab.analysis.dsc._segments import Trace

_SHORT_STEP_K = 3.0
_MANY_STEPS = 8


def leftover_cautions(
    traces: Sequence[Trace], leftovers: Sequence[Leftover | None], largest: float
) -> Iterator[str]:
    """``largest`` is the area of the run's largest peak."""
    short = sum(trace.sense != 0 and np.ptp(trace.programme_c) < _SHORT_STEP_K for trace in traces)
    if short >= _MANY_STEPS:
        yield (
            f"The programme has {short} short steps, as in a stepwise or modulated run. Heat that is spread "
            "over several steps is not found as a peak. For a modulated run, export the mean temperature "
            "and the total heat flow."
        )
        return
    # A change of rate swings the signal by about as much as the segments' baselines lie apart.
    turn = np.ptp([np.median(trace.flow) for trace in traces])
    for n, (trace, left) in enumerate(zip(traces, leftovers, strict=True), start=1):
        if left is None or left.area < (0.5 if left.place == "start" else 0.05) * largest:
            continue
        if left.height < (0.25 if left.place == "within" and trace.sense else 1.5) * turn:
            continue
        if not trace.sense:
            why = "it lacks a steady baseline on one side. If it is a transition, let it fall within a ramp"
        elif left.place == "end":
            why = (
                "the ramp ends before the curve is back at its baseline. If it is a transition, ramp further"
            )
        else:
            why = "it lacks a steady baseline on one side. If it is a transition, give --limits"
        where_c = trace.temperature_at(left.time_s)
        yield f"Segment {n}: the swing at {where_c:.1f} °C is not counted as a peak, since {why}."
