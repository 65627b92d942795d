"""From tables to entries: one for each measurement, with its composition and its figures."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pcmlab.analysis.mixtures import _compositions, _rows
from pcmlab.analysis.mixtures._blocks import Block, Row, is_blank, read_blocks
from pcmlab.analysis.mixtures._compositions import Composition, row_name
from pcmlab.analysis.mixtures._headings import FIGURES, Heading, classify, currency
from pcmlab.analysis.mixtures._mistaken import no_sheet
from pcmlab.analysis.mixtures._replicates import mean_peak
from pcmlab.analysis.mixtures._results import Flag, MeltingPeak
from pcmlab.analysis.mixtures._substances import Substances
from pcmlab.core._units import MILLIGRAMS, to_celsius
from pcmlab.core.errors import InputError

_JOULES = {"j": 1.0, "kj": 1e3, "cal": 4.184, "kcal": 4184.0}
_KILOGRAMS = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237, "t": 1e3, "tonne": 1e3}
_PRICES = re.compile(r"(?:unit )?(?:price|cost)s?\b.*", re.IGNORECASE)
_SEVERAL = re.compile(r"\d\s*(?:[/;&+,]|and)\s*[-−]?\d")


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One row. ``listed`` marks a row of a table of components, and ``per_mole`` enthalpies in J/mol."""

    name: str
    composition: Composition
    table: Path
    listed: bool = False
    melting: tuple[MeltingPeak, ...] = ()
    peaks: int | None = None
    total: MeltingPeak | None = None  # where the peaks' own enthalpies do not tell it
    per_mole: bool = False
    cost: float | None = None
    cost_step: float = 0.0  # the last digit of the costs in its table
    molar_mass_g_mol: float | None = None
    file: str = ""
    bare: bool = False  # its table has no column for figures or files
    mass_mg: float | None = None
    simulated: bool = False
    flags: tuple[Flag, ...] = ()


@dataclass
class Sheets:
    """All that the tables say. ``prices`` are those in a row or in columns of their own."""

    substances: Substances
    entries: list[Entry] = field(default_factory=list)
    prices: list[tuple[str, float]] = field(default_factory=list)
    currencies: set[str] = field(default_factory=set)
    cautions: list[str] = field(default_factory=list)


def read_tables(paths: Sequence[Path], components: Sequence[str], basis: str | None) -> Sheets:
    """Read the tables. Components are met before names, which are spelled with their initials."""
    sheets = Sheets(substances := Substances())
    listed = [substances.add(*reversed(text.split("=", 1))) for text in components]
    blocks: list[Block] = []
    for path in paths:
        with _blamed(path):
            found, cautions = read_blocks(path)
        blocks += [_compositions.with_unmarked_fractions(block) for block in found]
        sheets.cautions += cautions
    for block in blocks:
        if block.columns("component") and _compositions.lists_components(block, substances):
            _listed(block, substances)
    for block in blocks:
        with _blamed(block.path):
            for n in [] if block.columns("slot") else _compositions.fraction_columns(block):
                substances.add(_compositions.component_label(block, block.rows[0], n))
    kinds = [_compositions.lists_components(block, substances) for block in blocks]
    for block, pure in sorted(zip(blocks, kinds, strict=True), key=lambda pair: not pair[1]):
        with _blamed(block.path):
            _read(block, pure, sheets, listed, basis)
    substances.sort()
    return sheets


