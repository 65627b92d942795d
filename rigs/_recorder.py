"""Moving a scan from the instrument's memory to the disk, through any faults, until the run is over."""

import math
import time

from pcmlab.core.errors import InstrumentError
from pcmlab.daq._driver import Scanner
from pcmlab.daq._identity import Identity
from pcmlab.daq._run_folder import local_now
from pcmlab.daq._transport import GarbledReply, LinkError
from pcmlab.rigs._alarms import judge
from pcmlab.rigs._connection import Connection, NotOurs
from pcmlab.rigs._control import Control
from pcmlab.rigs._cross_checks import Drift, SecondCopy
from pcmlab.rigs._keeper import Keeper, StampsOutOfOrder
from pcmlab.rigs._rig import Rig
from pcmlab.rigs._signals import StopRequests
from pcmlab.rigs._station import Station
from pcmlab.rigs._status import OnStatus, Progress, RunStatus
from pcmlab.rigs._stop import End

# Polling slows while nothing comes, and is not tied to the interval: an emulator's clock may be fast.
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.01, 0.25
_IDLE_GRACE_S = 2.0  # an instrument may take a moment to show that it is scanning
_IDLE_LOOK_S = 2.0
_FIRST_RETRY_S, _EARLY_RETRY_S, _LONGEST_RETRY_S = 0.1, 1.0, 10.0
_RETRY_AFTER_END_S = 30.0
_MOST_REFUSALS = 5  # a refusal may be a garbled command, but not time after time
_LAST_TRIES = 3


