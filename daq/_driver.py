"""The 34970A as a scanning logger, after its Command Reference. It has not been tried on a physical unit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import _replies as replies
from pcmlab.daq._measurement import Measurement, misfit
from pcmlab.daq._models import CARDS, EMULATED_CARD_FIRMWARE, MAX_TRIGGER_COUNT, MODELS, SLOTS, slot_of
from pcmlab.daq._replies import Reading
from pcmlab.daq._transport import Transport

# The input buffer holds about 100 characters. This leaves room for the longest header and the
# error query that follows it.
_LIST_CHARACTERS = 48
_READING_BYTES = 42
_SCANNING, _MEMORY_OVERFLOW = 16, 4096
_MOST_ERRORS = 21

_FUNCTIONS = {"dc_volts": "VOLT:DC", "ac_volts": "VOLT:AC", "dc_amps": "CURR:DC", "ac_amps": "CURR:AC"}
_UNIT_LABELS = {"VOLT:DC": "VDC", "VOLT:AC": "VAC", "CURR:DC": "ADC", "CURR:AC": "AAC"}
_UNIT_LABELS |= {"TEMP": "C", "RES": "OHM", "FRES": "OHM"}
_KNOWN_LABELS = {*_UNIT_LABELS.values(), "F", "K", "HZ", "SEC"}


@dataclass(frozen=True)
class Identity:
    """The replies to ``*IDN?`` and, for each slot that has a card, ``SYST:CTYP?``."""

    text: str
    cards: dict[int, str]

    @property
    def emulated(self) -> bool:
        return any(_field(card, 3) == EMULATED_CARD_FIRMWARE for card in self.cards.values())


class Scanner:
    def __init__(self, link: Transport) -> None:
        self._link = link
        self._labels: dict[int, str] = {}

    @property
    def batch_readings(self) -> int:
        """How many readings to ask for at once: on RS-232, what takes about four seconds."""
        return self._link.baud // 100 if self._link.baud else 2000

    # Looking, without changing anything

    def identify(self) -> Identity:
        text = self._link.query("*IDN?")
        if _field(text, 1) not in MODELS:
            raise InstrumentError(
                f"The instrument says it is {text!r:.100}, not a {' or '.join(MODELS)}. Check the address."
            )
        if self._link.baud:
            self._link.write("SYST:REM")  # an error on any other link
        cards = {slot: self._link.query(f"SYST:CTYP? {slot}") for slot in SLOTS}
        return Identity(text, {slot: card for slot, card in cards.items() if _field(card, 1) != "0"})

    def scanning(self) -> bool:
        return bool(self._integer("STAT:OPER:COND?") & _SCANNING)

    def stored(self) -> int:
        """The number of unread readings, which can end in the middle of a sweep."""
        return self._integer("DATA:POIN?")

    def overflowed(self) -> bool:
        """Whether readings were overwritten at any time since the scan began."""
        return bool(self._integer("STAT:QUES:COND?") & _MEMORY_OVERFLOW)

    def scan_began(self) -> str:
        """By the instrument's calendar, which may never have been set. It tells one scan from another."""
        return self._link.query("SYST:TIME:SCAN?")

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found: list[str] = []
        while len(found) < _MOST_ERRORS and (error := replies.error(self._link.query("SYST:ERR?"))):
            found.append(error)
        return found

    # Setting up

    def configure(self, measurements: Sequence[Measurement], *, interval_s: float, scans: int | None) -> None:
        """Reset the instrument, which **erases its readings**, set it up and read every setting back.

        With ``scans`` None, or more than the instrument can count, it scans until it is stopped.
        """
        self._link.write("*RST")
        self._link.write("*CLS")
        self._integer("*OPC?")
        if not (self._integer("INST:DMM:INST?") and self._integer("INST:DMM?")):
            raise InstrumentError(
                "The instrument's internal meter is missing or switched off. "
                "Enable it on the front panel, in the Advanced menu."
            )
        alike: defaultdict[Measurement, list[int]] = defaultdict(list)
        for measurement in measurements:
            alike[replace(measurement, channel=0)].append(measurement.channel)
        batches = [(kind, part) for kind, channels in alike.items() for part in _short_lists(channels)]
        # Each CONF undoes its channels' settings, the scan list, the trigger and the format,
        # so all of them go first.
        for kind, channels in batches:
            self._choose_function(kind, channels)
        for kind, channels in batches:
            for header, value in _settings(kind):
                self._set(header, value, channels)
        self._labels = {m.channel: _UNIT_LABELS[_function(m)] for m in measurements}
        self._set_scan_list(sorted(self._labels))
        self._set("TRIG:SOUR", "TIM")
        self._set("TRIG:TIM", f"{interval_s:.3f}")
        self._set("TRIG:COUN", str(scans) if scans and scans <= MAX_TRIGGER_COUNT else "INF")
        for field in ("UNIT", "TIME", "CHAN", "ALAR"):
            self._set(f"FORM:READ:{field}", "ON")
        self._set("FORM:READ:TIME:TYPE", "REL")

    def _choose_function(self, kind: Measurement, channels: list[int]) -> None:
        function, parameters = _function(kind), _parameters(kind)
        self._command(f"CONF:{function} {parameters},{_list(channels)}")
        expected = f"TEMP {parameters}" if function == "TEMP" else function.removesuffix(":DC")
        reply = self._link.query(f"CONF? {_list(channels)}")
        plain = re.sub(r"(?<=,) *\+?|:DC", "", reply.upper())
        if len(re.findall(rf"\b{expected}[ ,]", plain)) != len(channels):
            raise _not_taken(f"CONF:{function} {parameters}", channels, reply)

    def _set_scan_list(self, channels: list[int]) -> None:
        # The list cannot be added to, so it goes in one line however long it is.
        self._command(f"ROUT:SCAN {_list(channels)}")
        reply = self._link.query("ROUT:SCAN?", reply_bytes=4 * len(channels))
        if [int(number) for number in re.findall(r"\d+", reply.partition("@")[2])] != channels:
            raise _not_taken("ROUT:SCAN", channels, reply)

    def _set(self, header: str, value: str, channels: Sequence[int] = ()) -> None:
        self._command(f"{header} {value},{_list(channels)}" if channels else f"{header} {value}")
        reply = self._link.query(f"{header}? {_list(channels)}" if channels else f"{header}?")
        answers = reply.split(",")
        if len(answers) != max(len(channels), 1) or not all(replies.agrees(value, a) for a in answers):
            raise _not_taken(f"{header} {value}", channels, reply)

    def _command(self, line: str) -> None:
        """Waiting for the error queue's answer also keeps the input buffer from overrunning."""
        self._link.write(line)
        if errors := self.errors():
            raise InstrumentError(
                f"The instrument refused {line} with {'; '.join(errors)}. "
                "Check the rig file against the cards that are fitted."
            )

    def _integer(self, query: str) -> int:
        return replies.integer(self._link.query(query))

    # Scanning

    def start(self) -> None:
        """Start the scan, which **erases any readings** in memory."""
        self._command("INIT")

    def stop(self) -> None:
        """Stop the scan. Its readings stay in memory."""
        self._link.write("ABOR")
        self._integer("*OPC?")

    def take(self, most: int) -> list[Reading]:
        """Remove the oldest readings from memory. They cannot be asked for a second time."""
        reply = self._link.query(f"R? {most}", reply_bytes=most * _READING_BYTES)
        readings = replies.readings(replies.block(reply))
        for channel, label in {(reading.channel, reading.unit.upper()) for reading in readings}:
            if channel not in self._labels or (label in _KNOWN_LABELS and label != self._labels[channel]):
                raise InstrumentError(
                    f"The instrument sent channel {channel} in {label or 'no unit'}, which this run did not "
                    "set up. Was it changed from the front panel or by another program?"
                )
        return readings

    def release(self) -> None:
        """Give the front panel back."""
        if self._link.baud:
            self._link.write("SYST:LOC")


