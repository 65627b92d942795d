"""A sample's trends and its verdict, from its cycles or from DSC results."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.cycling._cycles import FAILURES, Cycle, Trace
from pcmlab.analysis.cycling._drift import FEWEST_POINTS, Floats, find_trend, worst
from pcmlab.analysis.cycling._results import CycledSample

Kind = Literal["temperature", "supercooling", "heat", "unjudged"]

QUANTITIES: dict[str, Kind] = {
    "melting_c": "temperature",
    "freezing_c": "temperature",
    "supercooling_k": "supercooling",
    "melting_duration_s": "heat",
    "freezing_duration_s": "unjudged",  # it is the shorter, the deeper the sample happens to supercool
}
_MOST_FAILED = 0.05  # of the cycles, for a pass
_OTHER_DRIVE = 0.2  # of the hot level's height above the melting point
# In usual cycles: the longest that is still one cycle, and the longest unseen stretch that may be a rest.
_LONGEST_CYCLE, LONGEST_REST = 1.5, 3
_LISTED = 8
_WHY = {
    "start": "the log begins within it",
    "end": "the log ends within it",
    "gap": "scans are missing",
    "interrupted": "the run was interrupted",
    "no melting": "no whole melting plateau is seen",
    "no freezing": "no whole freezing plateau is seen; it may have stayed supercooled",
    "not separated": "the hot or the cold level was not reached",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """On the change over the whole test, either way."""

    limit_k: float = 1.0
    limit_pct: float = 10.0
    supercooling_limit_k: float | None = None
    skip_cycles: int = 0

    def of(self, kind: Kind) -> float | None:
        return {
            "temperature": self.limit_k,
            "supercooling": self.supercooling_limit_k,
            "heat": self.limit_pct,
        }.get(kind)

    def settings(self) -> dict[str, str]:
        supercooling_k = self.supercooling_limit_k
        return {
            "Limit on temperatures": f"{self.limit_k:g} K",
            "Limit on enthalpies and the melting plateau": f"{self.limit_pct:g} %",
            "Limit on supercooling": "none" if supercooling_k is None else f"{supercooling_k:g} K",
            "First cycles left out": str(self.skip_cycles),
        }


def judge_values(
    name: str, cycles: Floats, columns: Mapping[str, tuple[Kind, Floats]], limits: Limits
) -> CycledSample:
    """``cycles`` may be in any order, and repeat."""
    order = np.argsort(cycles, kind="stable")
    order = order[cycles[order] > limits.skip_cycles] if limits.skip_cycles else order
    series = {quantity: (cycles[order], values[order]) for quantity, (_, values) in columns.items()}
    trends = tuple(
        find_trend(
            quantity,
            *series[quantity],
            unit="%" if kind in ("heat", "unjudged") else "K",
            limit=limits.of(kind),
        )
        for quantity, (kind, _) in columns.items()
    )
    return CycledSample(
        name=name,
        cycle_count=int(cycles.max(initial=0)),
        cycles=(),
        trends=trends,
        verdict=worst([trend.verdict for trend in trends]),
        series=series,
    )


def judge_cycles(name: str, cycles: Sequence[Cycle], trace: Trace, limits: Limits) -> CycledSample:
    complete = [cycle for cycle in cycles if cycle.flag is None]
    columns = {
        key: (kind, np.array([getattr(cycle, key) for cycle in complete], float))
        for key, kind in QUANTITIES.items()
    }
    columns["melting_duration_s"][1][_heated_otherwise(complete, trace)] = np.nan
    sample = judge_values(name, np.array([cycle.cycle for cycle in complete], float), columns, limits)
    doubtful = sample.verdict == "pass" and _fails_to_change_phase(cycles, limits)
    return replace(
        sample,
        cycle_count=max((cycle.cycle for cycle in cycles), default=0),
        cycles=tuple(cycles),
        verdict="inconclusive" if doubtful else sample.verdict,
        _trace=trace,
    )


def unseen_stretches_s(
    cycles: Sequence[Cycle], time_s: Floats, blind: NDArray[np.bool_], over: float
) -> list[tuple[float, float]]:
    """The stretches of ``over`` so many usual cycles without one. Only scans that are ``blind`` count."""
    lengths_s = [cycle.end_s - cycle.start_s for cycle in cycles if cycle.flag is None]
    if not lengths_s:
        return []
    usual_s = float(np.median(lengths_s))
    longest_s = over * usual_s
    seen_s = [
        (c.start_s, c.end_s) for c in cycles if c.end_s - c.start_s <= max(over, _LONGEST_CYCLE) * usual_s
    ]
    stretches_s = np.concatenate([time_s[:1], np.ravel(seen_s), time_s[-1:]]).reshape(-1, 2)
    scans = np.diff(np.searchsorted(time_s[blind], stretches_s))[:, 0]
    return [(a, b) for a, b in stretches_s[scans * np.median(np.diff(time_s)) > longest_s].tolist()]


def _heated_otherwise(complete: Sequence[Cycle], trace: Trace) -> list[int]:
    """Which of the cycles had another hot level than most. That alone changes how long a melt takes."""
    if not complete:
        return []
    spans = np.searchsorted(trace.time_s, [(cycle.start_s, cycle.end_s) for cycle in complete])
    hot_c = np.array([trace.guide_c[first : last + 1].max() for first, last in spans])
    usual_c = np.percentile(hot_c, 50, method="lower")
    drive_k = usual_c - np.median(np.array([cycle.melting_c for cycle in complete], float))
    return np.flatnonzero(np.abs(hot_c - usual_c) > _OTHER_DRIVE * drive_k).tolist()


def _fails_to_change_phase(cycles: Sequence[Cycle], limits: Limits) -> bool:
    """Trends through the good cycles would pass a sample that has stopped melting or freezing."""
    failed = [
        c.flag in FAILURES for c in cycles if c.flag in (None, *FAILURES) and c.cycle > limits.skip_cycles
    ]
    return sum(failed) > max(1, _MOST_FAILED * len(failed)) or (len(failed) > 1 and all(failed[-2:]))


def _listed(numbers: Sequence[str]) -> str:
    more = f" and {len(numbers) - _LISTED} more" if numbers[_LISTED:] else ""
    return ", ".join(numbers[:_LISTED]) + more


def sample_cautions(sample: CycledSample, limits: Limits) -> Iterator[str]:
    flagged = defaultdict(list)
    for cycle in sample.cycles:
        if cycle.flag:
            flagged[cycle.flag].append(str(cycle.cycle))
    for flag, numbers in flagged.items():
        yield f"{sample.name}: cycle(s) {_listed(numbers)} are left out, as {_WHY[flag]}."
    if sample.cycles:
        cycles, durations_s = sample.series["melting_duration_s"]
        if numbers := [f"{cycle:.0f}" for cycle in cycles[np.isnan(durations_s)]]:
            yield (
                f"{sample.name}: cycle(s) {_listed(numbers)} had another hot level, so their melting "
                "plateau's duration is left out of its trend."
            )
    if _fails_to_change_phase(sample.cycles, limits):
        yield f"{sample.name} too often failed to melt or freeze, or did so at the end, so it cannot pass."
    if few := [trend.quantity for trend in sample.trends if trend.interval is None]:
        which = "" if len(few) == len(sample.trends) else f" in {', '.join(few)}"
        yield f"{sample.name}: a verdict{which} needs {FEWEST_POINTS} good values, over several cycles."
    for trend in sample.trends:
        unjudged = trend.unit == "%" and trend.limit is None
        if unjudged and trend.drifts and abs(trend.change or 0) > limits.limit_pct:
            yield f"{sample.name}: {trend.quantity} is not judged, but changes by {trend.change:+.0f} %."
        if trend.limit and abs(trend.end_change or 0) > trend.limit >= abs(trend.change or 0):
            yield (
                f"{sample.name}: {trend.quantity} ends {trend.end_change:+.2f} {trend.unit} from its start, "
                "which its straight line understates. See its plot."
            )
