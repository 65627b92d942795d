"""LabVIEW measurement files: a file header, then segments that may each have a header of their own."""

import re
from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np

from pcmlab.core._dates import EPOCH, DateHints, on_calendar
from pcmlab.core._numbers import parse_number
from pcmlab.core._sheet import Sheet
from pcmlab.core._stamps import read_stamps
from pcmlab.core._table import Table
from pcmlab.core._units import split_heading
from pcmlab.core.errors import InputError
from pcmlab.daq._formats._layout import Floats, Label, Layout, Options, Times, logger_table, named, opening

_X = "x_value"
_SEPARATOR = re.compile(r'"?Separator"?([\t,;])', re.IGNORECASE)
_SINCE_1904_S = 1e9  # an X value above this is LabVIEW's calendar, not time elapsed


@dataclass
class _Segment:
    """``tags`` has the cells of each header line by its first word, with those of the headers before."""

    tags: dict[str, list[str]]
    rows: list[int] = field(default_factory=list)

    def values(self, tag: str) -> list[str]:
        return list(filter(None, self.tags.get(tag, [])[1:]))

    def text(self, tag: str) -> str:
        return "".join(self.values(tag)[:1])

    def number(self, tag: str) -> float:
        return parse_number(self.text(tag).replace(",", "."))


def recognise(sheet: Sheet, options: Options) -> Layout | None:
    rows = [row for row, _ in opening(sheet)][:30]
    start = next((row for row in rows if sheet.text(row).lower().startswith("labview measurement")), None)
    if start is None:
        return None
    if declared := next(filter(None, (_SEPARATOR.match(sheet.lines[row]) for row in rows)), None):
        sheet = replace(sheet, separator=declared[1])
    segments = _segments(sheet, start)
    first = segments[0]
    if first.text("x_dimension").lower() not in ("", "time"):
        raise InputError(
            f"Its X axis is {first.text('x_dimension')}, not time. Export a record against time."
        )
    if any(segment.tags.get(_X) != first.tags.get(_X) for segment in segments):
        raise InputError("Its segments hold different channels. Write each set of channels to its own file.")
    headings = first.tags.get(_X) or _unnamed(sheet, first)
    table = logger_table(sheet, 0, headings, start=len(sheet.lines))
    table = replace(table, only=[row for segment in segments for row in segment.rows])
    x_columns = [column for column, heading in enumerate(headings) if heading.lower() == _X]
    return Layout(
        format="lvm",
        table=table,
        labels=_labels(headings, first),
        ignored=frozenset(x_columns),
        times=_times(table, x_columns, segments, options),
    )


def _segments(sheet: Sheet, start: int) -> list[_Segment]:
    segments, special = [_Segment({})], False
    for row, line in enumerate(sheet.lines[start:], start):
        word = line.lstrip('"')[:16].lower()
        if word.startswith(("***start_special", "***end_special")):
            special = "start" in word
        elif special or word.startswith(("*", "#", "`")) or sheet.is_blank(row):
            continue
        elif word[0].isalpha():
            if segments[-1].rows:
                segments.append(_Segment(dict(segments[-1].tags)))
            cells = sheet.cells(row)
            segments[-1].tags[cells[0].lower()] = cells
        else:
            segments[-1].rows.append(row)
    return [segment for segment in segments if segment.rows] or segments


def _unnamed(sheet: Sheet, segment: _Segment) -> list[str]:
    """Headings for a file that was written without its segment headers."""
    width = max((len(sheet.cells(row)) for row in segment.rows[:20]), default=1)
    each = segment.text("x_columns").lower() == "multi"
    return [_X if column == 0 or (each and column % 2 == 0) else "" for column in range(width)]


def _labels(headings: list[str], segment: _Segment) -> dict[int, Label]:
    units = segment.tags.get("y_unit_label", []) + [""] * len(headings)
    labels = {}
    for column, heading in enumerate(headings):
        if heading.lower() not in (_X, "comment", ""):
            name, own_unit = split_heading(heading)
            # What looks like a unit and differs from the stated one is a part of the name.
            unit = units[column] or own_unit
            labels[column] = named(name if unit == own_unit else heading, unit)
    return labels


def _times(table: Table, x_columns: list[int], segments: list[_Segment], options: Options) -> Times | None:
    x = table.numbers(x_columns)
    cautions = []
    if np.isfinite(x).any():
        steps = np.abs(np.diff(x[:, 0]))
        differ = len(steps) > 0 and bool((np.abs(x - x[:, :1]) > np.median(steps)).any())
        seconds = x[:, 0]
    else:
        differ = len(set(segments[0].values("delta_x"))) > 1
        seconds = np.concatenate([_counted(segment) for segment in segments])
        if len(seconds) and np.isnan(seconds).all():
            return None
        if any(len(segment.rows) > segment.number("samples") for segment in segments):
            cautions.append(
                "The file has no X values, so its rows were taken to be Delta_X apart, which is "
                f"{segments[0].number('delta_x'):g} s. They were written in several steps, and any pause "
                "between those is lost. Give --interval-s if the true interval differs."
            )
    if differ:
        raise InputError("Its channels were sampled at different times. Write each rate to its own file.")
    stamps = read_stamps([f"{segment.text('date')} {segment.text('time')}" for segment in segments])
    starts = on_calendar(stamps, DateHints(given=options.date_order), lambda _: "the header").seconds
    if np.isnan(starts).any():
        return Times(seconds=seconds, assumed=bool(cautions), cautions=cautions)
    epoch = EPOCH + timedelta(seconds=float(starts[0]))
    seconds = _joined(seconds, starts - starts[0], segments)
    return Times(seconds=seconds, epoch=epoch, assumed=bool(cautions), cautions=cautions)


def _counted(segment: _Segment) -> Floats:
    first = float(np.nan_to_num(segment.number("x0")))
    return first + segment.number("delta_x") * np.arange(len(segment.rows), dtype=np.float64)


def _joined(x: Floats, starts_s: Floats, segments: list[_Segment]) -> Floats:
    """X counts from its segment's date and time, unless it goes on from the segment before."""
    parts = np.split(x, np.cumsum([len(segment.rows) for segment in segments])[:-1])
    shift_s, reached = 0.0, np.inf
    joined = []
    for part, start_s in zip(parts, starts_s, strict=True):
        if len(part):
            if not part[0] > reached:
                shift_s = start_s - (part[0] if part[0] > _SINCE_1904_S else 0)
            reached = part[-1]
        joined.append(part + shift_s)
    return np.concatenate(joined)
