"""Telling a table's columns apart by their content: times, the scan's number, channels and text."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from pcmlab.core._numbers import Mark, is_missing, is_number, parse_number, tidy
from pcmlab.core._stamps import Kind, stamp_kind
from pcmlab.core._table import Column, Table
from pcmlab.core._units import SECONDS, TEMPERATURE_UNITS, is_unit, unit_key
from pcmlab.daq._formats._layout import Floats, Label, Layout, named, plain_unit
from pcmlab.daq._formats._spellings import Spelling, find_spellings

UNIT_S = SECONDS | {"us": 1e-6, "d": 86_400.0}

_TIME_WORD = re.compile(
    r"(?<![^\W\d_])(?:(?:date|run|log|test|rel|abs|unix)? ?time(?:stamp)?|elapsed|duration|date|epoch|datum"
    r"|(?:lauf|uhr|mess)?zeit|temps|durée|tiempo|fecha|tempo|tijd|tid|czas|čas|aika|время)(?![^\W\d_])"
    r"|时间|時間|時刻|시간"
)
_COUNTER = re.compile(
    r"(?:scan|sweep|record|sample|index|row|line|point|count|reading|unnamed: 0|id|n|no|nr|num|number|#|№)"
    r"[ ._]*(?:#|no\.?|nr\.?|num(?:ber)?|id)?"
)
# These head a column of whole degrees or of a converter's counts as often as one of scan numbers.
_MAYBE_COUNTER = ("sample", "reading", "count", "point")
_NO_READING = re.compile(
    r"\W*(?:open|over|under|ovl?d?|ol|burn ?out|err|fault|offen|bruch)\b.*|[+*]{3,}", re.IGNORECASE
)


@dataclass(frozen=True)
class Roles:
    """Columns by index.

    Attributes:
        stamps: Those of dates and clock readings, with their usual kind.
        elapsed: Those of numbers that are headed as times.
        texts: Those of words.
        spellings: How to read those of ``stamps`` whose own cells are no whole stamps.
    """

    stamps: dict[int, Kind]
    elapsed: list[int]
    counter: int | None
    channels: dict[int, Label]
    texts: list[int]
    spellings: dict[int, Spelling]

    def stamp_texts(self, table: Table, column: int) -> list[str]:
        spelling = self.spellings.get(column)
        return spelling.texts(table) if spelling else table.unchecked_texts(column)


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(stamp_kind(cell))


def find_roles(layout: Layout, *, time_first: bool) -> Roles:
    """``time_first`` says that the first column of numbers is the time, if no other is."""
    table = layout.table
    spellings = find_spellings(table)
    spelt = {column for spelling in spellings.values() for column in spelling.columns}
    stamps = {column: spelling.kind for column, spelling in spellings.items()}
    numeric, texts = [], []
    channels = dict(layout.labels)
    for index, column in enumerate(table.columns):
        if index in layout.labels or index in layout.ignored or index in spelt:
            continue
        written = [cells[index] for _, cells in table.sample if cells[index]]
        written = written or list(filter(None, table.unchecked_texts(index)))[:100]
        cells = [cell for cell in written if not is_missing(cell) and not _NO_READING.fullmatch(cell)]
        kinds = Counter(filter(None, map(stamp_kind, cells)))
        numbers = sum(is_number(cell.removesuffix(column.unit).strip("()-")) for cell in cells)
        if 2 * kinds.total() > len(cells):
            stamps[index] = Kind.MOMENT if kinds[Kind.MOMENT] else kinds.most_common(1)[0][0]
        elif 2 * numbers > len(cells):
            numeric.append(index)
        elif (is_unit(column.unit) and not _is_timed(column)) or (written and not cells and column.heading):
            channels[index] = _label(column, index)  # one that has no reading, or a word such as OPEN
        elif cells:
            texts.append(index)
    elapsed = [index for index in numeric if _is_timed(table.columns[index]) and _moves_on(table, index)]
    rest = [index for index in numeric if index not in elapsed]
    untimed = not (stamps or elapsed or layout.times) and rest and len(rest) + len(channels) > 1
    if untimed and (time_first or (table.heading_row < 0 and _is_regular(_leading(table, rest[0])))):
        elapsed.append(rest.pop(0))
    counter = next((index for index in rest if _counts(layout, index)), None)
    channels |= {index: _label(table.columns[index], index) for index in rest if index != counter}
    return Roles(
        dict(sorted(stamps.items())),
        elapsed,
        counter,
        _distinct(dict(sorted(channels.items()))),
        texts,
        spellings,
    )


def seconds_in(column: Column) -> float | None:
    """The seconds in one unit of a column of times, if its heading says."""
    if re.search(r"[(\[][x×*]? ?[\d.,/]+ ?m?s(?:ec)?[)\]]", column.heading):  # ticks, such as "(0.1 s)"
        return None
    words = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(column.heading)).lower())
    for text in (column.unit, *reversed(words)):
        text = re.sub(r"^(?:days?|tage?|jours?|días?)$", "d", text.lower())
        text = re.sub(r"^(?:stunden?|std|heures?|horas?|ч)$", "h", text)
        text = re.sub(r"^(?:se[ckg][uo]nd[eo]?[ns]?|сек|с|秒)$", "s", text)
        text = re.sub(r"^(?:minutos?|мин|分钟?)$", "min", re.sub(r"^millis$", "ms", text))
        if unit_key(text) in UNIT_S:
            return UNIT_S[unit_key(text)]
    return 1.0 if column.heading.lower() == "x_value" else None


def _is_timed(column: Column) -> bool:
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", tidy(column.heading)).lower()
    in_time = seconds_in(Column("", "", column.unit or column.heading)) is not None
    if column.unit and is_unit(column.unit) and not in_time:
        return False
    # A lone capital T is a temperature, and a lone S or the end of T_s may be anything.
    short = len(column.heading) == 1 or (_has_suffix(column) and column.name != "t")
    return bool(_TIME_WORD.search(heading)) or (in_time and not short) or column.heading in ("t", "X_Value")


def _leading(table: Table, index: int) -> Floats:
    cells = (table.cells(row) for row in table.rows[:200])
    values = np.array([parse_number(row[index].replace(",", ".")) for row in cells if row])
    return np.extract(np.isfinite(values), values)


def _moves_on(table: Table, index: int) -> bool:
    """Time runs one way. A time constant or a dwell time does not."""
    values = np.array([parse_number(cells[index], _mark(cells[index])) for _, cells in table.sample])
    signs = np.sign(np.diff(values[np.isfinite(values)]))
    signs = signs[signs != 0]
    called_so = table.columns[index].name.lower() in ("time", "date", "datum")
    return called_so or len(values) < 2 or bool(abs(signs.sum()) > len(signs) / 2)


def _mark(cell: str) -> Mark:
    return "," if cell.rfind(",") > cell.rfind(".") else "."


def _is_regular(values: Floats) -> bool:
    steps = np.diff(values)
    if len(steps) < 2 or not (usual := np.median(steps)) > 0:
        return False
    return bool((steps > 0).mean() > 0.95 and (np.abs(steps - usual) <= 0.1 * usual).mean() >= 0.8)


def _counts(layout: Layout, index: int) -> bool:
    """Whether a column numbers the scans."""
    column = layout.table.columns[index]
    values = _leading(layout.table, index)
    if (values % 1).any() or (is_unit(column.unit) and column.unit != "#"):
        return False
    steps = np.abs(np.diff(values))
    if index and column.heading.lower() in _MAYBE_COUNTER:
        return bool(len(steps)) and (np.diff(values) == 1).mean() > 0.8
    if _COUNTER.fullmatch(tidy(column.heading).lower()):
        return len(steps) < 5 or (steps > 0).mean() > 0.4
    # A logger's own word for it may be in any language.
    likely = index < 2 and (bool(layout.labels) or not column.heading)
    return likely and (
        not len(steps) or (steps == 1).mean() > 0.4 or (bool(layout.labels) and _is_regular(values))
    )


def _label(column: Column, index: int) -> Label:
    if not column.heading:
        return Label(id=str(index + 1), name=f"column {index + 1}", unit=plain_unit(column.unit))
    if not _has_suffix(column):
        return named(column.name or column.heading, column.unit)
    # The s of T_s, the min of T_min and the C of "Sample C" are parts of names. The c of wax_c is a unit.
    key = unit_key(column.unit)
    called_temperature = re.search(r"temp|^t(?:\b|_)", column.heading, re.IGNORECASE) is not None
    if key in TEMPERATURE_UNITS:
        is_meant = called_temperature or column.heading.endswith("_c")
    else:
        is_meant = not called_temperature and key not in UNIT_S and (len(key) > 1 or key in "vw")
    return named(column.heading, column.unit if is_meant else None)


def _has_suffix(column: Column) -> bool:
    """Whether what passes for the unit merely ends the heading, after an underscore or as one letter."""
    heading, name, unit = column.heading, column.name, column.unit
    return heading == f"{name}_{unit}" or (heading == f"{name} {unit}" and len(unit) == 1 and unit.isalpha())


def _composed(name: str) -> str:
    """One spelling of each accent, so that a name matches what a user types."""
    return unicodedata.normalize("NFC", name.strip("\x00"))


def _distinct(channels: dict[int, Label]) -> dict[int, Label]:
    """Channels that share a name get their column's number."""
    channels = {n: replace(c, id=_composed(c.id), name=_composed(c.name)) for n, c in channels.items()}
    counts = Counter(label.id for label in channels.values())
    return {
        index: replace(label, id=f"{label.id} #{index + 1}") if counts[label.id] > 1 else label
        for index, label in channels.items()
    }
