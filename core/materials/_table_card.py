"""A card from a table: either of curves, or of properties with a material to a row."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pcmlab.core._files import read_bytes
from pcmlab.core._headings import find_tables, read_table
from pcmlab.core._sheet import read_sheets
from pcmlab.core._table import Column, Table
from pcmlab.core.errors import InputError
from pcmlab.core.materials._columns import energy_unit_of, is_temperature
from pcmlab.core.materials._curve_table import BINS, CurveReader
from pcmlab.core.materials._material import EnthalpyCurve, Material
from pcmlab.core.materials._property_table import from_row, lists_materials

_VERTICAL = re.compile(r"\W*(?:propert(?:y|ies)|parameter|quantity)\W+(?:units?\W+)?value", re.IGNORECASE)
_HEAT_FLOW = re.compile(r"heat ?flow|\bmW\b", re.IGNORECASE)
_TURN_IT = (
    "it has a property to a row. Turn it so that each material is a row, under headings such as "
    "'material, melting point (°C), latent heat (J/g)'."
)


def card_from_table(
    path: Path, *, unit: str | None = None, bins: str | None = None, row: str | None = None
) -> Material:
    if bins not in (None, *BINS):
        raise InputError(f"bins must be one of {', '.join(BINS)}, not '{bins}'.")
    try:
        table = read_table(path)
        if row is not None or lists_materials(table):
            material = _from_row(table, path, row)
        else:
            material = _from_curves(path, unit, bins)
    except InputError as error:
        raise InputError(f"{path}: {_other_kind(path) or error}") from None
    titles = " ".join(table.sheet.lines[: table.start])
    return replace(material, simulated="simulated" in f"{path.name} {titles}".lower(), path=path)


def _other_kind(path: Path) -> str | None:
    """What to do with a table that was refused, if it is of a kind that we know."""
    with suppress(InputError):
        sheets = read_sheets(read_bytes(path))
        if any(_VERTICAL.match(line) for sheet in sheets for line in sheet.lines[:5]):
            return _TURN_IT
        if any(_HEAT_FLOW.search(line) for sheet in sheets for line in sheet.lines[:200]):
            return "it seems to be a DSC run. Make its card with pcmlab enthalpy."
    return None


def _has_curve(columns: Sequence[Column]) -> bool:
    return any(map(is_temperature, columns)) and any(map(energy_unit_of, columns))


def _from_curves(path: Path, unit: str | None = None, bins: str | None = None) -> Material:
    """Heating and cooling may stand in one table, one below the other, or on two sheets."""
    tables = [table for sheet in read_sheets(read_bytes(path)) for table in find_tables(sheet, _has_curve)]
    curves: dict[str, EnthalpyCurve] = {}
    cautions: list[str] = []
    for table in tables or [read_table(path)]:
        found = CurveReader(table, path.name, unit, bins, cautions).curves()
        if found.keys() & curves.keys():
            cautions.append(
                f"The table at {table.sheet.place(table.heading_row)} of {path.name} was not used."
            )
        else:
            curves |= found
    return Material(
        name=path.stem[:200],
        heating=curves.get("heating"),
        cooling=curves.get("cooling"),
        cautions=tuple(cautions),
    )


def _from_row(table: Table, path: Path, row: str | None) -> Material:
    material, curve_file = from_row(table, path.name, row)
    if not curve_file:
        return material
    curve_path = path.parent / curve_file.replace("\\", "/")
    try:
        curves = _from_curves(curve_path)
    except InputError as error:
        raise InputError(f"its curve file {curve_path}: {error}") from None
    cautions = (*material.cautions, *curves.cautions)
    return replace(material, heating=curves.heating, cooling=curves.cooling, cautions=cautions)
