"""Times that are spread over several columns, or that only their heading shows to be times."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pcmlab.core._numbers import is_number, tidy
from pcmlab.core._stamps import Kind, stamp_kind
from pcmlab.core._table import Table

_PARTS = {
    "year": r"y(?:ea)?r|yyyy|jahr|année|año|anno",
    "month": r"mo(?:n|nth|nat)?|mois|mes|mese",
    "day": r"day|dd|tag|jour|día|giorno",
    "hour": r"h(?:ou)?rs?|hh|stunde|heure|hora|ora",
    "minute": r"min(?:ute|uto)?s?",
    "second": r"se[ck](?:ond|unde|onde)?s?|ss|segundo|secondo",
}
_CLOCK_HEADING = re.compile(r"time|(?:uhr)?zeit|heure|hora|ora|tijd|tid|aika|klo", re.IGNORECASE)
_DATE_HEADING = re.compile(r"date|datum|fecha|data|pvm", re.IGNORECASE)


@dataclass(frozen=True)
class Spelling:
    """``write`` turns a row's cells in ``columns`` into one stamp, of this ``kind``."""

    columns: tuple[int, ...]
    kind: Kind
    write: Callable[..., str]

    def texts(self, table: Table) -> list[str]:
        return list(map(self.write, *map(table.unchecked_texts, self.columns)))


def find_spellings(table: Table) -> dict[int, Spelling]:
    """By the first of their columns. Each gives a stamp in most of the sampled rows."""
    found: dict[int, Spelling] = {}
    for columns, write in _candidates(table):
        taken = any(column in other.columns for other in found.values() for column in columns)
        kinds = [stamp_kind(write(*(cells[n] for n in columns))) for _, cells in table.sample]
        if not taken and 2 * sum(map(bool, kinds)) > len(kinds):
            found[columns[0]] = Spelling(columns, max(filter(None, kinds), key=kinds.count), write)
    return found


def _candidates(table: Table) -> Iterator[tuple[tuple[int, ...], Callable[..., str]]]:
    headings = [tidy(column.heading).lower() for column in table.columns]
    parts = {
        part: index
        for index, heading in reversed(list(enumerate(headings)))
        for part, words in _PARTS.items()
        if re.fullmatch(words, heading)
    }
    if {"year", "month", "day"} <= parts.keys():
        yield (parts["year"], parts["month"], parts["day"]), _date
    beside_date = any(map(_DATE_HEADING.fullmatch, headings))
    if "hour" in parts:
        # On its own, "Hours" is elapsed time, and "Min" may be a minimum.
        dated = beside_date or "year" in parts
        if "minute" in parts and (dated or parts["minute"] == parts["hour"] + 1):
            yield tuple(parts[part] for part in ("hour", "minute", "second") if part in parts), _clock
        if "year" in parts:
            yield (parts["hour"],), _clock
    for index, heading in enumerate(headings):
        cells = [row[index] for _, row in table.sample if row[index]]
        if _all(r"[ap]\.? ?m\.?", cells):
            nearest = np.argsort(np.abs(np.arange(len(headings)) - index), kind="stable")[1:].tolist()
            yield from (((other, index), "{} {}".format) for other in nearest)
        elif index and heading in ("ms", "msec") and _all(r"\d{1,3}", cells):
            yield (index - 1, index), _with_milliseconds
        elif _CLOCK_HEADING.fullmatch(heading) and beside_date and _all(r"\d\d?\.\d\d\.\d\d", cells):
            yield (index,), lambda cell: cell.replace(".", ":")
        elif _CLOCK_HEADING.fullmatch(heading) and beside_date and _all(r"[0-2]\d[0-5]\d[0-5]\d", cells):
            yield (index,), lambda cell: f"{cell[:-4]}:{cell[-4:-2]}:{cell[-2:]}"
        elif _DATE_HEADING.fullmatch(heading) and _all(r"(?:19|20)\d\d[01]\d[0-3]\d", cells):
            yield (index,), lambda cell: _date(cell[:4], cell[4:6], cell[6:])


def _all(pattern: str, cells: list[str]) -> bool:
    """Nearly all, as a footer or a repeated heading may be among them."""
    return sum(re.fullmatch(pattern, cell, re.IGNORECASE) is not None for cell in cells) > 0.8 * len(cells)


def _date(year: str, month: str, day: str) -> str:
    return f"{'20' if len(year) == 2 else ''}{year}-{month}-{day}"


def _clock(hour: str, minute: str = "0", second: str = "0") -> str:
    return f"{hour}:{minute:0>2}:{second:0>2}"


def _with_milliseconds(stamp: str, milliseconds: str) -> str:
    whole = re.search(r":\d\d:\d\d$", stamp) and is_number(milliseconds)
    return f"{stamp}.{milliseconds:0>3}" if whole else ""
