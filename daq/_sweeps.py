"""From a stream of readings to numbered scans, and to gaps where some are missing."""

import math
import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from pcmlab.daq._replies import Reading

Sweep = list[Reading]

_FIRST_SWEEP_LAG_S = 0.016
_MOST_JITTER_S = 0.25
STEPS_REMEMBERED = 200


@dataclass(frozen=True)
class Scan:
    """One sweep, stamped with its first reading's time. ``lost_before`` scans are missing before it."""

    number: int
    elapsed_s: float
    values: tuple[float, ...]
    lost_before: int = 0


class Sweeps:
    """Only readings of every channel, in order and from one pass, become a sweep."""

    def __init__(self, channels: Sequence[int]) -> None:
        self._channels = sorted(channels)
        self.partial: Sweep = []
        self.skipped = False
        """Whether the last readings that were fed had any that belong to no whole sweep."""

    def whole(self, stored: int) -> int:
        """How many of the stored readings end with a whole sweep. The rest are safer where they are."""
        return max(stored - (stored + len(self.partial)) % len(self._channels), 0)

    def feed(self, readings: Sequence[Reading], period_s: float) -> list[Sweep]:
        held = len(self.partial)
        # A loss between two batches can end on the very channel that was due next.
        if readings and self.partial and readings[0].elapsed_s - self.partial[-1].elapsed_s >= period_s:
            self.partial = []
        sweeps = []
        for reading in readings:
            if self.partial and (
                reading.channel != self._channels[len(self.partial)]
                or reading.elapsed_s < self.partial[-1].elapsed_s
            ):
                self.partial = []
            if reading.channel == self._channels[len(self.partial)]:
                self.partial.append(reading)
            if len(self.partial) == len(self._channels):
                sweeps.append(self.partial)
                self.partial = []
        self.skipped = len(sweeps) * len(self._channels) + len(self.partial) != held + len(readings)
        return sweeps


class Numbering:
    """Numbers come from the time stamps, so a loss shows whether or not anyone saw it happen.

    ``earlier`` has the number and time of a resumed run's last scans, and ``accounted`` is the last number
    that it has given to a scan or a gap.
    """

    def __init__(
        self, interval_s: float, earlier: Sequence[tuple[int, float]] = (), accounted: int = 0
    ) -> None:
        self._interval_s, self._accounted = interval_s, accounted
        steps_s = (after[1] - before[1] for before, after in pairwise(earlier) if after[0] == before[0] + 1)
        self._steps_s = deque(steps_s, maxlen=STEPS_REMEMBERED)
        self.last = Scan(*earlier[-1], ()) if earlier else None
        self._span_s: float | None = None
        self.period_s = self._typical_step_s()
        """The time from scan to scan: the interval, or longer if a sweep does not fit in it."""

    def number_at(self, elapsed_s: float) -> int:
        """Of a scan that begins then, if one was due every period since the last."""
        last = self.last or Scan(0, _FIRST_SWEEP_LAG_S - self.period_s, ())
        slack_s = self.period_s / 2 if self.slow else min(self.period_s / 2, _MOST_JITTER_S)
        return last.number + max(math.ceil((elapsed_s - last.elapsed_s - slack_s) / self.period_s), 1)

    @property
    def slow(self) -> bool:
        return self.period_s > self._interval_s

    def number(self, sweeps: Sequence[Sweep], offset_s: float, *, broken: bool) -> list[Scan]:
        """``offset_s`` turns a stamp into the run's time. If ``broken``, earlier scans may be missing."""
        if sweeps and not self._steps_s:
            self._guess_period(sweeps, offset_s, broken)
        scans = []
        for sweep in sweeps:
            start_s, span_s = round(sweep[0].elapsed_s + offset_s, 3), _span_s(sweep)
            before = self.last.number if self.last else 0
            if self.last is None:
                number = self.number_at(start_s) if broken or start_s > 1 else 1
            else:
                step_s = start_s - self.last.elapsed_s
                # After a sweep that ran long, the next is late without any being lost.
                idle_s = step_s - (span_s if self._span_s is None else self._span_s)
                number = before + 1 if idle_s < 0.9 * self.period_s else self.number_at(start_s)
                if number == before + 1:
                    self._steps_s.append(step_s)
            number = max(number, self._accounted + 1)
            self.last = Scan(number, start_s, tuple(reading.value for reading in sweep), number - before - 1)
            self._span_s = span_s
            scans.append(self.last)
        if self._steps_s:
            self.period_s = self._typical_step_s()
        return scans

    def _guess_period(self, sweeps: Sequence[Sweep], offset_s: float, broken: bool) -> None:
        starts_s = [self.last.elapsed_s - offset_s] if self.last and not broken else []
        starts_s += [sweep[0].elapsed_s for sweep in sweeps]
        channels = len(sweeps[0])
        sweep_s = _span_s(sweeps[0]) * channels / max(channels - 1, 1)
        self.period_s = self._period_for(min((b - a for a, b in pairwise(starts_s)), default=sweep_s))

    def _typical_step_s(self) -> float:
        middle_s = statistics.median_low(self._steps_s or [self._interval_s])
        alike_s = [step_s for step_s in self._steps_s if abs(step_s - middle_s) <= 0.1 * middle_s + 0.001]
        return self._period_for(statistics.fmean(alike_s or [middle_s]))

    def _period_for(self, step_s: float) -> float:
        return step_s if step_s > self._interval_s * 1.01 + 0.002 else self._interval_s


def _span_s(sweep: Sweep) -> float:
    return sweep[-1].elapsed_s - sweep[0].elapsed_s