def check_cards(identity: Identity, measurements: Sequence[Measurement]) -> None:
    """Refuse measurements that the fitted cards cannot make."""
    for slot in sorted({slot_of(measurement.channel) for measurement in measurements}):
        wanted = [measurement for measurement in measurements if slot_of(measurement.channel) == slot]
        name = _field(identity.cards.get(slot, ""), 1)
        if name not in CARDS:
            held = f"holds a {name}, which is no multiplexer" if name else "is empty"
            raise InstrumentError(
                f"The rig uses channel {wanted[0].channel}, but slot {slot} {held}. "
                "Fit the card or change the rig file."
            )
        if problem := misfit(CARDS[name], wanted):
            raise InstrumentError(f"Cannot measure {problem[1]}. Change the card or the rig file.")


def _field(reply: str, index: int) -> str:
    return ("".join(reply.split(",")[index : index + 1])).strip(' "').upper()


def _not_taken(setting: str, channels: Sequence[int], reply: str) -> InstrumentError:
    where = f" on {_list(channels)}" if channels else ""
    return InstrumentError(
        f"The instrument did not take {setting}{where}: it reads back {reply!r:.120}. Nothing was logged."
    )


def _function(kind: Measurement) -> str:
    if kind.sensor == "ohms":
        return "FRES" if kind.wires == 4 else "RES"
    return _FUNCTIONS.get(kind.sensor, "TEMP")


