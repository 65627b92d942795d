"""What a dialect's reader finds out about a sheet, and the helpers that the readers share."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._dates import DateHints, DateOrder
from pcmlab.core._sheet import Sheet
from pcmlab.core._table import Column, Table
from pcmlab.core._units import split_heading, unit_key

Floats = NDArray[np.float64]
TimeUnit = Literal["ms", "s", "min", "h", "d"]

TEMPERATURES = ("C", "F", "K")
_OPENING_ROWS = 1000


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user said of a file, as for ``read_log``."""

    date_order: DateOrder | None = None
    interval_s: float | None = None
    time_unit: TimeUnit | None = None


@dataclass(frozen=True, kw_only=True)
class Label:
    """A channel without its values. The fields are those of ``LogChannel``."""

    id: str
    name: str
    unit: str | None
    group: str | None = None
    scaling: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Times:
    """The time of each row of a table.

    Attributes:
        seconds: Since ``epoch``, or as written if there is none. NaN where a row has no time.
        period_s: The clock starts again after so long: a day, or an hour where a spreadsheet has cut it.
        written: The wall clock beside a column of elapsed time, since ``epoch``.
        assumed: The unit is a guess, so that an interval from the user counts for more.
    """

    seconds: Floats
    epoch: datetime | None = None
    period_s: int | None = None
    written: Floats | None = None
    assumed: bool = False
    facts: Mapping[str, str] = field(default_factory=dict)
    cautions: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """A table of scans. Columns that are neither in ``labels`` nor ``ignored`` are told by their content.

    Attributes:
        labels: The channels, by column.
        times: For a dialect whose times are not simply in a column.
        event_rows: A row without any reading is not a scan.
        companions: Other files that were read for it.
    """

    format: str
    table: Table
    labels: Mapping[int, Label] = field(default_factory=dict)
    ignored: frozenset[int] = frozenset()
    hints: DateHints = field(default_factory=DateHints)
    times: Times | None = None
    event_rows: bool = False
    companions: Sequence[Path] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    cautions: Sequence[str] = ()


def opening(sheet: Sheet, start: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The filled rows in which a heading may be, with their cells."""
    rows = (row for row in range(start, len(sheet.lines)) if not sheet.is_blank(row))
    return ((row, cells) for row in islice(rows, _OPENING_ROWS) if (cells := sheet.cells(row)))


def logger_table(sheet: Sheet, row: int, headings: Sequence[str], start: int | None = None) -> Table:
    """The table under a logger's heading. No logger separates thousands."""
    start = row + 1 if start is None else start
    columns = [Column(heading, *split_heading(heading)) for heading in headings]
    # A column at the end may have an empty heading.
    width = max((len(cells) for _, cells in islice(opening(sheet, start), 3)), default=0)
    if sheet.name or sheet.lines[row].count(sheet.separator) + 1 >= width:
        columns += [Column("", "", "")] * (width - len(columns))
    return Table(sheet, tuple(columns), row, start, len(sheet.lines), thousands=False)


def plain_unit(unit: str | None) -> str | None:
    """``C``, ``F`` or ``K`` for any spelling of a temperature's unit, and others as they are written."""
    unit = (unit or "").strip()
    bare = re.sub(r"(?i)\s*\((?:ave?|avg|mean|min|max)\.?\)$", "", unit)
    key = unit_key(bare.replace("*", "°")).upper()
    return key if key in TEMPERATURES else unit or None


def named(name: str, unit: str | None, group: str | None = None) -> Label:
    """The label of a channel that has a name but no number."""
    return Label(id=name, name=name, unit=plain_unit(unit), group=group)
