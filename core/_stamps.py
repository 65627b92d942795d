"""Dates and clock readings as people and programs write them, taken apart a column at a time.

Cells that differ only in their digits have one shape. Each shape is matched once, and the digits of all its
cells are then read together.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._numbers import tidy


class Kind(IntEnum):
    NONE = 0
    DATE = 1
    MOMENT = 2  # a date with a time
    CLOCK = 3  # a time of day, or hours, minutes and seconds elapsed
    PAIR = 4  # 12:05, held as hours and minutes
    CUT = 5  # 05:22.6, the minutes and seconds that a spreadsheet leaves of a time


_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro jänner",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

_ZEROS = str.maketrans("123456789", "0" * 9)
_LONGEST = 80
_NAME = r"(?P<name>[^\W0_]{3,10})\.?"
_DAY = r"(?P<d>00?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<y>0000|00)"
_WEEKDAY = r"(?:[^\W0_]{2,10}\.?,? )??"
_DATES = (
    r"(?P<y>0000)[-/.年년] ?(?P<m>00?)[-/.月월] ?(?P<d>00?)[.日일]?",
    r"(?P<a>00?)(?P<mark>[-/.]) ?(?P<b>00?)(?P=mark) ?(?P<c>0000|00)\.?",
    rf"{_DAY}[-/ ]?(?:de )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<y>0000)[-/ ]{_NAME}[-/ ](?P<d>00?)",
)
_BEFORE = r"(?:(?P<before>[ap]m|上午|下午|午前|午後|오전|오후) ?)?"
_FRACTION = r"(?:[.,](?P<fraction>0+)|:(?P<ms>0{1,3}))?"
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
_TIME = rf"{_BEFORE}(?P<h>00?)[:.h](?P<min>00?)(?:[:.](?P<s>00?){_FRACTION})?{_HALF}"
# A zone's name, such as CST, may mean several offsets and is passed over.
_ZONE = r" ?(?P<utc>z|utc|gmt)?(?: ?(?P<sign>[-+])(?P<zone_h>00?):?(?P<zone_min>00)?)?(?: \(?[a-z]{3,4}\)?)?"
_DAYS = r"(?P<days>0{1,4})(?:\.| ?d(?:ays?)?,? ?|:(?=00:00:00[.,]))"
_PATTERNS = (
    *(rf"{_WEEKDAY}{date}(?:(?:t|_|,? +(?:at |à |um |- )?|,){_TIME}{_ZONE})?" for date in _DATES),
    *(rf"(?=00?:){_TIME},? +{date}" for date in _DATES),
    rf"(?P<y>0000)(?P<m>00)(?P<d>00)[t_ -](?P<h>00):?(?P<min>00):?(?P<s>00){_FRACTION}{_ZONE}",
    rf"{_WEEKDAY}{_NAME} +(?P<d>00?) {_TIME} (?P<y>0000)",
    rf"{_DAYS}(?P<h>00?):(?P<min>00):(?P<s>00){_FRACTION}",
    rf"{_BEFORE}(?P<h>0{{1,6}}):(?P<min>00?)(?::(?P<s>00?){_FRACTION})?{_HALF}",
    r"(?P<min>0{1,6}):(?P<s>00)[.,](?P<fraction>0+)",
)
_AFTERNOON = ("p", "pm", "下午", "午後", "오후")


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column of cells, with one entry for each.

    Attributes:
        kind: A ``Kind``.
        date: Year, month and day, except where ``unordered``: there the three numbers are as written.
        unordered: The date is like ``6/03/2023``, so its spelling does not show which number is the day.
        clock_s: Seconds since midnight or since the start; 0 beside a date alone, NaN if there is no stamp.
        offset_s: The stated offset from UTC, or NaN.
    """

    cells: Sequence[str]
    kind: NDArray[np.int8]
    date: NDArray[np.int64]
    unordered: NDArray[np.bool_]
    clock_s: NDArray[np.float64]
    offset_s: NDArray[np.float64]

    @property
    def dated(self) -> NDArray[np.bool_]:
        return np.isin(self.kind, (Kind.DATE, Kind.MOMENT))


