"""The time of each row, from whichever columns hold it."""

import re
from dataclasses import replace
from datetime import UTC, timedelta, timezone

import numpy as np

from pcmlab.core._dates import DAY_S, EPOCH, EXCEL_EPOCH_DAY, ORDER_NAMES, on_calendar, stated_order
from pcmlab.core._stamps import Kind, Stamps, read_stamps
from pcmlab.daq._formats._columns import UNIT_S, Roles, seconds_in
from pcmlab.daq._formats._layout import Floats, Layout, Options, Times

HOUR_S = 3600

_ZONE = re.compile(r"\b(?:GMT|UTC)(?: ?([-+]) ?(1[0-4]|0?\d):?([0-5]\d)?)?(?![\w+-])", re.IGNORECASE)
_MINUTES_FIRST = re.compile(r"(?<!:)\bm(?:m|in)?:s", re.IGNORECASE)
_EXCEL_DAYS = (25_569, 73_051)  # 1970 to 2100
_UNIX_S = (6e8, 3e9)  # 1989 to 2065
_HALF_DAY_S = DAY_S // 2
_TWELVE_HOURS = (
    "The times go from 12:59 to 1:00, so they were read as a 12-hour clock that has lost its AM and PM. "
    "That cannot show a pause of half a day."
)


def find_times(layout: Layout, roles: Roles, options: Options) -> Times | None:
    """A date with its time counts most, then elapsed time with a unit, then a clock without a date."""
    table = layout.table
    clocks = [column for column, kind in roles.stamps.items() if kind >= Kind.CLOCK]
    elapsed = sorted(roles.elapsed, key=lambda column: seconds_in(table.columns[column]) is None)
    numeric = _numeric(layout, roles, elapsed, clocks, options) if elapsed else None
    dated = _dated(layout, roles, clocks, options)
    if (
        dated
        and numeric
        and (table.columns[elapsed[0]].heading.lower() == "elapsed_s" or _refines(numeric, dated))
    ):
        return _counted_from(dated, numeric.seconds)
    if dated or (numeric and not (clocks and numeric.assumed)):
        return dated or numeric
    return _undated(layout, roles, clocks[0]) if clocks else None


def _refines(numeric: Times, dated: Times) -> bool:
    """Whether elapsed time tells apart the scans that share a stamp, and agrees with it to the minute."""
    apart_s = dated.seconds - numeric.seconds
    if numeric.assumed or numeric.epoch or not (np.diff(dated.seconds) == 0).any():
        return False
    return bool((np.diff(numeric.seconds) > 0).all() and np.ptp(apart_s) < 62)


def _dated(layout: Layout, roles: Roles, clocks: list[int], options: Options) -> Times | None:
    table = layout.table
    dated = [column for column, kind in roles.stamps.items() if kind <= Kind.MOMENT]
    if not dated:
        return None
    # The one that changes most: another may hold the day alone, or the start of the run.
    column = max(dated, key=lambda column: len({cells[column] for _, cells in table.sample}))
    stamps = read_stamps(roles.stamp_texts(table, column))
    if (elapsed_s := _shown_as_dates(stamps)) is not None:
        return Times(seconds=elapsed_s, facts={"Times": "elapsed, which a spreadsheet shows as days of 1900"})
    headings = table.columns[column].heading + " " + table.columns[column].unit
    dates_only = not stamps.clock_s[stamps.dated].any()
    of_day = [clock for clock in clocks if roles.stamps[clock] != Kind.CUT]
    if dates_only and of_day:
        clock = min(of_day, key=lambda clock: abs(clock - column - 0.5))
        stamps = replace(stamps, clock_s=read_stamps(roles.stamp_texts(table, clock)).clock_s)
        headings += " " + table.columns[clock].heading
        if (stamps.clock_s > DAY_S).any() or "elapsed" in table.columns[clock].heading.lower():
            return None  # it is no time of day
    elif dates_only and (clocks or roles.elapsed or _repeats_days(stamps)):
        return None
    hints = replace(
        layout.hints, given=options.date_order, usual=stated_order(headings) or layout.hints.usual
    )
    calendar = on_calendar(stamps, hints, lambda index: table.sheet.place(table.rows[index]))
    mended_s = _with_halves_of_days(calendar.seconds, dated=True)
    times = Times(
        seconds=calendar.seconds if mended_s is None else mended_s,
        epoch=EPOCH,
        facts={"Dates": f"{ORDER_NAMES[calendar.order]}, {calendar.reason}"} if calendar.order else {},
        cautions=list(filter(None, (calendar.caution, None if mended_s is None else _TWELVE_HOURS))),
    )
    return _zoned(times, stamps.offset_s, headings)


