"""From a stream of readings to numbered scans, and to gaps where some are missing."""

from collections.abc import Sequence
from dataclasses import dataclass

from pcmlab.core.errors import InstrumentError
from pcmlab.daq._replies import Reading


@dataclass(frozen=True)
class Scan:
    """One sweep, stamped with its first reading's time. ``lost_before`` scans are missing before it."""

    number: int
    elapsed_s: float
    values: tuple[float, ...]
    lost_before: int = 0


class Sweeps:
    """Only a sweep with every channel, in order and from one pass, becomes a scan."""

    def __init__(self, channels: Sequence[int], interval_s: float) -> None:
        self._channels = sorted(channels)
        self._interval_s = interval_s
        self.period_s = interval_s
        """The time from scan to scan: the interval, or longer if a sweep does not fit in it."""
        self.partial: list[Reading] = []
        self._last: Scan | None = None
        self._broken = False

    def whole(self, stored: int) -> int:
        """How many of the stored readings end with a whole sweep. The rest are safer where they are."""
        return max(stored - (stored + len(self.partial)) % len(self._channels), 0)

    def feed(self, readings: Sequence[Reading], *, overflowed: bool = False) -> list[Scan]:
        """``overflowed`` says that readings may have been lost just before these."""
        if readings and self._last and readings[0].elapsed_s < self._last.elapsed_s:
            raise InstrumentError(
                "The instrument's scan was started again, from its front panel or by another program."
            )
        # An overflow can end on the very channel that was due next, but not within the same sweep.
        if overflowed and readings and self.partial:
            pause_s = readings[0].elapsed_s - self.partial[-1].elapsed_s
            self.partial = self.partial if pause_s < self.period_s else []
        self._broken |= overflowed
        sweeps = []
        for reading in readings:
            if reading.channel != self._channels[len(self.partial)]:
                self.partial, self._broken = [], True
            if reading.channel == self._channels[len(self.partial)]:
                self.partial.append(reading)
            if len(self.partial) == len(self._channels):
                sweeps.append(self.partial)
                self.partial = []
        self._time_sweeps([sweep[0].elapsed_s for sweep in sweeps], overflowed)
        scans = [self._number(sweep) for sweep in sweeps]
        self._broken &= not scans
        return scans

    def _time_sweeps(self, starts_s: list[float], overflowed: bool) -> None:
        if self._broken and not overflowed:  # the loss may be anywhere among these
            return
        if self._broken:  # the first may date from before the loss
            starts_s = starts_s[1:]
        elif self._last:
            starts_s = [self._last.elapsed_s, *starts_s]
        if len(starts_s) > 1:
            step_s = (starts_s[-1] - starts_s[0]) / (len(starts_s) - 1)
            self.period_s = step_s if step_s > self._interval_s * 1.01 + 0.002 else self._interval_s

    def _number(self, sweep: list[Reading]) -> Scan:
        last = self._last or Scan(0, -self.period_s, ())
        step = max(round((sweep[0].elapsed_s - last.elapsed_s) / self.period_s), 1) if self._broken else 1
        self._last = Scan(last.number + step, sweep[0].elapsed_s, tuple(r.value for r in sweep), step - 1)
        return self._last