def stamp_kind(cell: str) -> Kind:
    """What a cell is shaped like. Its numbers may still be impossible."""
    return _kind(_match(_plain(cell).translate(_ZEROS)))


def read_stamps(cells: Sequence[str]) -> Stamps:
    count = len(cells)
    stamps = Stamps(
        cells,
        kind=np.zeros(count, np.int8),
        date=np.zeros((count, 3), np.int64),
        unordered=np.zeros(count, bool),
        clock_s=np.full(count, np.nan),
        offset_s=np.full(count, np.nan),
    )
    if not count:
        return stamps
    text = "\n".join(cells)
    text = text.lower() if text.isascii() else "\n".join(map(_plain, cells))
    characters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    starts = np.append(0, np.flatnonzero(characters == ord("\n")) + 1)
    shapes = text.translate(_ZEROS).split("\n")
    numbered = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
    numbers = np.fromiter(map(numbered.__getitem__, shapes), np.int64, count)
    groups = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
    for shape, rows in zip(numbered, groups, strict=True):
        if match := _match(shape):
            _fill(stamps, rows, match, characters, starts[rows])
    return stamps


def _plain(cell: str) -> str:
    return tidy(cell).lower()


@lru_cache(maxsize=1)
def _compiled() -> list[re.Pattern[str]]:
    return [re.compile(rf"\s*'?{pattern}\s*") for pattern in _PATTERNS]


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if len(shape) > _LONGEST or "00" not in shape or re.fullmatch(r"[-+]?0*[.,]?0*(?:e[-+]?0+)?", shape):
        return None
    for pattern in _compiled():
        match = pattern.fullmatch(shape)
        if match and match.groupdict().get("name", "jan") in _MONTHS:
            return match
    return None


def _kind(match: re.Match[str] | None) -> Kind:
    if match is None:
        return Kind.NONE
    parts = {name for name, text in match.groupdict().items() if text}
    if parts & {"y", "c"}:
        return Kind.MOMENT if "h" in parts else Kind.DATE
    if "h" not in parts:
        return Kind.CUT
    return Kind.CLOCK if parts & {"s", "half", "before"} else Kind.PAIR


def _fill(
    stamps: Stamps,
    rows: NDArray[np.int64],
    match: re.Match[str],
    characters: NDArray[np.uint8],
    starts: NDArray[np.int64],
) -> None:
    """Enter the cells of one shape."""
    parts = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> NDArray[np.int64]:
        value = np.zeros(len(rows), np.int64)
        for place in range(*match.span(name))[:9] if name in parts else ():
            value = 10 * value + characters[starts + place] - ord("0")
        return value

    kind = _kind(match)
    if "c" in parts:
        stamps.date[rows] = np.column_stack([number(name) for name in "abc"])
        stamps.unordered[rows] = True
    elif "y" in parts:
        month = np.full(len(rows), _MONTHS[parts["name"]]) if "name" in parts else number("m")
        stamps.date[rows] = np.column_stack([number("y"), month, number("d")])
    hours, minutes, seconds = number("h"), number("min"), number("s")
    possible = (
        (seconds <= 60) & ((minutes < 60) | (kind == Kind.CUT)) & ((hours <= 24) | (kind != Kind.MOMENT))
    )
    if half := parts.get("half") or parts.get("before"):
        hours = np.where(hours > 12, hours, hours % 12 + 12 * (half in _AFTERNOON))
    fraction = number("fraction") / 10 ** min(len(parts.get("fraction", "")), 9) + number("ms") / 1000
    clock_s = 86_400 * number("days") + 3600 * hours + 60 * minutes + seconds + fraction
    if "sign" in parts or "utc" in parts:
        offset_s = 3600 * number("zone_h") + 60 * number("zone_min")
        possible &= offset_s < 86_400
        stamps.offset_s[rows] = -offset_s if parts.get("sign") == "-" else offset_s
    stamps.kind[rows] = np.where(possible, kind, Kind.NONE)
    stamps.clock_s[rows] = np.where(possible, clock_s, np.nan)