def _shown_as_dates(stamps: Stamps) -> Floats | None:
    """A spreadsheet's first 24 hours are day 0 of January 1900, the last days of 1899, or a time alone."""
    first, second, third = stamps.date.T
    # Whichever of the first two is the month, it is 1.
    unordered = stamps.unordered & (third == 1900) & ((first == 1) | (second == 1))
    january = ~stamps.unordered & (first == 1900) & (second == 1)
    december = ~stamps.unordered & (first == 1899) & (second == 12)
    if not (unordered | january | december)[stamps.dated].all() or not stamps.dated.any():
        return None
    days = np.select([unordered, january, december], [first * second, third, third - 31])
    return np.asarray(DAY_S * (days - min(days.min(), 0)) + stamps.clock_s)


def _with_halves_of_days(seconds: Floats, *, dated: bool) -> Floats | None:
    """The times of a 12-hour clock without AM and PM, or None if they are not of one."""
    known = np.isfinite(seconds)
    days, clock_s = np.divmod(seconds[known], DAY_S)
    hours, same_day = clock_s // HOUR_S, np.diff(days) == 0
    if not ((hours[:-1] == 12) & (hours[1:] == 1) & same_day).any() or not np.isin(hours, range(1, 13)).all():
        return None
    clock_s %= _HALF_DAY_S
    halves = np.append(0, np.cumsum((np.diff(clock_s) < -_HALF_DAY_S / 2) & same_day))
    if dated:
        _, firsts, day = np.unique(days, return_index=True, return_inverse=True)
        halves -= halves[firsts][day]
        if len(firsts) > 1 and not halves[day == 0].any():  # it reaches midnight without passing noon
            halves[day == 0] = 1
    mended_s = seconds.copy()
    mended_s[known] = DAY_S * days + _HALF_DAY_S * halves + clock_s
    return mended_s


def _repeats_days(stamps: Stamps) -> bool:
    days = stamps.date[stamps.dated]
    return bool((days[1:] == days[:-1]).all(axis=1).any())


def _zoned(times: Times, offset_s: Floats, heading: str) -> Times:
    """On the clock of the first stamp's offset from UTC, or of the one in the heading."""
    stated = np.isfinite(offset_s) & np.isfinite(times.seconds)
    if stated.any():
        # A stamp without an offset keeps the one before it.
        offset_s = offset_s[np.maximum.accumulate(np.where(stated, np.arange(len(stated)), stated.argmax()))]
        first_s = float(offset_s[0])
        times = replace(times, seconds=times.seconds - (offset_s - first_s))
    elif zone := _ZONE.search(heading.replace("_", " ")):
        first_s = (HOUR_S * int(zone[2] or 0) + 60 * int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1)
    else:
        return times
    return replace(times, epoch=EPOCH.replace(tzinfo=timezone(timedelta(seconds=first_s))))


def _counted_from(dated: Times, elapsed_s: Floats) -> Times:
    """The elapsed time is exact, whatever has become of the clock beside it."""
    both = np.flatnonzero(np.isfinite(dated.seconds + elapsed_s))
    if not len(both) or dated.epoch is None:
        return Times(seconds=elapsed_s)
    zero_s = dated.seconds[both[0]] - elapsed_s[both[0]]
    return replace(dated, seconds=zero_s + elapsed_s, written=dated.seconds)