def _rtd(kind: Measurement) -> str:
    return "FRTD" if kind.wires == 4 else "RTD"


def _parameters(kind: Measurement) -> str:
    if kind.sensor == "thermocouple":
        return f"TC,{kind.type}"
    if kind.sensor == "rtd":
        return f"{_rtd(kind)},{85 if kind.rtd_alpha == 0.00385 else 91}"
    if kind.sensor == "thermistor":
        return f"THER,{kind.thermistor_ohm}"
    return "AUTO" if kind.range is None else f"{kind.range:.9g}"


def _settings(kind: Measurement) -> Iterator[tuple[str, str]]:
    """What is set after CONF. The manuals disagree on some defaults, so none is relied on."""
    function = _function(kind)
    if function == "TEMP":
        yield "UNIT:TEMP", "C"
    if kind.sensor == "thermocouple":
        yield "TEMP:TRAN:TC:RJUN:TYPE", kind.junction[:3].upper()
        if kind.junction == "fixed":
            yield "TEMP:TRAN:TC:RJUN", f"{kind.junction_c:.7g}"
        yield "TEMP:TRAN:TC:CHEC", "ON" if kind.open_check else "OFF"
    if kind.sensor == "rtd":
        yield f"TEMP:TRAN:{_rtd(kind)}:RES:REF", f"{kind.r0_ohm:.7g}"
    if function.endswith(":AC"):
        yield f"{function}:BAND", str(kind.ac_filter_hz)
    else:
        yield f"{function}:NPLC", f"{kind.nplc:g}"
    if kind.delay_s is not None:
        yield "ROUT:CHAN:DEL", f"{kind.delay_s:.3f}"


def _list(channels: Sequence[int]) -> str:
    """``(@101:103,105)``. A range never covers a channel that is not in the list."""
    runs: list[list[int]] = []
    for channel in sorted(channels):
        if runs and channel == runs[-1][-1] + 1:
            runs[-1][1:] = [channel]
        else:
            runs.append([channel])
    return f"(@{','.join(':'.join(map(str, run)) for run in runs)})"


def _short_lists(channels: list[int]) -> list[list[int]]:
    parts: list[list[int]] = [[]]
    for channel in sorted(channels):
        if len(_list([*parts[-1], channel])) > _LIST_CHARACTERS:
            parts.append([])
        parts[-1].append(channel)
    return parts
