"""When a run is over. Every test is made on the instrument's time stamps, never on this computer's clock."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pcmlab.daq._sweeps import Scan
from pcmlab.rigs._duration import show_duration
from pcmlab.rigs._rig import Condition, Rig


class End(NamedTuple):
    reason: str
    detail: str


class StopRule:
    def __init__(self, rig: Rig) -> None:
        self._stop = rig.stop
        self._watches = [_Watch(condition, rig) for condition in rig.stop.when]
        ends: list[tuple[int, End]] = []
        if rig.stop.scans:
            ends.append((rig.stop.scans, End("scans", f"Reached {rig.stop.scans} scans.")))
        if rig.stop.duration:
            scans = max(math.ceil(round(rig.stop.duration / rig.interval_s, 6)), 1)
            self._timed_out = End("duration", f"Reached {show_duration(rig.stop.duration)}.")
            ends.append((scans, self._timed_out))
        self.most_scans: int | None = None
        if ends:
            self.most_scans, self._counted_out = min(ends)

    def cut(self, scans: Sequence[Scan]) -> tuple[Sequence[Scan], End | None]:
        """The scans that belong to the run, and its end if it comes among them."""
        for index, scan in enumerate(scans):
            # A scan that comes late counts if it marks the end of a gap, or is the only one.
            late = self._stop.duration and scan.elapsed_s >= self._stop.duration
            if late and scan.number > 1 and not scan.lost_before:
                return scans[:index], self._timed_out
            if self.most_scans and scan.number >= self.most_scans:
                return scans[: index + 1], self._counted_out
            for watch in self._watches:
                if watch.met(scan):
                    return scans[: index + 1], End("condition", watch.text)
        return scans, None


class _Watch:
    def __init__(self, condition: Condition, rig: Rig) -> None:
        self._condition = condition
        self._channels = rig.stored()
        self._of = rig.select(condition.of)
        self._minus = rig.select(condition.minus) if condition.minus else []
        self._since_s: float | None = None
        what = f"{condition.of} minus {condition.minus}" if condition.minus else condition.of
        limit = f"above {condition.above:g}" if condition.above is not None else f"below {condition.below:g}"
        lasting = f" for {show_duration(condition.lasting)}" if condition.lasting else ""
        self.text = f"The stop condition was met: {what} was {limit}{lasting}."

    def met(self, scan: Scan) -> bool:
        condition = self._condition
        value = self._mean(self._of, scan) - (self._mean(self._minus, scan) if self._minus else 0)
        past = value > condition.above if condition.above is not None else value < (condition.below or 0)
        if not past or scan.elapsed_s < (condition.after or 0):
            self._since_s = None
            return False
        if self._since_s is None or scan.lost_before:
            self._since_s = scan.elapsed_s
        return round(scan.elapsed_s - self._since_s, 3) >= (condition.lasting or 0)

    def _mean(self, positions: list[int], scan: Scan) -> float:
        """Of the scaled values that are there. With none it is NaN, which is past no limit."""
        scaled = (scan.values[p] * self._channels[p].gain + self._channels[p].offset for p in positions)
        known = [value for value in scaled if not math.isnan(value)]
        return sum(known) / len(known) if known else math.nan
