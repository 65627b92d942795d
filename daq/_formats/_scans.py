"""From a dialect's layout to rows of times and readings, still in the file's order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._numbers import doubtful_mark, is_missing, is_number, proven_mark
from pcmlab.core._sheet import spread
from pcmlab.core._stamps import Kind, stamp_kind
from pcmlab.core._table import Table
from pcmlab.core._units import is_unit
from pcmlab.core.errors import InputError
from pcmlab.daq._formats._columns import Roles, find_roles, is_value
from pcmlab.daq._formats._layout import TEMPERATURES, Floats, Label, Layout, Options, Times
from pcmlab.daq._formats._times import find_times

# An overload is 9.9E+37 of either sign, before any gain or rounding.
_OVERLOAD = 1e30
_LONGEST_S = 1e10
_FOOTER_ROWS = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Scans:
    """``values`` has a row for each scan and a column for each label. ``lines`` count from 1."""

    times: Times
    numbers: Floats | None
    labels: Sequence[Label]
    values: Floats
    lines: NDArray[np.int64]
    unread: Sequence[str]
    cautions: Sequence[str]


def read_scans(layout: Layout, options: Options) -> Scans:
    _refuse_shifted(layout.table)
    roles = find_roles(layout, time_first=options.time_unit is not None)
    if not roles.channels:
        raise InputError("It holds no column of readings. A log needs a time and at least one channel.")
    layout = replace(layout, table=_with_decimal_evidence(_with_units(layout.table, roles), roles))
    table = layout.table
    rows = np.array(table.rows, dtype=np.int64)
    cautions = _other_times(table, roles) if not layout.labels else []
    times = layout.times or find_times(layout, roles, options)
    if times is None and len(rows) and options.interval_s is None:
        raise InputError(
            "No time column was found. Give the seconds between rows with --interval-s, "
            "or --time-unit if the first column is the time."
        )
    timed = np.abs(times.seconds) < _LONGEST_S if times else np.ones(len(rows), bool)
    timed[-_FOOTER_ROWS:] &= np.array([not _sums_up(table, row, roles) for row in rows[-_FOOTER_ROWS:]], bool)
    _check_untimed(table, rows[~timed].tolist(), roles, cautions, timed=rows[timed].tolist())
    table = replace(table, only=rows[timed].tolist())
    values = table.numbers(list(roles.channels))
    numbers = None if roles.counter is None else table.numbers([roles.counter])[:, 0]
    kept = _are_scans(layout, table, roles, values, cautions)
    values[np.abs(values) >= _OVERLOAD] = np.nan
    values = values if kept.all() else values[kept]
    numbers = numbers[kept] if numbers is not None and np.isfinite(numbers[kept]).all() else None
    if times:
        written = None if times.written is None else times.written[timed][kept]
        times = replace(times, seconds=times.seconds[timed][kept], written=written)
        _refuse_long_form(table, roles, times.seconds)
    return Scans(
        times=_with_interval(times, numbers, len(values), options.interval_s, cautions),
        numbers=numbers,
        labels=list(roles.channels.values()),
        values=values,
        lines=rows[timed][kept] + 1,
        unread=[table.columns[column].heading or f"column {column + 1}" for column in roles.texts],
        cautions=cautions,
    )


def _refuse_shifted(table: Table) -> None:
    rows = spread(table.rows, 100)
    shifted = [row for row in rows if table.cells(row) is None]
    if 2 * len(shifted) > len(rows):
        raise InputError(
            f"The heading names {len(table.columns)} columns, but {table.sheet.place(min(shifted))} and most "
            f"others have {len(table.sheet.cells(shifted[0]))} cells. If a comma is both the separator "
            "and the decimal mark, export it again with semicolons or tabs; otherwise name each column."
        )


def _other_times(table: Table, roles: Roles) -> list[str]:
    """Tables that were pasted side by side each have a column of times, and only one can be used."""
    kinds = roles.stamps | dict.fromkeys(roles.elapsed, Kind.NONE)
    for first, other in combinations(sorted(kinds), 2):
        between = any(first < column < other for column in roles.channels)
        differ = any(cells[other] not in ("", cells[first]) for _, cells in table.sample)
        if kinds[first] == kinds[other] and between and differ and other < max(roles.channels):
            return [
                f"Columns {first + 1} and {other + 1} hold different times, and every channel was given "
                "those of one column. If these are separate tables, save each as a file of its own."
            ]
    return []


def _with_units(table: Table, roles: Roles) -> Table:
    """A cell may repeat its unit, also one that only the dialect could find in the heading."""
    columns = list(table.columns)
    for index, label in roles.channels.items():
        if label.unit and label.unit not in TEMPERATURES:
            columns[index] = replace(columns[index], unit=label.unit)
    return replace(table, columns=tuple(columns), only=table.rows)


def _with_decimal_evidence(table: Table, roles: Roles) -> Table:
    """A temperature of 19,592 is not nineteen thousand degrees."""
    temperatures = [column for column, label in roles.channels.items() if label.unit in TEMPERATURES]
    if not table.thousands or proven_mark(cell for _, cells in table.sample for cell in cells):
        return table
    doubtful = any(doubtful_mark(cells[column]) for _, cells in table.sample for column in temperatures)
    return replace(table, thousands=False) if doubtful else table


def _sums_up(table: Table, row: int, roles: Roles) -> bool:
    """A row of totals or means has a word for its date or number, though its elapsed time may be a number."""
    first = "".join(table.sheet.cells(row)[:1])
    worded = not is_missing(first) and not any(map(str.isdigit, first))
    return worded and (0 in roles.stamps or roles.counter == 0)


def _check_untimed(
    table: Table, rows: list[int], roles: Roles, cautions: list[str], timed: list[int]
) -> None:
    """Rows without a time are left out: silently, unless they hold readings or head other channels."""
    sheet = table.sheet
    heading = [column.heading for column in table.columns]
    first_timed = timed[0] if timed else 0
    lost = []
    for row in rows:
        cells = sheet.cells(row)
        readings = [cells[column] for column in roles.channels if column < len(cells)]
        if any(map(is_number, readings)):
            lost.append(row)
        elif (
            row > first_timed and cells[:1] == heading[:1] and _differs(cells, sheet.cells(table.heading_row))
        ):
            raise InputError(
                f"Other channels begin in {sheet.place(row)}, under a second heading. Split the file there."
            )
    if len(lost) > len(timed):
        raise InputError(
            f"Most rows have no time that can be read, first {sheet.place(lost[0])}: "
            f"{sheet.lines[lost[0]][:60]!r}. Write the times as 2025-03-31 14:05:09, or remove their "
            "column and give --interval-s."
        )
    if lost:
        cautions.append(
            f"{len(lost)} row(s) with numbers but no readable time were left out, "
            f"first {sheet.place(lost[0])}."
        )


def _differs(cells: list[str], heading: list[str]) -> bool:
    """Whether a row that begins like the heading goes on with other names. A row of units is no such row."""
    return cells != heading and not all(is_missing(cell) or is_unit(cell) for cell in cells[1:])


def _are_scans(
    layout: Layout, table: Table, roles: Roles, values: Floats, cautions: list[str]
) -> NDArray[np.bool_]:
    """Which rows are scans and not events or remarks. A reading that is cut short is struck out."""
    sheet, columns = table.sheet, list(roles.channels)
    kept = np.ones(len(values), bool)
    if (cut := _cut_row(table)) is not None:
        cells = sheet.cells(cut)
        last = len(cells) - 1
        if last in columns:
            values[-1, columns.index(last)] = np.nan
        kept[-1] = np.isfinite(values[-1]).any() and last not in (*roles.stamps, *roles.elapsed)
        if last in columns or not kept[-1]:
            cautions.append(
                f"The file seems to end in the middle of {sheet.place(cut)}; {cells[-1]!r} was left out."
            )
    shifted = []
    for index in np.flatnonzero(np.isnan(values).all(axis=1) & kept):
        row = table.cells(table.rows[index])
        if row is None:
            shifted.append(table.rows[index])
        others = (cell for column, cell in enumerate(row or ()) if column not in roles.channels)
        remark = any(not is_missing(cell) and not is_value(cell) for cell in others)
        untimed = row is not None and not (roles.stamps or roles.elapsed or layout.times)
        footer = untimed and any(not is_missing(cell) for cell in row or ())
        kept[index] = not (
            layout.event_rows or (remark and not untimed) or (footer and index >= len(kept) - 5)
        )
    slid = _slid_left(table, values)
    values[slid] = np.nan
    shifted += [table.rows[each] for each in slid]
    if shifted:
        cautions.append(
            f"{len(shifted)} row(s) do not have one cell for each column and give no values, "
            f"first {sheet.place(min(shifted))}."
        )
    return kept


def _slid_left(table: Table, values: Floats) -> list[int]:
    """Rows that have lost a cell, so that readings stand under the wrong channels.

    A sweep that merely ended early is as short, but its last reading follows on from its own channel.
    """
    sheet, slid = table.sheet, []
    for index in np.flatnonzero(np.isnan(values[1:, -1]) & np.isfinite(values[:-1, -1])) + 1:
        above, line = (sheet.lines[table.rows[i]] for i in (index - 1, index))
        read = np.flatnonzero(np.isfinite(values[index]))
        if len(read) and line.count(sheet.separator) < above.count(sheet.separator):
            last, own = values[index, read[-1]], values[index - 1, read[-1]]
            if abs(last - values[index - 1, -1]) < abs(last - own) / 2:
                slid.append(int(index))
    return slid


def _cut_row(table: Table) -> int | None:
    """The last row, if the file ends inside one of its numbers or inside its time."""
    sheet, row = table.sheet, len(table.sheet.lines) - 1
    if table.rows[-1:] != [row] or not sheet.unterminated:
        return None
    cells = sheet.cells(row)
    if not cells or not sheet.lines[row].endswith(cells[-1]):
        return None
    return row if stamp_kind(cells[-1]) and len(cells) < len(table.columns) else table.cut_row()


def _refuse_long_form(table: Table, roles: Roles, seconds: Floats) -> None:
    """A row for each channel of each scan would pass for one channel that swings between them all."""
    if len(seconds) < 4:
        return
    shared = (np.diff(seconds) == 0).mean() >= 0.45
    for column in (*roles.texts, *roles.channels):
        named = table.columns[column].heading.lower() in ("channel", "sensor", "probe")
        if not named and not (shared and column in roles.texts):
            continue
        cells = np.array(replace(table, only=table.rows[:200]).unchecked_texts(column))
        # Where each reading has a time of its own, the channels show by taking turns.
        count = len(set(cells))
        in_turn = 2 * count <= len(cells) and (cells[count:] == cells[:-count]).mean() > 0.9
        if (cells[1:] != cells[:-1]).mean() > 0.9 and (shared or in_turn):
            raise InputError(
                f"Each scan takes several rows, told apart by the column {table.columns[column].heading!r}. "
                "Pivot the table to one row a scan and one column a channel."
            )


def _with_interval(
    times: Times | None, numbers: Floats | None, count: int, interval_s: float | None, cautions: list[str]
) -> Times:
    """The user's interval stands in for times that are absent, of unknown unit or too coarse."""
    if times and interval_s is None:
        return times
    if times and not times.assumed and not (count > 1 and (np.diff(times.seconds) == 0).mean() > 0.2):
        cautions.append("The file has its own times, so --interval-s was not used.")
        return times
    counted = (
        numbers is not None and count > 1 and (np.diff(numbers) > 0).all() and np.diff(numbers).min() == 1
    )
    steps = numbers - numbers[0] if counted and numbers is not None else np.arange(count, dtype=float)
    facts = {"Interval": f"{interval_s:g} s, as given"} if interval_s else {}
    if times and times.epoch and count:
        return Times(seconds=times.seconds[0] + steps * (interval_s or 0), epoch=times.epoch, facts=facts)
    return Times(seconds=steps * (interval_s or 0), facts=facts)
