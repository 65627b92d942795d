"""The 34970A, 34972A and DAQ970A as loggers, after their manuals. No physical unit has been tried."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import TypeVar

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import _replies as replies
from pcmlab.daq import _setup as setup
from pcmlab.daq._identity import Identity, field
from pcmlab.daq._measurement import Measurement
from pcmlab.daq._models import CARDS, MODELS, SLOTS
from pcmlab.daq._replies import Reading
from pcmlab.daq._setup import Setting
from pcmlab.daq._transport import GarbledReply, LinkError, Transport

READING_BYTES = 42
_SCANNING = 16
_MEMORY_OVERFLOW = 4096 | 512  # the manuals disagree on the bit
_POWER_ON, _EVENT_SUMMARY = 128, 32
_MOST_ERRORS = 21
_MOST_SILENCES = 3
_MOST_STALE_LINES = 50
_SETTING_BYTES = 50  # for each channel, in the longest reply to a setting's query
# Multiples of the link's time-out: for readings, which cannot be asked for again, and for a reset.
_PATIENT, _VERY_PATIENT = 2, 4
_IDENTITY = re.compile(r'"?[A-Za-z][\w .&-]+, *[\w /-]+,[^,]*,[^,]*', re.ASCII)

Answer = TypeVar("Answer")


class Scanner:
    """After a ``LinkError``, only ``identify`` makes the replies trustworthy again.

    ``silences`` counts, from one connection to the next, how often each optional query has gone unanswered.
    """

    def __init__(
        self, link: Transport, measurements: Sequence[Measurement] = (), silences: Counter[str] | None = None
    ) -> None:
        self._link = link
        self._measurements = measurements
        self._labels = {m.channel: setup.unit_label(m) for m in measurements}
        self._silences = Counter[str]() if silences is None else silences
        self._flags_power_on: bool | None = None
        self._errors: list[str] = []
        self.baud = link.baud

    @property
    def batch_readings(self) -> int:
        """How many readings to ask for at once: on RS-232, what takes about four seconds."""
        return max(self.baud // 100 if self.baud else 2000, len(self._labels))

    # Looking, without changing anything

    def identify(self) -> Identity:
        """Also passes over any replies that were still on their way, so that the link is in step."""
        text = self._identity_line()
        if self.baud:
            self._link.write("SYST:REM")  # an error on any other link
        cards = {slot: self._card(slot) for slot in SLOTS}
        return Identity(text, {slot: card for slot, card in cards.items() if field(card, 1) != "0"})

    def _identity_line(self) -> str:
        self._link.write("*IDN?")
        line = ""
        try:
            for _ in range(_MOST_STALE_LINES):
                line = self._link.read(reply_bytes=self.batch_readings * READING_BYTES)
                if field(line, 1) in MODELS and _IDENTITY.fullmatch(line):
                    return line
        except LinkError:
            if not line:
                raise
        if _IDENTITY.fullmatch(line) and field(line, 1) not in CARDS:
            raise LinkError(
                f"The instrument says it is {line!r:.100}, not a {' or '.join(MODELS)}. Check the address."
            )
        raise GarbledReply("an instrument's identity", line)

    def _card(self, slot: int) -> str:
        """The identity that was read may have been a late one, so more of them may come first."""
        reply = self._query(f"SYST:CTYP? {slot}")
        for _ in range(_MOST_STALE_LINES):
            if field(reply, 1) not in MODELS:
                break
            reply = self._link.read()
        if not _IDENTITY.fullmatch(reply):
            raise GarbledReply("a card's identity", reply)
        return reply

    def scanning(self) -> bool:
        return bool(self._integer("STAT:OPER:COND?") & _SCANNING)

    def stored(self) -> int:
        """The number of unread readings, which can end in the middle of a sweep."""
        return self._integer("DATA:POIN?")

    def activity(self) -> tuple[bool, int]:
        """``scanning`` and ``stored``, asked twice: one garbled digit must not get a scan erased."""
        scanning = [self.scanning(), self.scanning()]
        return any(scanning), max(self.stored(), self.stored())

    def overflowed(self) -> bool:
        """Whether readings were overwritten at any time since the scan began."""
        return bool(self._integer("STAT:QUES:COND?") & _MEMORY_OVERFLOW)

    def scan_began(self) -> str:
        """By the instrument's calendar, which may never have been set. It tells one scan from another."""
        return replies.moment_text(self._query("SYST:TIME:SCAN?"))

    def calendar(self) -> datetime | None:
        """The instrument's date and time, or None if it does not say."""
        for _ in range(2):  # once more if midnight came between the queries
            date = self._optional("SYST:DATE?", str)
            time = date and self._optional("SYST:TIME?", str)
            if not time:
                break
            if self._query("SYST:DATE?") == date:
                return replies.moment(f"{date},{time}")
        return None

    def latest(self, channel: int) -> Reading | None:
        """The channel's newest reading, which stays in memory; None if the instrument gives none."""

        def parse(reply: str) -> list[Reading]:
            return replies.readings(reply) if re.search("[1-9]", reply) else []  # all zeros: no data

        found = self._optional(f"DATA:LAST? (@{channel})", parse)
        return found[0] if found and found[0].channel == channel else None

    def holds(self, settings: Sequence[Setting]) -> bool:
        """Whether the instrument is set up so. What seems to differ is asked for a second time."""
        return all(s.shown_by(self._read_back(s)) or s.shown_by(self._read_back(s)) for s in settings)

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found, self._errors = self._errors, []
        return found + self._queued_errors()

    # Power cuts

    def was_switched_on(self) -> bool:
        """Whether the power came on since the set-up. Asking does not clear the flag, as ``*ESR?`` would."""
        enable = f"*ESE {_POWER_ON}"
        if self._flags_power_on is None:
            self._flags_power_on = self._offer(enable)
        elif self._flags_power_on:
            self._link.write(enable)  # a power cut clears the mask
        status = self._optional("*STB?", replies.integer) if self._flags_power_on else None
        return bool((status or 0) & _EVENT_SUMMARY)

    def forget_switching_on(self) -> None:
        self._optional("*ESR?", replies.integer)
        if self.was_switched_on():  # a flag that cannot be cleared says nothing
            self._silences["*STB?"] = _MOST_SILENCES

    def resume_after_power_cuts(self) -> bool:
        """Ask for it, since the manuals disagree on the factory setting. False if it did not take."""
        setting = Setting("MEM:STAT:REC:AUTO", "ON")
        return self._offer(setting.command) and setting.shown_by(self._optional(setting.query, str) or "")

    # Setting up

    def configure(self, *, interval_s: float, scans: int | None) -> None:
        """Reset the instrument, which **erases its readings**, set it up and read every setting back.

        With ``scans`` None, or more than the instrument can count, it scans until it is stopped.
        """
        self._link.write("*RST")
        self._link.write("*CLS")
        self._integer("*OPC?", _VERY_PATIENT)
        if not (self._integer("INST:DMM:INST?") and self._integer("INST:DMM?")):
            raise InstrumentError(
                "The instrument's internal meter is missing or switched off. "
                "Enable it on the front panel, in the Advanced menu."
            )
        settings = setup.scan_settings(self._measurements, interval_s)
        self.apply([*settings, setup.sweep_count(scans), *setup.READING_FORMAT])

    def apply(self, settings: Sequence[Setting]) -> None:
        for setting in settings:
            self._command(setting.command)
            if not setting.shown_by(reply := self._read_back(setting)):
                raise InstrumentError(
                    f"The instrument did not take {setting.command}: it reads back {reply!r:.120}."
                )

    # Scanning

    def start(self) -> None:
        """Start the scan, which **erases any readings** in memory."""
        self._command("INIT")

    def stop(self) -> None:
        """Stop the scan. Its readings stay in memory."""
        self._link.write("ABOR")
        self._integer("*OPC?", _VERY_PATIENT)

    def take(self, most: int) -> list[Reading]:
        """Remove the oldest readings from memory. They cannot be asked for a second time."""
        self._link.write(f"R? {most}")
        reply = self._link.read(reply_bytes=most * READING_BYTES, patience=_PATIENT)
        readings = replies.readings(replies.block(reply))
        for channel, label in {(reading.channel, reading.unit.upper()) for reading in readings}:
            if channel not in self._labels or (
                label in setup.KNOWN_LABELS and label != self._labels[channel]
            ):
                raise GarbledReply(f"from this scan, which has no channel {channel} in {label}", reply)
        return readings

    def release(self) -> None:
        """Give the front panel back."""
        if self.baud:
            self._link.write("SYST:LOC")

    # The conversation

    def _query(self, line: str, *, reply_bytes: int = 0, patience: float = 1) -> str:
        self._link.write(line)
        return self._link.read(reply_bytes=reply_bytes, patience=patience)

    def _integer(self, query: str, patience: float = 1) -> int:
        return replies.integer(self._query(query, patience=patience))

    def _read_back(self, setting: Setting) -> str:
        return self._query(setting.query, reply_bytes=_SETTING_BYTES * max(len(setting.channels), 10))

    def _queued_errors(self) -> list[str]:
        found: list[str] = []
        while len(found) < _MOST_ERRORS and (error := replies.error(self._query("SYST:ERR?"))):
            found.append(error)
        return found

    def _command(self, line: str) -> None:
        """Waiting for the error queue's answer also keeps the input buffer from overrunning."""
        self._link.write(line)
        if errors := self._queued_errors():
            raise InstrumentError(
                f"The instrument refused {line} with {'; '.join(errors)}. "
                "Check the rig file against the cards that are fitted."
            )

    def _offer(self, line: str) -> bool:
        """Send a command that the run can do without, and say whether it was taken."""
        self._errors += self._queued_errors()
        self._link.write(line)
        return not self._queued_errors()

    def _optional(self, query: str, parse: Callable[[str], Answer]) -> Answer | None:
        """Ask what the run can do without. A refused query gets no reply, but leaves an error."""
        header = query.split()[0]
        if self._silences[header] >= _MOST_SILENCES:
            return None
        try:
            answer = parse(self._query(query))
        except GarbledReply:
            self.identify()
            try:
                return parse(self._query(query))
            except GarbledReply:  # twice: this unit answers in a form that is not known here
                self.identify()
                return None
        except LinkError as failure:
            try:
                self.identify()
            except LinkError:
                raise failure from None
            errors = self._queued_errors()
            if any(error.startswith("-113") for error in errors):
                self._silences[header] = _MOST_SILENCES
            elif not any(error.startswith("-2") for error in errors):
                self._silences[header] += 1
                raise
            return None
        self._silences[header] = 0
        return answer
