"""Setaram: Calisto exports and the older form with three columns."""

from dataclasses import replace

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._columns import find_column, words
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header
from pcmlab.analysis.dsc._readers._points import Assumed, join_steps, read_points
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.core._headings import find_tables
from pcmlab.core._table import Column, Table

_UNITS = Assumed(time="s", heat_flow="mw")
_MASS = "initial mass"


def read(export: Export) -> list[DscCurve] | None:
    curves = []
    calisto = export.sheets_with("creation date", "user")
    for sheet in export.sheets:
        tables = [table for table in export.tables if table.sheet is sheet]
        if sheet in calisto:
            tables = find_tables(
                sheet, lambda columns: find_column(columns, "furnace.*|sample.*") is not None
            )
        tables = [table for table in map(_full_names, tables) if _is_setaram(table, sheet in calisto)]
        if not tables:
            continue
        header = Header.of(sheet, range(tables[0].heading_row))
        mass = _heat_flow_block(header).mass_mg(_MASS) or header.mass_mg(
            f"{_MASS}|(sample )?mass", default_unit=""
        )
        old = sheet not in calisto and len(tables[0].columns) == 3
        title = (
            sheet.text(0) if tables[0].heading_row and "creation date" not in sheet.text(0).lower() else None
        )
        units = _UNITS if sheet in calisto else Assumed()
        curves.append(
            record(
                join_steps([read_points(table, units, mass_known=mass is not None) for table in tables]),
                "setaram-3col" if old else "calisto",
                header,
                usual_exotherm="up",
                mass_mg=mass,
                sample=title,
            )
        )
    return curves or None


def _is_setaram(table: Table, calisto: bool) -> bool:
    if calisto:
        return find_column(table.columns, "index|time") is not None
    return all(find_column(table.columns, name) is not None for name in ("furnace temperature", "heatflow"))


def _full_names(table: Table) -> Table:
    """The padded form cuts the names of the temperatures short."""

    def full(column: Column) -> Column:
        first = words(column.name).partition(" ")[0]
        if first in ("furnace", "sample") and f"{first} temperature".startswith(words(column.name)):
            return Column(f"{first} temperature", f"{first} temperature", column.unit)
        return column

    return replace(table, columns=tuple(map(full, table.columns)))


def _heat_flow_block(header: Header) -> Header:
    """Each signal has a block with a mass of its own."""
    names = [words(key) for key, _ in header.pairs]
    start = next((index for index, name in enumerate(names) if name.startswith("heatflow")), 0)
    return Header(header.pairs[start:])
