"""NETZSCH Proteus: the ASCII export, and the same rows in a workbook."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve, Exotherm
from pcmlab.analysis.dsc._readers._columns import Roles, no_curve
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header, quantity, setting, single_rate
from pcmlab.analysis.dsc._readers._points import Points, read_points
from pcmlab.analysis.dsc._readers._record import record, step_positions
from pcmlab.core._headings import table_at
from pcmlab.core._numbers import NUMBER, tidy
from pcmlab.core._sheet import PADDING, Sheet
from pcmlab.core._table import Table
from pcmlab.core.errors import InputError

_RAMP = re.compile(rf"({NUMBER})[^/\d]*/({NUMBER})\s*\(K/min\)/(?=({NUMBER}))", re.IGNORECASE)
_HOLD = re.compile(r"/(\d+):(\d\d)(?::(\d\d))?/")
_EXOTHERM: dict[float, Exotherm] = {1.0: "up", -1.0: "down"}


@dataclass(frozen=True)
class _Ramp:
    rate_k_min: float
    cooling: bool


def read(export: Export) -> list[DscCurve] | None:
    curves = []
    for sheet in export.sheets_with("#exporttype") or export.sheets_with("#format", "##"):
        headings = [row for row in sheet.labels if sheet.text(row).startswith("##")]
        if not headings:
            raise InputError("This Proteus export ends before its line of columns (##). Export it again.")
        first = 0
        for heading, following in zip(headings, [*headings[1:], len(sheet.lines)], strict=True):
            later = (row for row in sheet.labels if heading < row < following and sheet.text(row)[:1] == "#")
            table = replace(table_at(sheet, heading), stop=next(later, following))
            curves += _curves(table, range(first, heading))
            first = table.stop
    return curves or None


def _curves(table: Table, header_rows: range) -> list[DscCurve]:
    roles = Roles.of(table.columns, prefer="W/g")
    if not roles.complete:
        raise no_curve(table.columns)
    # Curves that are compared may differ in a suffix such as (subtr.), and all count.
    alone = [i for i, column in enumerate(table.columns) if Roles.of([column]).heat_flow]
    compared = any("compare" in table.sheet.text(row).lower() for row in header_rows[:3])
    signals = alone if compared else list(roles.heat_flow)
    curves = []
    for number, signal in enumerate(signals):
        header = _header(table.sheet, header_rows, number, len(signals))
        points = read_points(table, signal=signal, sparse=len(signals) > 1)
        ramps = _exported_ramps(header)
        if points.time is None and len(points.row):
            points = _follow_programme(points, header, ramps)
        curves.append(
            record(
                points,
                "proteus-ascii" if table.sheet.name is None else "proteus-xlsx",
                header,
                usual_exotherm=None,
                exotherm=_EXOTHERM.get(quantity(header.first("exo") or "")[0]),
                mass_mg=header.mass_mg("sample mass"),
                rate_k_min=single_rate(ramp.rate_k_min for ramp in ramps),
                sample=header.first("sample") or header.first("identity"),
                instrument=header.first("instrument"),
            )
        )
    return curves


def _header(sheet: Sheet, rows: range, number: int, count: int) -> Header:
    """The header of one of ``count`` curves, whose values stand side by side."""
    if count == 1:
        return Header.of(sheet, rows)
    rows_with_keys = [row for row in rows if ":" in sheet.lines[row]]
    # Padded values are found by position, since some are empty. A line with all of them shows where.
    found = (
        [m.start(1) for m in re.finditer(r"(?:^[^:]*:\s*|\s{2,})(\S)", sheet.lines[r])]
        for r in rows_with_keys
    )
    starts = next((each for each in found if len(each) == count), None)
    pairs = []
    for row in rows_with_keys:
        first, *others = [sheet.text(row)] if sheet.separator == PADDING else sheet.cells(row)
        key, _, own = first.partition(":")
        values = [own.strip(), *others] if own.strip() else others
        if len(values) == 1 or (own.strip() and len(values) != count):
            values = _padded_values(sheet.lines[row], starts, count)
        shared = len(values) == 1 and "mass" not in key.lower() and "seg" not in key.lower()
        pairs.append((key.lstrip("#"), values[0] if shared else "".join(values[number : number + 1])))
    return Header(tuple(pairs))


def _padded_values(line: str, starts: list[int] | None, count: int) -> list[str]:
    colon = line.index(":") + 1
    found = list(re.finditer(r'[^\s;"]\S*(?: \S+)*', line[colon:].rstrip('\t ;,"')))
    if len(found) == count or not starts or (len(found) == 1 and colon + found[0].start() < starts[1] - 2):
        return [match[0] for match in found]
    values = [""] * count
    for match in found:
        values[int(np.argmin(np.abs(np.array(starts) - colon - match.start())))] = match[0]
    return values


def _ramps(programme: str) -> list[_Ramp]:
    """The ramps in text such as ``25°C/10,0(K/min)/-150°C``. Cooling rates carry no sign."""
    found = _RAMP.findall(tidy(programme))
    return [_Ramp(abs(setting(rate)), setting(end) < setting(start)) for start, rate, end in found]


def _exported_ramps(header: Header) -> list[_Ramp]:
    single = re.match(r"(?i)S(\d+)/", header.first("segment") or "")
    own = header.values(f"seg {single[1]}") if single else []
    in_range = _ramps(header.first("range") or "")
    if not own and len(in_range) == 1:
        return in_range
    return _ramps(" ".join(own or header.values(r"seg \d+"))) or in_range


def _follow_programme(points: Points, header: Header, ramps: list[_Ramp]) -> Points:
    """Without times: turn round cooling that is listed by rising temperature, and time unlike ramps."""
    steps = step_positions(points)
    if points.step is None:
        segments = [""]
        own = [ramps[0] if len({ramp.cooling for ramp in ramps}) == 1 else None]
    else:
        segments = [header.first(f"seg {points.step[step[0]]}") or "" for step in steps]
        own = [next(iter(_ramps(segment)), None) for segment in segments]
    rises = [points.temperature_c[step[-1]] > points.temperature_c[step[0]] for step in steps]
    order = [
        s[::-1] if ramp and ramp.cooling and up else s for s, ramp, up in zip(steps, own, rises, strict=True)
    ]
    points = points.take(np.concatenate(order))
    if points.step is None:
        if own[0] is None and np.all(np.diff(points.temperature_c) > 0):
            doubt = (
                "The header does not show whether this curve is heating or cooling; it was read as heating."
            )
            return replace(points, cautions=(*points.cautions, doubt))
        return points
    if single_rate(ramp.rate_k_min for ramp in ramps):
        return points
    ticks = []
    for step, ramp, segment in zip(steps, own, segments, strict=True):
        if ramp and ramp.rate_k_min:
            kelvins = np.abs(np.diff(points.temperature_c[step], prepend=points.temperature_c[step[0]]))
            ticks.append(60 * kelvins / ramp.rate_k_min)
        elif hold := _HOLD.search(segment):
            ticks.append(np.full(len(step), (3600 * int(hold[1]) + 60 * int(hold[2])) / len(step)))
        else:
            return points
    derived = "The file has no times; they were derived from the temperature and each segment's rate."
    return replace(points, time=np.cumsum(np.concatenate(ticks)), cautions=(*points.cautions, derived))
