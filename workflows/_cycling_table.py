"""A table of DSC results, or of DSC files, measured after so many cycles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pcmlab.analysis.cycling._drift import Floats
from pcmlab.analysis.cycling._judging import Kind
from pcmlab.core._files import read_bytes
from pcmlab.core._headings import find_tables
from pcmlab.core._numbers import is_number, parse_number
from pcmlab.core._sheet import read_sheets
from pcmlab.core._table import Column, Table
from pcmlab.core._units import TEMPERATURE_UNITS, to_celsius, unit_key
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile
from pcmlab.workflows._runs import words_of

Columns = dict[str, tuple[Kind, Floats]]

_MAX_BYTES = 2_000_000
_MOST_REPEATS = 12  # rows for one sample and cycle; a log that numbers its cycles has more
_MOST_UNNAMED = 50  # rows, of a table whose headings do not tell of a transition
_TELLING = re.compile(r"melt|freez|cryst|onset|peak|enthalp|latent|j/k?g|file|^t_?[mfc]\b", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:total|sum|mean|average|sd|std|stdev|mittelwert|summe)\W*", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_CYCLES = re.compile(r"\b(?:cycles?|zykl(?:us|en)|ciclos?|cicli)\b|^n$")
_SAMPLE = re.compile(r"\b(?:sample|material|name|pcm|specimen|probe)\b")
_FILE = re.compile(r"\b(?:files?|filename|path|datei)\b")
_NO_RESULT = re.compile(
    r"\b(?:u|unc|uncertainty|sd|std|error|change|loss|diff|difference|deviation|bath|rate|mass)\b"
)
_SUPERCOOLING = re.compile(r"\b(?:super|sub|under) ?cooling\b")
_HEAT = re.compile(r"enthalp|latent|\bheat of\b|\bfusion\b|^(?:d|δ|delta)? ?h ?[mfcs]?$|^l$")
_TEMPERATURE = re.compile(r"temp|onset|peak|endset|melt|freez|cryst|solidif|^t ?[mfcsp]?$")
_HEAT_UNITS = ("j/g", "kj/kg", "j/kg", "kj/mol", "cal/g")


@dataclass(frozen=True, eq=False)
class Results:
    """For each sample, its numbers of cycles and its quantities."""

    samples: dict[str, tuple[Floats, Columns]]
    inputs: list[InputFile]
    cautions: list[str] = field(default_factory=list)
    simulated: bool = False


def read_results(path: Path) -> Results | None:
    """None if the file is no such table, and so may be a log."""
    table = _find(path)
    if table is None:
        return None
    counter = _first(table, _CYCLES, numeric=True)
    if counter is None:
        return None
    cycles, named = _counts(table.texts(counter)), _first(table, _SAMPLE, numeric=None)
    names = _filled_down(table.texts(named), path.stem) if named is not None else [path.stem] * len(cycles)
    if len(cycles) > _MOST_REPEATS * len({*zip(names, np.nan_to_num(cycles, nan=-1).tolist(), strict=True)}):
        return None
    _check_counts(path, table, counter, cycles)
    found = Results({}, [InputFile.of(path)])
    files = _first(table, _FILE, numeric=False)
    columns = _quantities(table, {counter, named}, found.cautions)
    simulated = False
    if not columns and files is not None:
        columns, simulated = _from_files(path, table.texts(files), found)
    if not columns:
        raise InputError(
            f"{path} has a column of cycles, and none of results. Head each with its unit, such as "
            "'onset (°C)' or 'enthalpy (J/g)', or list DSC exports in a column 'file'."
        )
    for name in dict.fromkeys(np.array(names)[np.isfinite(cycles)].tolist()):
        rows = (np.array(names) == name) & np.isfinite(cycles)
        own = {
            key: (kind, values[rows])
            for key, (kind, values) in columns.items()
            if np.isfinite(values[rows]).any()
        }
        found.samples[name] = cycles[rows], own
    return Results(found.samples, found.inputs, found.cautions, simulated)


def _find(path: Path) -> Table | None:
    def wanted(columns: Sequence[Column]) -> bool:
        return len(columns) > 1 and any(_CYCLES.search(words_of(c.heading)) for c in columns)

    if not path.is_file() or path.stat().st_size > _MAX_BYTES:
        return None
    try:
        tables = [table for sheet in read_sheets(read_bytes(path)) for table in find_tables(sheet, wanted)]
    except InputError:  # the reader of logs will say why
        return None
    table = max(tables, key=lambda table: len(table.rows), default=None)
    if table is None:
        return None
    # Some loggers call their scans cycles.
    if len(table.rows) > _MOST_UNNAMED and not any(_TELLING.search(c.heading) for c in table.columns):
        return None
    rows = [row for row in table.rows if not any(map(_SUMMARY.fullmatch, table.sheet.cells(row)))]
    return replace(table, only=rows)


def _is_numeric(table: Table, index: int) -> bool:
    cells = list(filter(None, table.texts(index)))
    return 2 * sum(map(is_number, cells)) > len(cells)


def _first(table: Table, heading: re.Pattern[str], *, numeric: bool | None) -> int | None:
    for index, column in enumerate(table.columns):
        other = heading is _SAMPLE and (
            _kind(column) or _FILE.search(words_of(column.heading)) or column.unit
        )
        if (
            heading.search(words_of(column.heading))
            and not other
            and numeric in (None, _is_numeric(table, index))
        ):
            return index
    return None


def _filled_down(cells: list[str], first: str) -> list[str]:
    """A sample's name often stands on its first row alone. Case does not make another sample."""
    spellings: dict[str, str] = {}
    names: list[str] = []
    for cell in cells:
        names.append(spellings.setdefault(cell.casefold(), cell) if cell else names[-1] if names else first)
    return names