def _undated(layout: Layout, roles: Roles, index: int) -> Times:
    table = layout.table
    column = table.columns[index]
    stamps = read_stamps(roles.stamp_texts(table, index))
    kinds = np.bincount(stamps.kind, minlength=len(Kind))
    seconds = np.where(stamps.dated, np.nan, stamps.clock_s)
    pairs = stamps.kind == Kind.PAIR
    cautions = []
    # Beside 1:00:00, or before 00:00, a 59:59 is minutes and seconds.
    wraps = bool(kinds[Kind.CLOCK]) or (np.diff(seconds[pairs]) < -DAY_S).any()
    late = wraps and seconds[pairs].max(initial=0) > DAY_S
    in_minutes = _MINUTES_FIRST.search(f"{column.heading} {column.unit}") or kinds[Kind.CUT] or late
    if in_minutes:
        seconds[pairs] /= 60
    elif kinds[Kind.PAIR] > kinds[Kind.CLOCK] and not re.search(
        "h:m", f"{column.heading} {column.unit}".lower()
    ):
        cautions.append(
            f"Times such as {stamps.cells[int(pairs.argmax())]!r} were taken as hours and minutes. "
            "If they are minutes and seconds, head the column 'Time (mm:ss)' or give --interval-s."
        )
    if not in_minutes and (mended_s := _with_halves_of_days(seconds, dated=False)) is not None:
        return Times(seconds=mended_s, cautions=[_TWELVE_HOURS])
    period_s = HOUR_S if in_minutes and not kinds[Kind.CLOCK] else DAY_S
    return Times(
        seconds=seconds,
        period_s=period_s if np.nanmax(seconds, initial=0) <= period_s else None,
        assumed=bool(cautions),
        cautions=cautions,
    )


def _numeric(layout: Layout, roles: Roles, columns: list[int], clocks: list[int], options: Options) -> Times:
    """Elapsed time, a spreadsheet's day numbers, or Unix time."""
    table = layout.table
    column = table.columns[columns[0]]
    values = table.numbers(columns[:1])[:, 0]
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    unit_s = seconds_in(column) or (UNIT_S[options.time_unit] if options.time_unit else None)
    step = np.median(np.abs(np.diff(known))) if len(known) > 1 else 0
    called_date = re.search("dat|fecha", column.heading.lower()) is not None
    # BenchVue heads its dates "(Sec)".
    maybe_days = unit_s in (None, DAY_S) or layout.format.startswith("benchvue")
    if maybe_days and _EXCEL_DAYS[0] < low <= high < _EXCEL_DAYS[1] and (step < 0.05 or called_date):
        seconds = (values - EXCEL_EPOCH_DAY) * DAY_S
        if not (known % 1).any() and clocks:
            seconds += read_stamps(roles.stamp_texts(table, clocks[0])).clock_s
        elif not (known % 1).any() and len(columns) > 1:
            seconds += DAY_S * table.numbers(columns[1:2])[:, 0]
        times = Times(seconds=seconds.round(3), epoch=EPOCH, facts={"Dates": "a spreadsheet's day numbers"})
        return _zoned(times, np.full(len(values), np.nan), column.heading)
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if unit_s in (None, scale) and _UNIX_S[0] < low * scale <= high * scale < _UNIX_S[1]:
            return Times(
                seconds=values * scale, epoch=EPOCH.replace(tzinfo=UTC), facts={"Dates": "Unix time"}
            )
    if unit_s:
        return Times(seconds=values * unit_s)
    name = f"The column {column.heading!r}" if column.heading else f"Column {columns[0] + 1}"
    caution = f"{name} states no known unit and was taken as time in seconds. If it is not, give --time-unit."
    return Times(seconds=values, assumed=True, cautions=[caution])
