"""Moving a running scan from the instrument's memory to the disk, until the run is over."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pcmlab.core.errors import InstrumentError
from pcmlab.daq._driver import Scanner
from pcmlab.daq._replies import Reading
from pcmlab.daq._run_folder import RunWriter
from pcmlab.daq._sweeps import Sweeps
from pcmlab.rigs._rig import Rig
from pcmlab.rigs._stop import End, StopRule

# Polling slows while nothing comes, and is not tied to the interval: an emulator's clock may be fast.
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.01, 0.25
_IDLE_GRACE_S = 2.0  # an instrument may take a moment to show that it is scanning

Progress = Callable[[int, int | None], None]


@contextmanager
def stop_requests() -> Iterator[list[End]]:
    """Turn Ctrl-C and SIGTERM into entries of a list, so neither strikes between a read and its write.

    A second one interrupts as usual. Only the main thread gets signals.
    """
    requests: list[End] = []
    ends = {
        signal.SIGINT: End("interrupted", "Stopped by Ctrl-C."),
        signal.SIGTERM: End("terminated", "Stopped by SIGTERM."),
    }

    def handle(number: int, _frame: object) -> None:
        if requests:
            raise KeyboardInterrupt
        requests.append(ends[signal.Signals(number)])

    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handle) for number in ends if in_main_thread}
    try:
        yield requests
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)


class Recorder:
    def __init__(self, rig: Rig, scanner: Scanner, run: RunWriter, progress: Progress | None) -> None:
        self._scanner, self._run = scanner, run
        self._progress = progress or (lambda done, most: None)
        self._interval_s = rig.interval_s
        self._rule = StopRule(rig)
        self._sweeps = Sweeps([measurement.channel for measurement in rig.measurements()], rig.interval_s)
        self._end: End | None = None
        self._slow = False
        self._overloaded: set[str] = set()
        self._ids = [channel.id for channel in rig.stored()]
        self._cautions: list[str] = []

    def record(self, requests: list[End]) -> End:
        """Log until the rig's stop rule or a request says so. The instrument is left idle and empty."""
        pause_s, idle_s = _SHORTEST_PAUSE_S, 0.0
        self._progress(0, self._rule.most_scans)
        while not (self._end or requests or idle_s > _IDLE_GRACE_S):
            ready = self._sweeps.whole(self._scanner.stored())
            if ready:
                self._drain(self._sweeps.whole(min(ready, self._batch_readings())))
                pause_s, idle_s = _SHORTEST_PAUSE_S, 0.0
            elif pause_s == _LONGEST_PAUSE_S:
                idle_s = 0.0 if self._scanner.scanning() else idle_s + pause_s
            if ready < self._batch_readings() // 2:
                time.sleep(pause_s)
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
        self._scanner.stop()
        while stored := self._scanner.stored():
            self._drain(min(stored, self._batch_readings()))
        if self._end:
            return self._end
        if self._sweeps.partial:
            values = {r.channel: None if math.isnan(r.value) else r.value for r in self._sweeps.partial}
            self._run.event("incomplete_scan", elapsed_s=self._sweeps.partial[0].elapsed_s, values=values)
        if requests:
            return requests[0]
        raise InstrumentError(
            "The instrument stopped scanning: it was stopped from its front panel or by another program, "
            "or it lost power."
        )

    def _batch_readings(self) -> int:
        return max(self._scanner.batch_readings, len(self._ids))

    def _drain(self, count: int) -> None:
        readings = self._scanner.take(count)
        if self._end:  # measured after the run's end, and read only to leave the memory empty
            return
        try:
            overflowed = self._scanner.overflowed()
        except InstrumentError:  # these readings exist nowhere else, so they are kept before giving up
            self._keep(readings, overflowed=True)
            raise
        self._keep(readings, overflowed=overflowed)
        for error in self._scanner.errors():
            self._caution(f"The instrument reported {error} during the run.")

    def _keep(self, readings: list[Reading], *, overflowed: bool) -> None:
        scans, self._end = self._rule.cut(self._sweeps.feed(readings, overflowed=overflowed))
        cause = "the instrument's memory overflowed" if overflowed else "the instrument left out readings"
        self._run.append(scans, cause_of_loss=cause)
        for scan in scans:
            self._overloaded.update(
                i for i, value in zip(self._ids, scan.values, strict=True) if math.isnan(value)
            )
        if self._sweeps.period_s > self._interval_s and not self._slow:
            self._slow = True
            self._caution(
                f"A sweep takes {self._sweeps.period_s:.3g} s, longer than the interval of "
                f"{self._interval_s:g} s, so the scans run back to back."
            )
        self._progress(self._run.scans, self._rule.most_scans)

    def _caution(self, text: str) -> None:
        self._run.event("caution", text=text)
        if text not in self._cautions:
            self._cautions.append(text)

    def cautions(self) -> tuple[str, ...]:
        """Everything doubtful about the run so far."""
        cautions = list(self._cautions)
        if self._run.lost:
            cautions.append(f"{self._run.lost} scan(s) were lost; events.jsonl says when and why.")
        if self._overloaded:
            cautions.append(
                f"Channel(s) {', '.join(sorted(self._overloaded))} overloaded, which is stored as missing: "
                "an open sensor, or a signal over its range."
            )
        return tuple(cautions)