@contextmanager
def _blamed(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {no_sheet(path) or error}") from error


def _listed(block: Block, substances: Substances) -> list[tuple[Row, str]]:
    rows = [row for row in block.rows if row_name(block, row) and sum(map(bool, row.cells)) > 1]
    rows = [row for row in rows if not _rows.is_summary(block, row)]
    return [(row, substances.add(row_name(block, row), block.text(row, "code"))) for row in rows]


def _read(block: Block, pure: bool, sheets: Sheets, listed: Sequence[str], basis: str | None) -> None:
    _check_columns(block, sheets.cautions)
    sheets.currencies |= {currency(block.headings[n].text) for n in block.columns("cost")}
    if pure:
        rows = [(row, name, Composition({name: 100.0})) for row, name in _listed(block, sheets.substances)]
    else:
        block = _without_prices(block, sheets)
        rows = list(_mixture_rows(block, sheets, listed, basis))
    costs = block.columns("cost")
    if len(costs) > 1:
        raise InputError(f"{_quoted(block, costs)} all give a cost. Keep the one that is per kg of mixture.")
    decimals = [len(d) for row in block.rows for d in re.findall(r"[.,](\d+)", block.text(row, "cost"))]
    step = 10.0 ** -max(decimals, default=0) / _kilograms(block.headings[costs[0]]) if costs else 0.0
    melts = [found for found in rows if not _rows.is_freeze(block, found[0])]
    if len(melts) < len(rows):
        sheets.cautions.append(f"{block.path.name}: the rows on cooling are passed over.")
    for row, name, composition in melts:
        entry = Entry(name=name, composition=composition, table=block.path, listed=pure, cost_step=step)
        entry = _with_figures(entry, block, row)
        if (number := _rows.peak_number(block, row)) > 1:
            _add_peak(sheets.entries, entry, number, row)
        else:
            sheets.entries.append(entry)


def _add_peak(entries: list[Entry], later: Entry, number: int, row: Row) -> None:
    """Join a row that holds a later peak to the entry that has the peaks before it."""
    places = [n for n, e in enumerate(entries) if e.name == later.name and len(e.melting) == number - 1]
    if not places:
        raise InputError(f"{row.place} gives peak {number} of {later.name}. Put peak {number - 1} above it.")
    first = entries[places[-1]]
    if later.melting or later.flags:
        melting, flags = (*first.melting, *later.melting), (*first.flags, *later.flags)
        entries[places[-1]] = replace(first, melting=melting, peaks=number, flags=flags)


def _quoted(block: Block, columns: Sequence[int]) -> str:
    return ", ".join(repr(block.headings[n].text) for n in columns)


def _check_columns(block: Block, cautions: list[str]) -> None:
    figures = [(n, block.headings[n]) for n in block.columns(*FIGURES)]
    for key, count in Counter((h.role, h.peak) for _, h in figures if not h.repeat).items():
        if count > 1:
            same = _quoted(block, [n for n, h in figures if (h.role, h.peak) == key])
            raise InputError(
                f"{same} all read as the {key[0]} of peak {key[1]}. Number them as peaks ('Onset 1', "
                "'Onset 2') or as replicates ('Onset run 1', 'Onset run 2'), or remove one."
            )
    for _, heading in figures:
        if heading.weak:
            cautions.append(f"{heading.text!r} is taken as the onset. Head it 'Peak' if it is the maximum.")
        if heading.role == "enthalpy" and not heading.unit:
            if re.search(r"\b(?:[mk]?j|k?wh)\b", heading.text.lower().replace("_", " ")):
                raise InputError(f"{heading.text!r} is not per mass or per mole. Give the enthalpy in J/g.")
            cautions.append(f"{heading.text!r} has no unit, and is taken as J/g.")
    unused = [
        n
        for n in block.columns("other")
        if any(math.isfinite(block.number(row.cells[n])) for row in block.rows)
        or re.search("melt|temp", block.headings[n].text.lower())
    ]
    if unused:
        cautions.append(f"{block.path.name}: not understood, and so not used: {_quoted(block, unused)}.")


def _kilograms(heading: Heading) -> float:
    *count, unit = heading.unit.split()
    if unit not in _KILOGRAMS or count == ["0"]:
        raise InputError(f"{heading.text!r} is not per kg, g, lb or tonne. Give the cost per kg.")
    return _KILOGRAMS[unit] * float(count[0] if count else 1)


def _without_prices(block: Block, sheets: Sheets) -> Block:
    """Take out a row of prices beneath the fractions, and columns such as ``CA price``."""
    substances, headings, rows = sheets.substances, list(block.headings), []
    for n in block.columns("cost"):
        if (name := substances.find(headings[n].label)) and name in substances.codes:
            prices = [block.number(row.cells[n]) / _kilograms(headings[n]) for row in block.rows]
            sheets.prices += [(name, price) for price in prices if price >= 0]
            headings[n] = replace(headings[n], role="ignored")
    for row in block.rows:
        if not _PRICES.fullmatch(title := row_name(block, row)):
            rows.append(row)
            continue
        sheets.currencies.add(currency(title))
        for n in _compositions.fraction_columns(block):
            if (price := block.number(row.cells[n]) / _kilograms(classify(title))) >= 0:
                sheets.prices.append((substances.add(headings[n].label), price))
    return replace(block, headings=headings, rows=rows)


def _mixture_rows(
    block: Block, sheets: Sheets, listed: Sequence[str], basis: str | None
) -> Iterator[tuple[Row, str, Composition]]:
    substances = sheets.substances
    rows = [row for row in block.rows if _rows.is_mixture(block, row, substances)]
    if not rows:
        return
    stems = [Path(block.text(row, "file").replace("\\", "/")).stem for row in rows]
    unnamed = not block.columns("name", "component", "fraction")
    names = [row_name(block, r) or (stem if unnamed else "") for r, stem in zip(rows, stems, strict=True)]
    found = _compositions.compositions(
        replace(block, rows=rows), names, substances, basis=basis, listed=listed, cautions=sheets.cautions
    )
    if not block.columns("fraction") and not any(composition.percents for composition in found):
        raise InputError(
            f"No column gives a fraction, and a name such as {names[0]!r} does not tell one. Add a column "
            "for each component, as in 'CA (wt%)', or explain the names' letters with --components."
        )
    above: tuple[str, Composition] | None = None
    for row, name, composition in zip(rows, names, found, strict=True):
        typed = any(not is_blank(row.cells[n]) for n in block.columns("fraction"))
        if above and not typed and name in ("", above[0]):  # a replicate beneath merged cells
            name, composition = above
        above = name or _compositions.words(composition.percents, substances) or row.place, composition
        yield row, *above


def _with_figures(entry: Entry, block: Block, row: Row) -> Entry:
    if row.cut:
        flag = Flag(
            kind="value", message="The file ends in the middle of this row, so its figures are not used."
        )
        return replace(entry, flags=(flag,))
    faults: dict[int, str] = {}

    def positive(role: str) -> float | None:
        for n in block.columns(role):
            if 0 < (value := block.number(row.cells[n])) < math.inf or (value == 0 and role == "cost"):
                return value
            if not is_blank(row.cells[n]):
                faults[n] = "is not a number above zero"
        return None

    cost, mass = positive("cost"), positive("mass")
    if cost is not None:
        cost /= _kilograms(block.headings[block.columns("cost")[0]])
    if mass is not None:
        mass *= MILLIGRAMS.get(block.headings[block.columns("mass")[0]].unit, 1.0)
    molar_mass = positive("molar_mass")
    melting = _melting(block, row, faults)
    doubtful = any(
        block.headings[n].peak > len(melting) or _SEVERAL.search(row.cells[n])
        for n in faults
        if block.headings[n].role in FIGURES
    )
    return replace(
        entry,
        melting=melting,
        peaks=None if doubtful else max(_rows.stated_peaks(block, row), len(melting)) or None,
        per_mole=any(block.headings[n].unit.endswith("mol") for n in block.columns("enthalpy")),
        cost=cost,
        molar_mass_g_mol=molar_mass,
        file=block.text(row, "file"),
        bare=not entry.listed and not block.columns(*FIGURES, "file"),
        mass_mg=mass,
        simulated=block.simulated,
        flags=tuple(
            Flag(kind="value", message=f"{row.cells[n]!r} under {block.headings[n].text!r} {fault}.")
            for n, fault in faults.items()
        ),
    )


def _melting(block: Block, row: Row, faults: dict[int, str]) -> tuple[MeltingPeak, ...]:
    """The peaks up to the last that has a figure. A zero enthalpy, or all zeros, is how some say "none"."""
    cells: dict[int, list[MeltingPeak]] = {}
    for n in block.columns(*FIGURES):
        if (read := block.value(row.cells[n])) is None:
            continue
        heading, (value, u) = block.headings[n], read
        if u is None and n + 1 in block.columns("u") and "%" not in block.headings[n + 1].text:
            u = beside if (beside := block.number(row.cells[n + 1])) >= 0 else None
        figure = _figure(heading, value, u)
        if math.isnan(value):
            faults[n] = "is not one number"
        elif (figure.melting_c or 0) <= -273.15:
            faults[n] = "is below absolute zero"
        elif value or heading.role != "enthalpy":
            cells.setdefault(heading.peak, []).append(figure)
    peaks = {number: mean_peak(figures) for number, figures in cells.items()}
    real = [number for number, p in peaks.items() if number == 1 or p.onset_c or p.peak_c or p.enthalpy_j_g]
    return tuple(peaks.get(number, MeltingPeak()) for number in range(1, max(real, default=0) + 1))


def _figure(heading: Heading, value: float, u: float | None) -> MeltingPeak:
    if heading.role == "enthalpy":
        energy, per = (heading.unit or "j/g").split("/")
        factor = _JOULES[energy] / (1e3 if per == "kg" else 1)
        return MeltingPeak(enthalpy_j_g=abs(value) * factor, enthalpy_j_g_u=u and u * factor)
    celsius = float(to_celsius(np.array(value), heading.unit))
    u = u / 1.8 if u and heading.unit == "f" else u
    if heading.role == "onset":
        return MeltingPeak(onset_c=celsius, onset_c_u=u)
    return MeltingPeak(peak_c=celsius, peak_c_u=u)
