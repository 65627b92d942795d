"""Mettler Toledo: STARe reports and tables, and the FP90."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._columns import Roles, find_column, is_stare_layout, key_of, stated_exotherm
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header, mass_mg, quantity
from pcmlab.analysis.dsc._readers._points import Assumed, join_steps, read_points
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.core._headings import find_tables
from pcmlab.core._sheet import Sheet
from pcmlab.core._table import Column, Table
from pcmlab.core._units import MILLIGRAMS

_UNITS = Assumed(time="s", temperature="c")
_OPENS_CURVE = re.compile(r"(curve name|filename):", re.IGNORECASE)
_NAME_AND_MASS = re.compile(r"(.*?)[,\s]\s*(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?\s*\S?g)", re.IGNORECASE)
_COUNTS = r"x ?value"


def read_report(export: Export) -> list[DscCurve] | None:
    sheets = export.sheets_with("curve values:") or export.sheets_with("curve:")
    return [curve for sheet in sheets for curve in _report(export, sheet)] or None


def _report(export: Export, sheet: Sheet) -> list[DscCurve]:
    labels = {row: sheet.text(row) for row in sheet.labels}
    openings = [row for row, text in labels.items() if _OPENS_CURVE.match(text)]
    sections = [row for row, text in labels.items() if text.endswith(":") or text.startswith("___")]
    everywhere = _sections(sheet, sections, 0, len(sheet.lines))
    version = re.search(r"(?i)STARe SW.*", "\n".join(labels.values()))
    curves = []
    for table in export.curve_tables(sheet):
        first = max((row for row in openings if row < table.heading_row), default=0)
        last = min((row for row in openings if row > table.heading_row), default=len(sheet.lines))
        stop = min((row for row in sections if table.start <= row < table.stop), default=table.stop)
        header = _sections(sheet, sections, first, last)
        name = header.first("curve name|filename") or ""
        sample, mass = _sample(header.values("sample ?(id)?") or everywhere.values("sample ?(id)?"), name)
        curves.append(
            record(
                read_points(replace(table, stop=stop), _UNITS, mass_known=mass is not None),
                "stare-report",
                header,
                usual_exotherm="up",
                exotherm=stated_exotherm(labels[table.heading_row]),
                mass_mg=mass,
                sample=sample or name,
                instrument=header.first("module"),
                cautions=() if version else ("The report lacks its last line, and may be cut short.",),
            )
        )
    return curves


def _sections(sheet: Sheet, sections: list[int], first: int, last: int) -> Header:
    """A label with a colon is the key of each line below it."""
    pairs = []
    for row, following in zip(sections, [*sections[1:], len(sheet.lines)], strict=True):
        key = sheet.text(row).removesuffix(":")
        if first <= row < last and key.lower() not in ("curve", "curve values") and "___" not in key:
            pairs += [
                (key, sheet.text(below)) for below in range(row + 1, following) if not sheet.is_blank(below)
            ]
    return Header(tuple(pairs))


def _sample(lines: list[str], curve_name: str) -> tuple[str | None, float | None]:
    """Name and mass from lines such as ``indium, 6.2 mg``. Of several samples, the curve names its own."""
    samples = {(match[1], mass_mg(match[2])) for line in lines if (match := _NAME_AND_MASS.fullmatch(line))}
    if len(samples) > 1:
        samples = {each for each in samples if re.search(rf"(?<!\w){re.escape(each[0])}(?!\w)", curve_name)}
    return samples.pop() if len(samples) == 1 else (None, None)


def read_table(export: Export) -> list[DscCurve] | None:
    if not any(is_stare_layout(table.columns) for table in export.tables):
        return None
    curves = []
    for table in export.curve_tables():
        header = Header.of(table.sheet, range(table.heading_row) if table is export.tables[0] else ())
        flows = Roles.of(table.columns).heat_flow
        for signal in flows:
            points = read_points(table, _UNITS, signal=signal, sparse=len(flows) > 1)
            below = [row for row in table.rows[-3:] if len(points.row) and row > points.row[-1]]
            name = table.sheet.text(below[0]) if below and below[0] != table.cut_row() else ""
            mass = _first_weight(table) or header.mass_mg("(sample )?(mass|weight)", default_unit="")
            curves.append(
                record(
                    points,
                    "stare-table",
                    header,
                    usual_exotherm="up",
                    mass_mg=mass if len(flows) == 1 else None,
                    sample=re.sub(r"^\]\d*\[", "", name),
                )
            )
    return curves


def _first_weight(table: Table) -> float | None:
    column = find_column(table.columns, "(sample )?weight")
    if column is None or (unit := key_of(table.columns[column])) not in MILLIGRAMS:
        return None
    weights = replace(table, stop=min(table.stop, table.start + 100)).numbers([column])[:, 0]
    weights = weights[np.isfinite(weights)]
    return float(weights[0]) * MILLIGRAMS[unit] if len(weights) and weights[0] > 0 else None


def read_fp90(export: Export) -> list[DscCurve] | None:
    """The signal is in counts, and ``E In`` is the number of counts per mW."""
    sheets = export.sheets_with("mettler toledo")
    tables = find_tables(sheets[0], _has_counts) if sheets else []
    if not tables:
        return None
    sheet = sheets[0]
    headings = {row for table in tables for row in range(table.heading_row, table.start)}
    header = Header.of(sheet, (row for row in sheet.labels if row not in headings))
    parts = [
        read_points(t, Assumed("", "c", "counts"), signal=find_column(t.columns, _COUNTS))
        for t in map(_bare, tables)
    ]
    points = join_steps(parts)
    counts_per_mw, _ = quantity(re.sub(r"\s.*", "", header.first("e ?in") or ""))
    if counts_per_mw > 0:
        points = replace(
            points, heat_flow=points.heat_flow / counts_per_mw, unit="mW", unit_factor=1 / counts_per_mw
        )
    return [
        record(
            points,
            "fp90",
            header,
            usual_exotherm="down",
            mass_mg=header.mass_mg("(sample )?weight"),
            rate_k_min=header.rate_k_min(r"(heating |cooling )?rate( \d+)?", default_unit="k/min"),
            sample=header.first("sample( name| id)?|ident\\w*"),
            instrument="FP90",
            cautions=() if counts_per_mw > 0 else ("The signal is in counts, and 'E In' is missing.",),
        )
    ]


def _has_counts(columns: Sequence[Column]) -> bool:
    return find_column(columns, _COUNTS) is not None


def _bare(table: Table) -> Table:
    """Whatever the heading gives as the unit of the counts, it is not that of a heat flow."""
    columns = (replace(column, unit="") if _has_counts([column]) else column for column in table.columns)
    return replace(table, columns=tuple(columns))
