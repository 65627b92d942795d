"""Two checks that run beside the logging: a second copy of a scan on RS-232, and the drift of the clocks."""

import math
import time
from collections.abc import Sequence

from pcmlab.daq._driver import Scanner
from pcmlab.daq._replies import Reading
from pcmlab.daq._transport import GarbledReply
from pcmlab.rigs._keeper import Keeper
from pcmlab.rigs._link_time import interval_for_a_copy_s

_MOST_MISMATCHES = 2

_DRIFT_EVERY_S = 3600.0
_DRIFT_CAUTION_S = 10.0


class SecondCopy:
    """Only a second copy shows up a digit that became another digit on the wire.

    The newest reading of each channel can be had without removing it, so there is a copy only when a
    single sweep is waiting. Until one copy has matched, the instrument may just have another way of
    answering, so a mismatch costs no scan.
    """

    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper
        self._copy: list[Reading] = []
        self._proven, self._mismatches = False, 0

    def fetch(self, scanner: Scanner, stored: int) -> None:
        channels, period_s = self._keeper.channels, self._keeper.numbering.period_s
        self._copy, copy = [], []
        if stored != len(channels) or self._keeper.sweeps.partial or self._mismatches >= _MOST_MISMATCHES:
            return
        if not scanner.baud or interval_for_a_copy_s(stored, scanner.baud) > period_s:
            return
        for channel in channels:
            if not (reading := scanner.latest(channel)):
                return
            copy.append(reading)
        self._copy = copy if scanner.stored() == stored else []

    def compare(self, readings: Sequence[Reading]) -> None:
        if not self._copy:
            return
        if repr(self._copy) == repr(list(readings)):  # as text, so that an overload equals an overload
            self._proven, self._mismatches = True, 0
            return
        self._mismatches += 1
        if self._mismatches == _MOST_MISMATCHES and not self._proven:
            self._keeper.caution("The instrument's second copies of a scan differ, so they are not used.")
        if self._proven:
            self._mismatches = 0
            raise GarbledReply("the same as its second copy", f"{list(readings)} and {self._copy}")


class Drift:
    """How far the run's time, which is the instrument's, has moved from the computer's clock."""

    def __init__(self, keeper: Keeper, *, simulated: bool) -> None:
        self._keeper, self._quiet = keeper, simulated  # an emulator's clock may run fast on purpose
        self._due, self._ahead_s = time.monotonic() + _DRIFT_EVERY_S, -math.inf

    def observe(self, newest: Reading, seen_at: float) -> None:
        """``seen_at`` is the POSIX time at which the reading was found. The freshest find counts."""
        keeper = self._keeper
        by_computer_s = seen_at - keeper.run.started.timestamp()
        self._ahead_s = max(self._ahead_s, newest.elapsed_s + keeper.anchor.offset_s - by_computer_s)
        if time.monotonic() < self._due:
            return
        keeper.run.event("clock", elapsed_s=keeper.last_s, ahead_s=round(self._ahead_s, 1))
        if abs(self._ahead_s) > _DRIFT_CAUTION_S and not self._quiet:
            self._quiet = True
            keeper.caution(
                f"By {keeper.last_s:.0f} s the instrument's clock and the computer's were "
                f"{abs(self._ahead_s):.0f} s apart. Times are the instrument's; see the clock events."
            )
        self._due, self._ahead_s = time.monotonic() + _DRIFT_EVERY_S, -math.inf
