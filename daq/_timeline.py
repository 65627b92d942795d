"""Where the instrument's time stamps lie in a run that may outlast several of its scans and power cuts."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pcmlab.daq._driver import Scanner
from pcmlab.daq._sweeps import Sweep

_CLOCK_SLACK_S = 1.0  # a calendar may tick in whole seconds
_CLOCKS_AGREE_S, _CLOCKS_AGREE_SHARE = 10.0, 1e-4
_NARROW_S = 0.2
_MISCOUNT = 1.5  # sweeps: the scan goes on between the queries
_LONGEST_WATCH_S, _WATCH_AFTER_SWEEP_S = 600.0, 1.0


@dataclass
class Anchor:
    """What a logger needs to know its scan again. It is ``instrument_scan`` in run.json."""

    began: str | None = None
    """The instrument's answer to when its scan began."""
    zero: str | None = None
    """What the instrument's calendar showed when ``elapsed_s`` was zero."""
    offset_s: float = 0.0
    """Added to a stamp, this gives ``elapsed_s``."""
    starting: str | None = None
    """The computer's time, from just before a scan is started until ``began`` is known."""
    unsettled: bool = False
    """The stamps may have been paused or restarted, and readings from before that may be unread."""
    closed: bool = False
    """The logger stopped its scan and emptied the memory, so whatever is there now is someone else's."""

    def by_calendar(self, moment: datetime | None) -> float | None:
        return (moment - datetime.fromisoformat(self.zero)).total_seconds() if moment and self.zero else None

    def reconcile(
        self, moment: datetime | None, by_computer_s: float, last_s: float, *, simulated: bool
    ) -> tuple[float | None, str | None]:
        """The run's time at a moment that both clocks have told, and a caution if they disagree.

        A clock that has gone back past the last scan is wrong. If neither has, the computer's is the
        more likely to be right, but an emulator's clock may run fast on purpose.
        """
        by_instrument_s, caution = self.by_calendar(moment), None
        if by_instrument_s is not None:
            apart_s = abs(by_instrument_s - by_computer_s)
            agree = apart_s <= _CLOCKS_AGREE_S + _CLOCKS_AGREE_SHARE * abs(by_computer_s)
            preferred = agree or simulated or by_computer_s <= last_s
            taken = by_instrument_s > last_s - _CLOCK_SLACK_S and preferred
            if not agree and not (simulated and taken):
                caution = (
                    f"The computer's clock and the instrument's differ by {apart_s:.0f} s on how long the "
                    f"break after {max(last_s, 0):.0f} s lasted, so later times may be shifted."
                )
            if taken:
                return by_instrument_s, caution
        return (by_computer_s if by_computer_s > last_s else None), caution

    def set_zero(self, moment: datetime | None, elapsed_s: float) -> None:
        self.zero = (moment - timedelta(seconds=elapsed_s)).isoformat() if moment else None


@dataclass
class Outage:
    """Memory may hold readings from both sides of a power cut. The later ones need a new offset.

    The manuals do not say whether stamps count the outage, stand still or start again, so the newest
    stamp is compared with the calendar.
    """

    offset_s: float | None
    """For the stamps since the power came back; None if it could not be found."""
    estimated: bool
    newest_s: float | None
    """The stamp of the newest sweep, when the outage was measured."""
    unread: int
    """The number of readings in memory then."""
    _adrift: bool = False
    _memory: tuple[int, float] | None = None

    def look(self, scanner: Scanner, channel: int) -> None:
        """Call just before each batch is taken: a full memory is losing its oldest readings all the time."""
        stored = scanner.stored()
        newest = scanner.latest(channel)
        self._memory = (stored, newest.elapsed_s) if newest else None

    def split(
        self, sweeps: Sequence[Sweep], last_s: float, alive_s: float, period_s: float
    ) -> tuple[Sequence[Sweep], Sequence[Sweep], bool]:
        """The sweeps from before the outage, those from after it, and whether the stamps show the divide.

        ``last_s`` is the stamp before these, and ``alive_s`` the last from when the power is known to have
        been on. Sweeps from between two outages cannot be placed in time, and are in neither part.
        """
        placed = 0 if self._adrift else len(sweeps)
        for index, sweep in enumerate(sweeps):
            stamp_s = sweep[0].elapsed_s
            went_back, last_s = stamp_s <= last_s, stamp_s
            goes_back = self._goes_back_later(
                sweep, index, period_s, 2 * _MISCOUNT if went_back else _MISCOUNT
            )
            if went_back and goes_back:
                self._adrift, placed = True, min(placed, index)
            elif not goes_back and (went_back or (self.offset_s is not None and stamp_s > alive_s)):
                return sweeps[: min(placed, index)], sweeps[index:], went_back
        return sweeps[:placed], [], False

    def _goes_back_later(self, sweep: Sweep, index: int, period_s: float, miscount: float) -> bool:
        """Whether more sweeps follow than fit before the newest stamp, and enough to start from zero."""
        if not self._memory:
            return False
        following, newest_s = math.ceil(self._memory[0] / len(sweep)) - index - 1, self._memory[1]
        fitting = (newest_s - sweep[0].elapsed_s) / period_s
        return following > 0 and following >= max(fitting + miscount, newest_s / period_s - miscount)


def measure_outage(
    scanner: Scanner,
    anchor: Anchor,
    channel: int,
    period_s: float,
    began_s: float | None,
    hurried: Callable[[], bool],
) -> Outage:
    """Watch for the next sweep of the channel that is scanned first, to tie its stamp to the calendar.

    ``began_s`` is when, in the run's time, the instrument now says that its scan began.
    """
    low_s, high_s, previous, newest = -math.inf, math.inf, None, None
    deadline, pause_s = time.monotonic() + _LONGEST_WATCH_S, 0.005
    while True:
        before_s = anchor.by_calendar(scanner.calendar())
        unread = scanner.stored()
        newest = scanner.latest(channel) if unread else None
        after_s = anchor.by_calendar(scanner.calendar())
        if before_s is None or after_s is None or (unread and newest is None) or not scanner.scanning():
            break
        stamp_s = newest.elapsed_s if newest else None
        if stamp_s is not None and previous and stamp_s != previous[1]:
            # This sweep began since the last look, so it is certain to date from after the outage.
            low_s = max(low_s, previous[0] - stamp_s, before_s - stamp_s - period_s)
            high_s = min(high_s, after_s - stamp_s)
            deadline = min(deadline, time.monotonic() + _WATCH_AFTER_SWEEP_S)
        if high_s - low_s < _NARROW_S or time.monotonic() > deadline or hurried():
            if stamp_s is not None and high_s == math.inf:
                low_s, high_s = before_s - stamp_s - period_s, after_s - stamp_s
            break
        previous = before_s, stamp_s
        time.sleep(pause_s)
        pause_s = min(1.2 * pause_s, 0.1)
    newest_s = newest.elapsed_s if newest else None
    renewed_s = began_s if began_s is not None and began_s > anchor.offset_s + _CLOCK_SLACK_S else None
    if high_s == math.inf:
        return Outage(renewed_s, False, newest_s, unread)
    for exact_s in (renewed_s, anchor.offset_s):
        # A reading is stamped before it is finished, so the bounds are on the late side.
        if exact_s is not None and low_s - _CLOCK_SLACK_S <= exact_s <= high_s + _CLOCK_SLACK_S:
            return Outage(exact_s, False, newest_s, unread)
    # Stamps that are ahead of the calendar have only drifted.
    return Outage(round(max((low_s + high_s) / 2, anchor.offset_s), 3), True, newest_s, unread)
