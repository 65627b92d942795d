"""A run's hold on its instrument: reattaching, telling its own scan from another's, and starting one."""

import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime

from pcmlab.daq import _replies as replies
from pcmlab.daq import _setup as setup
from pcmlab.daq._driver import Scanner
from pcmlab.daq._identity import Identity, field
from pcmlab.daq._models import slot_of
from pcmlab.daq._run_folder import iso, local_now
from pcmlab.daq._timeline import measure_outage
from pcmlab.rigs._connection import NotOurs, agreed, in_use
from pcmlab.rigs._keeper import OVERFLOW, POWER_LOST, STARTED_AGAIN, Keeper
from pcmlab.rigs._link_time import slow_link
from pcmlab.rigs._rig import Rig

_STOPPED = "the instrument had stopped scanning"


class Station:
    """``hurried`` says that the user wants the run to end. A ``mock`` instrument is new at each resume."""

    def __init__(
        self, rig: Rig, identity: Identity, keeper: Keeper, hurried: Callable[[], bool], *, mock: bool
    ) -> None:
        self._rig, self._identity, self._keeper, self._hurried = rig, identity, keeper, hurried
        self._anchor, self._run, self._mock = keeper.anchor, keeper.run, mock
        self._settings = setup.scan_settings(rig.measurements(), rig.interval_s)
        self._in_touch = False
        self.may_take_over = False
        """Whether the user has said to erase what is found at first, if it is not this run's."""
        self.started_at = -float("inf")
        """When a scan was last started, by ``time.monotonic``."""

    def recognise(self, scanner: Scanner) -> None:
        ours = self._marks(self._identity)
        if self._marks(scanner.identify()) != ours and self._marks(found := agreed(scanner.identify)) != ours:
            raise NotOurs(
                f"This is not the instrument that the run was logged from: it is {self._marks(found)}, and "
                f"that was {ours}. It was left as it is. Check the cable and the address."
            )

    def _marks(self, identity: Identity) -> str:
        """What tells instruments apart. Firmware may be updated, and a 34970A has no serial number."""
        slots = sorted(set(map(slot_of, self._keeper.channels)))
        cards = ", ".join(identity.card(slot) or "none" for slot in slots)
        kind = "an emulated" if identity.emulated else "a"
        return f"{kind} {identity.model} (serial number {field(identity.text, 2)}; cards {cards})"

    def unchanged(self, scanner: Scanner) -> bool:
        """A quick look before readings are taken. A power cut may have come between two polls."""
        return (
            scanner.scan_began() == self._anchor.began
            and scanner.holds(setup.READING_FORMAT[1:2])
            and not scanner.was_switched_on()
        )

    def take_stock(self, scanner: Scanner, *, doubt_stamps: bool = False) -> bool:
        """Find what became of the scan, and make ready to drain it. True if it is still running.

        Nothing is reset, and nothing at all is changed unless the scan is this run's.
        """
        anchor, keeper = self._anchor, self._keeper
        switched_on = scanner.was_switched_on()
        upset = switched_on or anchor.unsettled or not scanner.holds(setup.READING_FORMAT)
        scanning, stored = scanner.activity()
        began = agreed(scanner.scan_began) if scanning or stored else None
        if began and not self._is_ours(scanner, began, scanning, upset):
            self._take_over(scanner, scanning, stored)
            scanning, stored, began = False, 0, None
        self._in_touch = True
        for error in scanner.errors():
            keeper.caution(f"The instrument reported {error} during the run.")
        if began and anchor.starting:
            self._adopt(began)
        if began and (upset or doubt_stamps or began != anchor.began):
            if began != anchor.began and not upset:
                keeper.suspect(STARTED_AGAIN)
            # On the disk before the evidence is cleared.
            anchor.began, anchor.unsettled = began, True
            keeper.save_anchor()
        if switched_on:
            keeper.suspect(POWER_LOST)
            self._run.event("power_lost")
            scanner.forget_switching_on()
        outage = None
        if began:
            scanner.repeat_unreadable(setup.READING_FORMAT)
        if began and anchor.unsettled:
            scanner.apply(setup.READING_FORMAT)
            self.now_s(scanner)  # corrects for a calendar that was lost or set
            began_s, period_s = anchor.by_calendar(replies.moment(began)), keeper.numbering.period_s
            outage = measure_outage(scanner, anchor, keeper.channels[0], period_s, began_s, self._hurried)
        keeper.attached(stored, outage)
        return scanning

    def _is_ours(self, scanner: Scanner, began: str, scanning: bool, upset: bool) -> bool:
        """A scan that began at another time is ours only if it is set up alike and something explains it."""
        if self._anchor.closed:
            return False
        same_start = began == self._anchor.began
        if same_start and not (scanning and upset):
            return True
        if (upset or self._in_touch or self._anchor.starting) and scanner.holds(self._settings):
            return True
        return upset and not scanning and scanner.holds([setup.scan_list([])])  # reset by a power cut

    def _take_over(self, scanner: Scanner, scanning: bool, stored: int) -> None:
        if self._in_touch or not self.may_take_over:
            raise NotOurs(in_use(scanning, stored, " of a scan that is not this run's"))
        scanner.stop()
        scanner.configure(interval_s=self._rig.interval_s, scans=None)

    def restart(self, scanner: Scanner) -> None:
        """For an instrument that is idle and empty. If the run's time is up, what is missing is a gap."""
        keeper, numbering = self._keeper, self._keeper.numbering
        count = keeper.rule.most_scans
        if self._anchor.began:
            planned = keeper.rule.last_scan(keeper.last, numbering.period_s)
            number = keeper.last_taken + 1
            if not planned or number <= planned[0]:  # else the last scans were lost on their way
                number = numbering.number_at(self.now_s(scanner))
            if planned and number > planned[0]:
                if not keeper.suspicious:
                    keeper.suspect(OVERFLOW if scanner.overflowed() else _STOPPED)
                keeper.lose_up_to(planned[0])
                keeper.end = planned[1]
                return
            keeper.suspect(_STOPPED)
            count = planned[0] - number + 2 if planned else None  # one to spare: the logger ends the run
        scanner.configure(interval_s=self._rig.interval_s, scans=count)
        self.start(scanner)

    def start(self, scanner: Scanner) -> None:
        """For an instrument that has just been set up."""
        anchor, self._in_touch = self._anchor, True
        cautions = scanner.cautions()
        if not scanner.resume_after_power_cuts():
            cautions.append("The instrument could not be set to resume by itself after a power cut.")
        cautions += slow_link(len(self._keeper.channels), scanner.baud, self._rig.interval_s)
        for caution in cautions if anchor.began is None else ():
            self._keeper.caution(caution)
        anchor.starting, anchor.unsettled, anchor.closed = iso(local_now()), False, False
        self._keeper.save_anchor()
        anchor.starting = iso(local_now())  # without the time that the disk took
        scanner.start()
        self._adopt(agreed(scanner.scan_began))

    def _adopt(self, began: str) -> None:
        """The scan that was being started has started."""
        anchor, keeper, moment = self._anchor, self._keeper, replies.moment(began)
        started, first = datetime.fromisoformat(anchor.starting or ""), anchor.began is None
        if not first:
            elapsed_s = self._elapsed_s(moment, started)
            anchor.offset_s = round(max(elapsed_s, keeper.last_s + 0.001, 0), 3)
        anchor.set_zero(moment, anchor.offset_s)
        anchor.began, anchor.starting, self.started_at = began, None, time.monotonic()
        keeper.restarted()
        if first:
            self._run.start(started, instrument_started=began, instrument_scan=asdict(anchor))
        else:
            keeper.save_anchor()
            self._run.event("restarted", elapsed_s=anchor.offset_s)

    def now_s(self, scanner: Scanner) -> float:
        """The run's time now, by the instrument's calendar if that can be believed."""
        return self._elapsed_s(scanner.calendar(), local_now())

    def _elapsed_s(self, calendar: datetime | None, computer: datetime) -> float:
        anchor, keeper = self._anchor, self._keeper
        elapsed_s, caution = anchor.reconcile(
            None if self._mock else calendar,
            (computer - self._run.started).total_seconds(),
            keeper.last_s,
            simulated=self._identity.emulated,
        )
        if elapsed_s is None:
            elapsed_s = keeper.last_s + keeper.numbering.period_s
            if not self._mock:
                caution = (
                    f"No clock could say how long the break after {keeper.last_s:.0f} s lasted, so later "
                    "times are early by that much."
                )
        if caution:
            keeper.caution(caution)
        if calendar and elapsed_s != anchor.by_calendar(calendar):
            anchor.set_zero(calendar, elapsed_s)
        return elapsed_s
