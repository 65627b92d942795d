"""TA Instruments: Universal Analysis (text and binary), TRIOS and Nano DSC."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._columns import find_column, key_of, stated_exotherm
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header, rates_in, single_rate
from pcmlab.analysis.dsc._readers._points import (
    Assumed,
    Points,
    is_possible,
    join_steps,
    pick,
    read_points,
    to_points,
)
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.analysis.dsc._readers._rows import MAX_DAMAGED_SHARE
from pcmlab.core._sheet import Sheet
from pcmlab.core._table import Column, Table
from pcmlab.core._units import split_heading
from pcmlab.core.errors import InputError

_END_OF_DATA = -100.0
_MAX_HEADER_BYTES = 200_000


def read_text(export: Export) -> list[DscCurve] | None:
    return [_text_run(sheet) for sheet in export.sheets_with("sig1", "sig2")] or None


def _text_run(sheet: Sheet) -> DscCurve:
    start = next((row for row in sheet.labels if sheet.text(row).lower() == "startofdata"), None)
    if start is None:
        raise InputError("This Universal Analysis file ends before its data. Export it again.")
    header = _header(sheet.text(row) for row in range(start))
    table = Table(sheet, _signals(header), start, start + 1, len(sheet.lines))
    points = read_points(table, mass_known=header.mass_mg("size") is not None)
    return _record(points, "ua-text", header)


def read_binary(data: bytes) -> list[DscCurve] | None:
    """A UTF-16 header up to a form feed, the number of signals in one byte, then rows of float32."""
    if not data.startswith(codecs.BOM_UTF16_LE):
        return None
    codes = np.frombuffer(data, "<u2", count=min(len(data), _MAX_HEADER_BYTES) // 2)
    end = 2 * int(np.argmax(codes == 0x0C))
    text = data[:end].decode("utf-16", errors="replace")
    if "\nNsig" not in text or "StartOfData" in text:
        return None
    header = _header(text.splitlines())
    signals = _signals(header)
    if not signals or data[end + 2 : end + 3] != bytes([len(signals) % 256]):
        raise InputError(
            "This TA Instruments binary file is damaged: its header and data disagree. Copy it again."
        )
    chosen = pick(signals, mass_known=header.mass_mg("size") is not None)
    rows = (len(data) - end - 3) // (4 * len(signals))
    values = np.frombuffer(data, "<f4", rows * len(signals), end + 3).reshape(rows, len(signals))
    ends = np.flatnonzero(values[:, chosen.get("time", 0)] == _END_OF_DATA)
    values = values[: ends[0]] if len(ends) else values
    with np.errstate(invalid="ignore"):
        points = to_points(
            {role: signals[column] for role, column in chosen.items()},
            {role: values[:, column].astype(np.float64) for role, column in chosen.items()},
            Assumed(),
            np.arange(len(values)),
        )
    good = is_possible(points)
    cautions = [] if len(ends) else ["The file has no end mark: the run was still going, or it is cut short."]
    if (lost := int((~good).sum())) > MAX_DAMAGED_SHARE * len(good):
        raise InputError(
            f"This TA Instruments binary file is damaged: {lost:,} of {len(good):,} rows hold impossible "
            "values. Copy it again, or export it as text."
        )
    if lost:
        cautions.append(
            f"{lost:,} row(s) with impossible values were left out, first row {np.argmin(good) + 1}."
        )
    return [_record(replace(points.take(good), cautions=(*points.cautions, *cautions)), "ua-binary", header)]


def _header(lines: Iterable[str]) -> Header:
    """A key is one word; a tab or a blank follows it."""
    pairs = (
        re.split(r"\s+|(?<=^[Ss][Ii][Gg]\d),", line.strip(), maxsplit=1) for line in lines if line.strip()
    )
    return Header(tuple((key, "".join(value)) for key, *value in pairs))


def _signals(header: Header) -> tuple[Column, ...]:
    return tuple(Column(name, *split_heading(name)) for name in header.values(r"sig\d+"))


def _record(points: Points, dialect: str, header: Header) -> DscCurve:
    if points.time is not None and (marker := points.time < 0).any():
        # A row with a negative time is no reading; it closes a cycle or a part of the run.
        _, step = np.unique(np.cumsum(marker)[~marker], return_inverse=True)
        points = replace(points.take(~marker), step=step + 1)
    return record(
        points,
        dialect,
        header,
        usual_exotherm="up",
        exotherm=stated_exotherm(f"exo {header.first('exotherm')}"),
        mass_mg=header.mass_mg("size"),
        rate_k_min=single_rate(rates_in(" ".join(header.values("orgmethod")))),
        sample=header.first("sample"),
        instrument=header.first("instrument"),
    )


def read_trios(export: Export) -> list[DscCurve] | None:
    """Steps follow one another in a text file, and have a sheet each in a workbook."""
    sheets = export.sheets_with("proceduresegments") or export.sheets_with("filename", "instrument name")
    if not sheets:
        return None
    tables = export.curve_tables()
    details = sheets[0]
    stop = min(
        (table.heading_row for table in export.tables if table.sheet is details), default=len(details.lines)
    )
    header = Header.of(details, range(stop))
    mass = header.mass_mg("sample ?(mass|size)")
    skipped = len([table for table in export.tables if table not in tables and len(table.rows) > 20])
    return [
        record(
            join_steps([read_points(table, mass_known=mass is not None) for table in tables]),
            "trios-text" if details.name is None else "trios-xls",
            header,
            usual_exotherm="up",
            exotherm=stated_exotherm(f"exo {_trios_direction(header)}"),
            mass_mg=mass,
            rate_k_min=single_rate(rates_in(header.first("proceduresegments") or "")),
            sample=header.first("sample name"),
            instrument=header.first("instrument type") or header.first("instrument name"),
            cautions=(f"{skipped} step(s) without a heat flow were left out.",) if skipped else (),
        )
    ]


def _trios_direction(header: Header) -> str:
    return re.sub(r"(?i)^exo\w*", "", header.first("exotherm\\w*( direction)?") or "")


def read_nano(export: Export) -> list[DscCurve] | None:
    curves: list[DscCurve] = []
    for table in export.tables:
        names = [column.name.lower() for column in table.columns[:3]]
        power = find_column(table.columns, "power")
        if names != ["temp", "power", "time"] or power is None:
            continue
        header = Header.of(table.sheet, range(table.heading_row) if not curves else ())
        if not (table.sheet in export.sheets_with("scan") or find_column(table.columns, "scan rate")):
            continue
        caution = (
            "The Nano DSC's power has no unit in the file and was taken as µW, which scales every enthalpy. "
            "If it is another, give --unit."
        )
        curves.append(
            record(
                read_points(table, Assumed("s", "c", "uw"), signal=power),
                "nano-dsc",
                header,
                usual_exotherm="down",
                instrument="Nano DSC",
                cautions=() if key_of(table.columns[power]) else (caution,),
            )
        )
    return curves or None