def _counts(cells: list[str]) -> Floats:
    """Beside plain whole numbers, 1.000 and 1,000 are both a thousand."""
    if any(map(str.isdigit, cells)):
        cells = [re.sub("[.,]", "", cell) if _THOUSANDS.fullmatch(cell) else cell for cell in cells]
    return np.array([parse_number(cell.replace(",", ".")) for cell in cells])


def _check_counts(path: Path, table: Table, counter: int, cycles: Floats) -> None:
    for row, cell, count in zip(table.rows, table.texts(counter), cycles, strict=True):
        with_results = sum(map(is_number, table.sheet.cells(row))) > 0
        if count < 0 or count % 1 > 0 or count > 1e9 or (np.isnan(count) and with_results):
            raise InputError(
                f"{path}, {table.sheet.place(row)}: {cell!r} is no number of cycles. Write a whole number, "
                "0 for the fresh sample, or remove the row."
            )


def _kind(column: Column) -> Kind | None:
    words, unit = words_of(column.name or column.heading), unit_key(column.unit)
    if _NO_RESULT.search(words_of(column.heading)):
        return None
    if _SUPERCOOLING.search(words):
        return "supercooling"
    if unit in _HEAT_UNITS or (_HEAT.search(words) and unit not in (*TEMPERATURE_UNITS, "%")):
        return "heat"
    return "temperature" if unit in TEMPERATURE_UNITS or (not unit and _TEMPERATURE.search(words)) else None


def _quantities(table: Table, taken: set[int | None], cautions: list[str]) -> Columns:
    columns: Columns = {}
    passed_over = []
    for index, column in enumerate(table.columns):
        if index in taken or not _is_numeric(table, index):
            continue
        kind, unit = _kind(column), unit_key(column.unit)
        if kind is None:
            passed_over.append(repr(column.heading))
            continue
        values, name = table.numbers([index])[:, 0], column.heading
        if kind == "heat":
            values = np.abs(values)  # whichever way the instrument draws an exotherm
        elif unit == "f" and not re.fullmatch(r"\w+_f", name):  # T_f is a freezing point
            values = values / 1.8 if kind == "supercooling" else to_celsius(values, unit)
            name = f"{column.name} ({'K' if kind == 'supercooling' else '°C'})"
        if unread := [
            cell for cell, value in zip(table.texts(index), values, strict=True) if cell and np.isnan(value)
        ]:
            cautions.append(f"In the column {column.heading!r}, {unread[0]!r} is no number and was left out.")
        columns[f"{name} #{index + 1}" if name in columns else name] = kind, values
    if passed_over:
        cautions.append(
            f"Column(s) {', '.join(passed_over)} are no temperature or enthalpy, and are not judged."
        )
    return columns


def _from_files(path: Path, cells: list[str], found: Results) -> tuple[Columns, bool]:
    """The largest peak of each file's last heating and last cooling that have one."""
    from pcmlab.analysis.dsc import analyse_dsc

    columns: Columns = {}
    simulated = False
    for row, cell in ((row, cell) for row, cell in enumerate(cells) if cell):
        if (export := path.parent / cell.replace("\\", "/")).is_dir():
            raise InputError(f"{path} lists '{cell}', which is a folder. Name one export in each row.")
        batch = analyse_dsc(export)
        result, *others = batch.files
        if others:
            found.cautions.append(f"{cell} holds {len(batch.files)} curves, and only the first is used.")
        if result.error:
            raise InputError(f"{path} lists '{cell}', which was refused: {result.error}")
        found.inputs.extend(batch.inputs)
        found.cautions.extend(f"{cell}: {text}" for text in result.cautions)
        simulated |= result.simulated
        for change, direction, kind in (
            ("melting", "heating", "endothermic"),
            ("freezing", "cooling", "exothermic"),
        ):
            runs = [
                [p for p in s.peaks if p.kind == kind] for s in result.segments if s.direction == direction
            ]
            if not (peaks := next(filter(None, reversed(runs)), None)):
                continue
            peak = max(peaks, key=lambda peak: peak.enthalpy_j_g or 0)
            quantities: tuple[tuple[str, Kind], ...] = (("onset_c", "temperature"), ("enthalpy_j_g", "heat"))
            for key, sort in quantities:
                values = columns.setdefault(f"{change}_{key}", (sort, np.full(len(cells), np.nan)))[1]
                values[row] = np.nan if getattr(peak, key) is None else getattr(peak, key)
    return columns, simulated
