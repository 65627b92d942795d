"""Replies of the 34970A as values. Widths, signs, blanks and quotes vary between units; the rest must not."""

import math
import re
from typing import NamedTuple

from pcmlab.core.errors import InstrumentError
from pcmlab.daq._models import OVERLOAD

_VALUE = re.compile(r"\s*([+-]?\d+\.?\d*(?:[Ee][+-]?\d+)?)\s*([^\d\s.+-]*)\s*", re.ASCII)


class Reading(NamedTuple):
    """An overload has the value NaN. ``elapsed_s`` is the instrument's time since the scan began."""

    channel: int
    elapsed_s: float
    value: float
    unit: str


def garbled(what: str, reply: str) -> InstrumentError:
    return InstrumentError(
        f"The instrument's reply is not {what}: {reply!r:.120}. "
        "Check the cable and, on RS-232, the baud rate and flow control."
    )


def integer(reply: str) -> int:
    try:
        return int(float(reply))
    except (ValueError, OverflowError):
        raise garbled("a number", reply) from None


def block(reply: str) -> str:
    """The text of a definite-length block, whose byte count shows up a reply that was cut."""
    found = re.match(r"#([1-9])(\d+)", reply, re.ASCII)
    if found:
        start = 2 + int(found[1])
        if start <= found.end() and int(reply[2:start]) == len(reply) - start:
            return reply[start:]
    raise garbled("a whole block", reply)


def error(reply: str) -> str | None:
    """An entry of the error queue, or None for the one that says there is none."""
    return reply if integer(reply.partition(",")[0]) else None


def readings(text: str) -> list[Reading]:
    """Readings with all their fields on: value and unit, relative time, channel, alarm."""
    fields = text.split(",") if text.strip() else []
    if len(fields) % 4:
        raise garbled("a list of readings", text)
    return [_reading(fields[first : first + 4]) for first in range(0, len(fields), 4)]


def _reading(fields: list[str]) -> Reading:
    found, stamp, channel = _VALUE.fullmatch(fields[0]), fields[1], fields[2]
    if "." in channel:  # one edition of the manual has the channel before the time
        stamp, channel = channel, stamp
    try:
        if found and 0 <= float(stamp) < math.inf:
            value = float(found[1])
            return Reading(int(channel), float(stamp), value if abs(value) < OVERLOAD else math.nan, found[2])
    except ValueError:
        pass
    raise garbled("a reading", ",".join(fields))


def agrees(sent: str, reply: str) -> bool:
    """Whether the reply to a setting's query is the value that was sent."""
    reply = reply.strip(' "').upper()
    sent = {"ON": "1", "OFF": "0"}.get(sent, sent)
    try:
        number = float({"ON": "1", "OFF": "0"}.get(reply, reply))
    except ValueError:
        return sent.isalpha() and reply.startswith(sent)
    if sent.isalpha():
        return sent == "INF" and number >= OVERLOAD
    return math.isclose(number, float(sent), rel_tol=1e-6, abs_tol=1e-9)
