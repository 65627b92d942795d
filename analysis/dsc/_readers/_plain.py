"""Plain tables in CSV, text or a workbook, with whatever keys and values stand above them."""

from itertools import pairwise

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._columns import Roles, stated_exotherm
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header
from pcmlab.analysis.dsc._readers._points import join_steps, read_points
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.core._table import Table
from pcmlab.core.errors import InputError

_MASS = r"((sample|specimen|initial) ?)?(mass|weight)( of( the)? sample)?|(sample )?size|einwaage|probenmasse"
_SAMPLE_MASS = r"(sample|specimen) ?(mass|weight|size)|(mass|weight) of( the)? sample"
_RATE = r"((heating|cooling|scan|scanning|ramp) ?)?rate|heizrate"
_SAMPLE = r"(sample|specimen)( ?(name|id))?|probe"


def read(export: Export) -> list[DscCurve]:
    """A curve for each sheet, each table and each of several like heat-flow columns."""
    runs: list[tuple[Header, list[Table]]] = []
    for before, table in pairwise([None, *export.curve_tables()]):
        assert table is not None
        follows = before is not None and before.sheet is table.sheet
        header = _header_above(table, follows)
        # The same heading again, with no new sample above it, only opens another step.
        if before and follows and before.columns == table.columns and not header.find(f"{_MASS}|{_SAMPLE}"):
            runs[-1][1].append(table)
            runs[-1] = (Header(runs[-1][0].pairs + header.pairs), runs[-1][1])
        else:
            runs.append((header, [table]))
    return [curve for header, tables in runs for curve in _curves(header, tables, len(runs) > 1)]


def _header_above(table: Table, follows_another: bool) -> Header:
    sheet, first = table.sheet, 0
    if follows_another:
        labels, first = set(sheet.labels), table.heading_row
        while first > 0 and (first - 1 in labels or sheet.is_blank(first - 1)):
            first -= 1
    return Header.of(sheet, range(first, table.heading_row))


def _curves(header: Header, tables: list[Table], several: bool) -> list[DscCurve]:
    columns = tables[0].columns
    # Beside the sample's own, a bare "Weight" may be the pan's.
    mass_key = _SAMPLE_MASS if header.find(_SAMPLE_MASS) else _MASS
    mass = header.mass_mg(mass_key, default_unit="")
    roles = Roles.of(columns, prefer="mW" if mass else "W/g")
    side_by_side = len(roles.heat_flow) > 1
    if len(roles.temperature) > len(roles.heat_flow) and {columns[i].heading for i in roles.temperature} == {
        "T"
    }:
        raise InputError("Two columns are named 'T'. Add their units, as in 't (s)' and 'T (°C)'.")
    cautions = []
    if len(roles.temperature) > len(roles.heat_flow) == 1:
        cautions.append(
            f"Of several temperature columns, {columns[roles.temperature[0]].heading!r} was used."
        )
    if written := header.first(mass_key):
        if side_by_side:
            mass = None
            cautions.append(f"The mass {written!r} was not used, as the table has several curves.")
        elif mass is None:
            cautions.append(f"The mass {written!r} was not used: it must be above zero, in mg, g or µg.")
    directions = {stated_exotherm(f"{key} {value}") for key, value in header.pairs} - {None}
    name = header.first(_SAMPLE) or (tables[0].sheet.name if several else None)
    return [
        record(
            join_steps([read_points(t, signal=signal, sparse=side_by_side, filler=True) for t in tables]),
            "table",
            header,
            usual_exotherm=None,
            exotherm=next(iter(directions)) if len(directions) == 1 else None,
            mass_mg=mass,
            rate_k_min=header.rate_k_min(_RATE),
            sample=columns[signal].name if side_by_side else name,
            instrument=header.first("instrument"),
            cautions=tuple(cautions),
        )
        for signal in roles.heat_flow
    ]
