"""Replies of the instruments as values. Widths, blanks and quotes vary between units; the rest must not.

RS-232 has no checksum, so every field is held to its shape. That shows up any lost or added byte, and any
changed one but a digit that became another digit, or a sign the other sign.
"""

import math
import re
from datetime import datetime, timedelta
from typing import NamedTuple

from pcmlab.daq._models import OVERLOAD
from pcmlab.daq._transport import GarbledReply

_VALUE = r"(?P<sign>[+-]?)(?P<value>\d\.\d+E[+-]\d\d) *(?P<unit>[A-Z]*)"
_STAMP, _CHANNEL = r"\+?(?P<stamp>\d+\.\d{3,})", r"\+?(?P<channel>[1-3]\d\d)"
# One edition of the manual has the channel before the time.
_READINGS = [
    re.compile(rf" *{_VALUE}, *{second}, *{third}, *\+?[012](?:,(?=.)|\Z)", re.ASCII | re.IGNORECASE)
    for second, third in ((_STAMP, _CHANNEL), (_CHANNEL, _STAMP))
]
_MOMENT = re.compile(r"\+?\d{4}(?:, *\+?\d\d?){5}(?:\.\d+)?", re.ASCII)


class Reading(NamedTuple):
    """An overload has the value NaN. ``elapsed_s`` is the instrument's time since the scan began."""

    channel: int
    elapsed_s: float
    value: float
    unit: str


def integer(reply: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,9}(?:\.\d*(?:E[+-]\d\d)?)?", reply, re.ASCII):
        raise GarbledReply("a number", reply)
    return int(float(reply))


def block(reply: str) -> str:
    """The text of a definite-length block, whose byte count shows up a reply that was cut."""
    found = re.match(r"#([1-9])(\d+)", reply, re.ASCII)
    if found:
        start = 2 + int(found[1])
        if start <= found.end() and int(reply[2:start]) == len(reply) - start:
            return reply[start:]
    raise GarbledReply("a whole block", reply)


def error(reply: str) -> str | None:
    """An entry of the error queue, or None for the one that says there is none."""
    found = re.fullmatch(r'([+-]?\d{1,5}), *(?="|[A-Za-z])"?([ -~]*?)"?', reply, re.ASCII)
    if not found or (int(found[1]) and found[2].lower() == "no error"):
        raise GarbledReply("an entry of the error queue", reply)
    return reply if int(found[1]) else None


def moment_text(reply: str) -> str:
    if not _MOMENT.fullmatch(reply):
        raise GarbledReply("a date and time", reply)
    return reply


def moment(text: str) -> datetime | None:
    """By the instrument's calendar, which has no zone. None for the zeros of one that has lost its clock."""
    *fields, seconds = moment_text(text).split(",")
    year, month, day, hour, minute = map(int, fields)
    try:
        return datetime(year, month, day, hour, minute) + timedelta(seconds=float(seconds))
    except (ValueError, OverflowError):
        return None


def readings(text: str) -> list[Reading]:
    """Readings with all their fields on: value and unit, relative time, channel, alarm."""
    pattern = _READINGS[0] if _READINGS[0].match(text) else _READINGS[1]
    found_readings, signs, position = [], set(), 0
    while position < len(text):
        found = pattern.match(text, position)
        if not found:
            raise GarbledReply("a list of readings", text)
        sign, digits, unit, stamp, channel = found.group("sign", "value", "unit", "stamp", "channel")
        value = float(sign + digits) if float(digits) < OVERLOAD else math.nan
        found_readings.append(Reading(int(channel), float(stamp), value, unit))
        signs.add(sign)
        position = found.end()
    if {"+", ""} <= signs:  # where plus signs are sent, a missing sign may have been a minus
        raise GarbledReply("a list of readings", text)
    return found_readings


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