class Recorder:
    """It has the rig's ``control``, whose procedure goes on ``at_step`` in a resumed run."""

    def __init__(
        self,
        rig: Rig,
        connection: Connection,
        identity: Identity,
        keeper: Keeper,
        requests: StopRequests,
        *,
        mock: bool,
        at_step: int | None = None,
    ) -> None:
        self.control = Control(rig, keeper, requests.ends, connection.open_bath, mock=mock, at_step=at_step)
        requests.may_quit = self.control.may_quit
        self._connection, self._keeper, self._run = connection, keeper, keeper.run
        self._requests, self._has_outputs = requests.ends, bool(rig.outputs)
        self._station = Station(rig, identity, keeper, self._hurried, mock=mock)
        self._copy, self._drift = SecondCopy(keeper), Drift(keeper, simulated=identity.emulated)
        self._channels, self._simulated = rig.stored(), identity.emulated
        self._progress: Progress | None = None
        self._on_status: OnStatus | None = None
        self._problem: str | None = None
        self._lost_at = self._give_up_at = 0.0
        self._failures = self._refusals = self._last_tries = 0
        self._doubt_stamps = False
        self._batch_limit = math.inf

    def record(self, progress: Progress | None, on_status: OnStatus | None, *, take_over: bool) -> End:
        """Log until the stop rule or a request says so, and leave the instrument idle and empty.

        An open connection is to an instrument that has just been set up.
        """
        self._progress, self._on_status, self._station.may_take_over = progress, on_status, take_over
        while True:
            try:
                if scanner := self._connection.scanner:
                    self._station.start(scanner)
                else:
                    scanner = self._attach()
                self._report()
                self._follow(scanner)
                self.control.halt(self._keeper.end or self._requests[0])
                self.control.make_safe_first(scanner)
                self._wind_up(scanner)
                break
            except InstrumentError as error:
                self._refusals += not isinstance(error, LinkError)
                hopeless = isinstance(error, NotOurs) or self._refusals >= _MOST_REFUSALS
                if hopeless and not self._keeper.end:
                    raise
                if hopeless or not self._try_again(error):
                    break
        self._await_bath()
        return self._keeper.end or self._requests[0]

    def secure(self, end: End) -> None:
        """However the run has ended, make safe whatever is not yet."""
        self.control.close(end, self._reach)

    def _await_bath(self) -> None:
        """A run does not end by itself while its bath is out of reach."""
        while not self._requests and self.control.awaits_the_bath():
            self._tend(None)
            time.sleep(_SHORTEST_PAUSE_S)

    def _hurried(self) -> bool:
        return bool(self._requests) or self.control.needs_the_link()

    # With the link up

    def _reach(self) -> Scanner:
        scanner = self._connection.open()
        self._station.recognise(scanner)
        return scanner

    def _attach(self) -> Scanner:
        scanner = self._reach()
        self.control.make_safe_first(scanner)
        self._station.take_stock(scanner, doubt_stamps=self._doubt_stamps)
        self._doubt_stamps = False
        # A link that has just failed is likely to again, and the backlog has no other copy.
        self._batch_limit = len(self._channels)
        if self._problem:
            self._problem = None
            self._run.event("reconnected")
        return scanner

    def _follow(self, scanner: Scanner) -> None:
        keeper, pause_s, looked_at = self._keeper, _SHORTEST_PAUSE_S, -_IDLE_LOOK_S
        was_emptied = False
        while not (keeper.end or self._requests):
            self._run.require_room()
            stored = scanner.stored()
            ready, last = keeper.sweeps.whole(stored), keeper.last
            if count := self._batch(scanner, ready):
                self._drain(scanner, stored, count)
                pause_s, looked_at = _SHORTEST_PAUSE_S, time.monotonic() - _IDLE_LOOK_S + _LONGEST_PAUSE_S
            elif time.monotonic() > looked_at + _IDLE_LOOK_S:
                self._look_while_idle(scanner)
                looked_at = time.monotonic()
            if was_emptied and count == ready and keeper.last is not last:  # so it is no part of a backlog
                self.control.caught_up()
            was_emptied = count == ready
            if not keeper.end:
                self._tend(scanner)
            if count == ready < scanner.batch_readings // 2 and not (keeper.end or self._requests):
                self._connection.pause(pause_s)
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _tend(self, scanner: Scanner | None) -> None:
        if self.control.tend(scanner):
            self._report()

    def _batch(self, scanner: Scanner, wanted: int) -> int:
        """How many of the wanted readings to take at once."""
        most = int(min(self._batch_limit, scanner.batch_readings))
        return wanted if wanted <= most else self._keeper.sweeps.whole(most)

    def _look_while_idle(self, scanner: Scanner) -> None:
        """No sweep has come for a while. The scan is started again only if it has stopped."""
        keeper, station = self._keeper, self._station
        if time.monotonic() < station.started_at + _IDLE_GRACE_S:
            return
        if (scanner.scanning() and station.unchanged(scanner)) or station.take_stock(scanner):
            return
        self._empty(scanner)
        if not (keeper.end or self._requests) and scanner.activity() == (False, 0):
            self.control.instrument_reset()
            station.restart(scanner)
            self._refusals = 0

    def _drain(self, scanner: Scanner, stored: int, count: int) -> None:
        keeper, seen_at = self._keeper, time.time()
        self._copy.fetch(scanner, stored)
        overflowed = scanner.overflowed()
        if not self._station.unchanged(scanner):
            self._station.take_stock(scanner)
            return
        keeper.seen_alive(stored)
        if outage := keeper.pending_outage:
            outage.look(scanner, keeper.channels[0])
        try:
            readings = scanner.take(count)
            self._copy.compare(readings)
        except LinkError as error:
            keeper.batch_lost(count)
            if isinstance(error, GarbledReply):  # the instrument has no other copy
                self._run.event("unreadable_reply", text=error.reply)
            raise
        self._batch_limit = max(self._batch_limit, 2 * count)
        if keeper.end:  # measured after the run's end, and read only to leave the memory empty
            return
        keeper.keep(readings, overflowed=overflowed)
        self._failures = self._refusals = 0
        if readings and count == stored and not keeper.anchor.unsettled:
            self._drift.observe(readings[-1], seen_at)
        self._report()
        for error_text in scanner.errors():
            keeper.caution(f"The instrument reported {error_text} during the run.")

    def _empty(self, scanner: Scanner) -> None:
        """For an instrument that has stopped."""
        while stored := scanner.stored():
            if not self._keeper.end:
                self._run.require_room()
            self._drain(scanner, stored, self._batch(scanner, stored))
            self.control.make_safe_first(scanner)

    def _wind_up(self, scanner: Scanner) -> None:
        keeper, station = self._keeper, self._station
        was_scanning = scanner.scanning() if station.unchanged(scanner) else station.take_stock(scanner)
        accounted = self._run.accounted
        now_s = station.now_s(scanner) if was_scanning and keeper.suspicious and not keeper.end else None
        scanner.stop()
        self._empty(scanner)
        if not keeper.end:
            keeper.keep_incomplete_sweep()
            if now_s is not None and self._run.accounted == accounted:  # no later scan will show the loss
                keeper.lose_up_to(keeper.numbering.number_at(now_s) - 1 - bool(keeper.sweeps.partial))
        keeper.anchor.closed = True
        keeper.save_anchor()

    # With the link down

    def _try_again(self, error: InstrumentError) -> bool:
        """Record the failure and back off. False if the run is to end without the instrument."""
        keeper = self._keeper
        self._connection.drop()
        spoilt = isinstance(error, GarbledReply | StampsOutOfOrder)
        self._doubt_stamps |= isinstance(error, StampsOutOfOrder)
        if not self._problem:
            keeper.suspect("a reply was garbled or cut" if spoilt else "the link or a reply was lost")
            self._run.event("link_lost", cause=str(error))
            self._lost_at = time.monotonic()
            self._give_up_at = self._lost_at + self._time_to_end_s() + _RETRY_AFTER_END_S
        self._problem = str(error)
        if keeper.end:
            self.control.halt(keeper.end)
        self.control.tend(None)
        self._report()
        self._last_tries += bool(self._requests or (keeper.end and not self.control.needs_the_link()))
        if self._last_tries >= (_LAST_TRIES if keeper.end else _LAST_TRIES - 1):
            unread = "" if keeper.end else f" Scans after {self._run.accounted} are read by log --resume."
            keeper.caution(f"The instrument could not be reached at the end, and may be scanning.{unread}")
            return False
        if time.monotonic() > self._give_up_at and not (keeper.end or self._requests or self._has_outputs):
            raise LinkError(
                f"The link was still lost when the run's time was up. Scans from {self._run.accounted + 1} "
                f"on were not fetched, and may be in the instrument's memory. {error}"
            )
        self._back_off()
        return True

    def _time_to_end_s(self) -> float:
        left_s = self._left_s()
        behind_s = (local_now() - self._run.started).total_seconds() - self._keeper.last_s
        return float("inf") if left_s is None else max(left_s - max(behind_s, 0), 0)

    def _back_off(self) -> None:
        longest_s = min(max((time.monotonic() - self._lost_at) / 30, _EARLY_RETRY_S), _LONGEST_RETRY_S)
        until = time.monotonic() + min(_FIRST_RETRY_S * 2 ** min(self._failures, 10), longest_s)
        self._failures += 1
        while time.monotonic() < until and not self._requests:
            time.sleep(_FIRST_RETRY_S / 4)
            self._tend(None)

    # Telling the caller

    def _left_s(self) -> float | None:
        keeper, period_s = self._keeper, self._keeper.numbering.period_s
        planned = keeper.rule.last_scan(keeper.last, period_s)
        return max(planned[0] - (keeper.last.number if keeper.last else 0), 0) * period_s if planned else None

    def _report(self) -> None:
        keeper = self._keeper
        if self._progress:
            self._progress(self._run.scans, keeper.rule.most_scans)
        if self._on_status:
            status = RunStatus(
                scans=self._run.scans,
                lost_scans=self._run.lost,
                elapsed_s=max(keeper.last_s, 0.0),
                left_s=self._left_s(),
                channels=tuple(map(judge, self._channels, keeper.last.values if keeper.last else ())),
                link_problem=self._problem,
                simulated=self._simulated,
                has_calibration=bool(self._run.facts.get("calibration")),
                cautions=tuple(keeper.recorded_cautions),
                **self.control.status(),
            )
            self._on_status(status)
