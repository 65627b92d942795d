"""The tables in a file: headings of up to three rows, and the rows of cells beneath them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from pathlib import Path

from pcmlab.analysis.mixtures._headings import FIGURES, Heading, classify
from pcmlab.core._files import MB, read_bytes
from pcmlab.core._numbers import NUMBER, Mark, doubtful_mark, is_missing, parse_number, proven_mark, tidy
from pcmlab.core._sheet import PADDING, Sheet, read_sheets
from pcmlab.core._units import bare_unit, is_unit
from pcmlab.core.errors import InputError

MAX_ROWS = 5000
_MAX_BYTES = 20 * MB
_UNIT = r"%|°? ?[CKF]|k?J ?/ ?k?g|[mk]?g|USD|/ ?kg"
_VALUE = re.compile(
    rf"[~$€£₹]? ?({NUMBER}|[\d.,' ]+\d) ?(?:(?:±|\+/?-) ?({NUMBER}) ?(%)?)? ?(?:{_UNIT})?\**", re.IGNORECASE
)
_FILE_OR_KEY = re.compile(r"\w\.(?:csv|txt|tsv|xlsx?|asc|dat|prn|ngb-\w+|\d{3})$|:$", re.IGNORECASE)
_SIMULATED = re.compile(r"simulated data|\(simulated\)", re.IGNORECASE)
_OF_MIXTURES = (*FIGURES, "fraction", "file", "cost", "molar_mass")
_NOTHING = re.compile(r"no|nil|absent|x|/|not? (?:peak|observed|detected|measured)|n\.? ?[adm]\.?", re.I)


@dataclass(frozen=True)
class Row:
    """``cut`` marks a last row that the file seems to end in the middle of."""

    place: str
    cells: Sequence[str]
    cut: bool = False


@dataclass(frozen=True)
class Block:
    """One table. Every row has a cell for each heading."""

    path: Path
    headings: Sequence[Heading]
    rows: Sequence[Row]
    mark: Mark
    simulated: bool

    def columns(self, *roles: str) -> list[int]:
        return [n for n, heading in enumerate(self.headings) if heading.role in roles]

    def text(self, row: Row, *roles: str) -> str:
        """The first filled cell under any of the roles."""
        return next((cell for n in self.columns(*roles) if not is_missing(cell := row.cells[n])), "")

    def value(self, cell: str) -> tuple[float, float | None] | None:
        """A number and its ±. ``None`` for a blank or a dash, NaN for anything else."""
        if is_blank(cell):
            return None
        found = _VALUE.fullmatch(tidy(cell).removeprefix("'"))
        if not found:
            return parse_number(cell, self.mark), None
        value = parse_number(found[1], self.mark)
        u = abs(parse_number(found[2], self.mark)) if found[2] else None
        return value, abs(value) * u / 100 if u and found[3] else u

    def number(self, cell: str) -> float:
        """The number in a cell, or NaN."""
        return (self.value(cell) or (math.nan,))[0]


def is_blank(cell: str) -> bool:
    return is_missing(cell) or _NOTHING.fullmatch(tidy(cell)) is not None


def read_blocks(path: Path) -> tuple[list[Block], list[str]]:
    """Every table in a file, and cautions about what was passed over."""
    blocks, cautions = [], []
    sheets = list(read_sheets(read_bytes(path, max_bytes=_MAX_BYTES)))
    if any(sheet.name == "mixtures" and "cost_source" in sheet.cells(0) for sheet in sheets if sheet.lines):
        # A report's own workbook, whose other sheets are derived from these two.
        sheets = [sheet for sheet in sheets if sheet.name in ("mixtures", "components")]
    for sheet in sheets:
        if sum(not sheet.is_blank(row) for row in range(len(sheet.lines))) > MAX_ROWS:
            found, cause = [], f"has more than {MAX_ROWS:,} rows, the limit for a table of mixtures"
        else:
            found, cause = list(_blocks(path, _separated(sheet))), "has no table of mixtures"
        blocks += found
        if not found:
            cautions.append(f"{f'Sheet {sheet.name!r} of ' if sheet.name else ''}{path.name} {cause}.")
    if not blocks:
        raise InputError(
            f"{' '.join(cautions)} It needs a row of headings such as 'Name, CA (wt%), LA (wt%), "
            "Onset (°C), Enthalpy (J/g)' or 'Name, File', with one mixture a row below."
        )
    return blocks, cautions


def _upright(sheet: Sheet) -> Sheet:
    """A sheet with a mixture to a column is turned, so that each has a row."""
    rows = [sheet.cells(row) for row in range(len(sheet.lines)) if not sheet.is_blank(row)]
    table = [cells for cells in rows if len(cells) > 1]
    labels = [_roles(cells[:1]) for cells in table]
    figures = sum(role in (*_OF_MIXTURES, "melting") for roles in labels for role in roles)
    # Names of mixtures and components may read as fractions, so they cannot tell the two ways apart.
    telling = any(role in (*FIGURES, "file") for roles in labels for role in roles)
    headed = any(role in _OF_MIXTURES and role != "fraction" for cells in table for role in _roles(cells[1:]))
    if figures < 2 or not telling or headed:
        return sheet
    if ["name"] in labels[:3] and not labels[0]:  # titles stand above the names
        table = table[labels.index(["name"]) :]
    elif not labels[0]:
        table[0][0] = "Name"
    titles = [cells[0] for cells in rows if len(cells) == 1 and _SIMULATED.search(cells[0])]
    turned = ["\t".join(cell.replace("\t", " ") for cell in row) for row in zip_longest(*table, fillvalue="")]
    return _Turned([*turned, *titles], "\t", sheet.name)


class _Turned(Sheet):
    def place(self, row: int) -> str:
        return f"column {row + 1}" + ("" if self.name is None else f" of sheet {self.name!r}")


def _separated(sheet: Sheet) -> Sheet:
    """The shared reader tells the separator by plain numbers. There may be none, so ask the headings."""
    choices = [sheet, *(replace(sheet, separator=separator) for separator in "\t;,")]
    if sheet.separator == PADDING:
        choices.reverse()
    return max(map(_upright, choices), key=_most_headings)


def _most_headings(sheet: Sheet) -> int:
    rows = [row for row in range(len(sheet.lines)) if not sheet.is_blank(row)][:30]
    return max(len(_roles(sheet.cells(row))) for row in rows)


def _roles(cells: Sequence[str]) -> list[str]:
    """Of the cells that read as headings. A row with a number, a file name or a ``key:`` is no heading."""
    if any(_VALUE.fullmatch(tidy(cell)) or _FILE_OR_KEY.search(cell) for cell in cells):
        return []
    roles = [classify(cell).role for cell in cells if 0 < len(cell) < 100]
    return [role for role in roles if role not in ("other", "ignored")]


def _is_heading_part(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    if not any(cells[1:]) or any(_VALUE.fullmatch(tidy(c)) or _FILE_OR_KEY.search(c) for c in filled):
        return False
    units = sum(is_unit(bare_unit(cell)) and classify(cell).role == "other" for cell in filled)
    # Beneath a group, names of components may be any words. Such a row has nothing in the names' column.
    return len(_roles(filled)) + units > len(filled) / 2 or (not cells[0] and len(filled) > 1)


def _opens_table(cells: Sequence[str], first: bool) -> bool:
    """Further down, a row of words may also be a mixture without figures, so it must show more."""
    roles = _roles(cells)
    if first:
        return len(cells) > 1 and len(roles) > (len(cells) > 4)
    return (
        len(roles) > 1 and set(roles) != {"fraction"} and (not cells[0] or classify(cells[0]).role != "other")
    )


def _continues(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether a row is the lower part of the heading above it, and neither data nor a heading of its own."""
    if upper[0] and not is_missing(lower[0]) and not is_unit(bare_unit(lower[0])):
        own = classify(upper[0]).role in ("name", "component") or classify(lower[0]).role == "component"
        return not own and _is_heading_part(lower)
    return _is_heading_part(lower)


def _spans(rows: Sequence[Sequence[str]]) -> list[tuple[int, int]]:
    """The first row of each heading, and the row after its last."""
    spans: list[tuple[int, int]] = []
    for at, cells in enumerate(rows):
        free = spans[-1][1] if spans else 0
        if at < free or not _opens_table(cells, first=not spans):
            continue
        first, stop = at - (at > free and _is_heading_part(rows[at - 1])), at + 1
        while stop < min(first + 3, len(rows)) and _continues(rows[stop - 1], rows[stop]):
            stop += 1
        spans.append((first, stop))
    return spans


def _blocks(path: Path, sheet: Sheet) -> Iterator[Block]:
    filled = {
        row: cells
        for row in range(len(sheet.lines))
        if not sheet.is_blank(row) and (cells := sheet.cells(row))
    }
    margin = min((next(n for n, cell in enumerate(cells) if cell) for cells in filled.values()), default=0)
    order, rows = list(filled), [cells[margin:] for cells in filled.values()]
    simulated = any(map(_SIMULATED.search, sheet.lines))
    for (first, stop), (end, _) in pairwise([*_spans(rows), (len(rows), 0)]):
        headings = _settled([classify(text) for text in _merged(rows[first:stop])])
        if stop < end and any(heading.role in _OF_MIXTURES for heading in headings):
            body = [_row(sheet, order[n], rows[n], len(headings), order[stop:end]) for n in range(stop, end)]
            yield Block(path, headings, body, _mark(sheet, body), simulated)


def _merged(rows: Sequence[Sequence[str]]) -> list[str]:
    """One text a column. A group's heading reaches over the blank cells to its right."""
    columns = [["" if is_missing(cell) else cell for cell in c] for c in zip_longest(*rows, fillvalue="")]
    for level in range(len(rows) - 1):
        for left, column in pairwise(columns):
            within = left[:level] == column[:level] and any(left[level + 1 :]) and any(column[level + 1 :])
            if within and not column[level]:
                column[level] = left[level]
    return [" ".join(filter(None, column)).removeprefix("#").strip() for column in columns]


def _row(sheet: Sheet, row: int, cells: list[str], width: int, body: Sequence[int]) -> Row:
    beyond = [cell for cell in cells[width:] if cell]
    if any(_VALUE.fullmatch(cell) for cell in beyond) and sheet.name is None:
        raise InputError(
            f"There are more numbers than headings in {sheet.place(row)}. Give every column a heading, "
            "and do not use the comma both as the decimal mark and between cells."
        )
    if sheet.separator == PADDING and len(cells) != width and any(map(_VALUE.fullmatch, cells)):
        raise InputError(
            f"Blanks separate the cells, and those of {sheet.place(row)} do not match the headings. "
            "Save the table as CSV or xlsx."
        )
    cut = sheet.unterminated and row == len(sheet.lines) - 1 and len(body) > 1
    cut = cut and sheet.lines[row].count(sheet.separator) < min(
        sheet.lines[other].count(sheet.separator) for other in body[:-1]
    )
    return Row(sheet.place(row), (cells + [""] * width)[:width], cut)


def _mark(sheet: Sheet, rows: Sequence[Row]) -> Mark:
    found = [(row, m[1]) for row in rows for cell in row.cells if (m := _VALUE.fullmatch(tidy(cell)))]
    if mark := proven_mark(number for _, number in found):
        return mark
    for row, number in found:
        if doubtful_mark(number) == ",":
            if sheet.separator == ";":
                return ","
            raise InputError(
                f"The comma of {number!r} in {row.place} may be a decimal mark or separate thousands. "
                "Save the table with decimal points."
            )
    return "."


def _settled(headings: list[Heading]) -> list[Heading]:
    """Settle the headings whose meaning depends on their neighbours."""
    taken = {(heading.role, heading.peak) for heading in headings if not heading.weak}
    several = any(heading.peak > 1 for heading in headings)
    settled = []
    for heading in headings:
        if heading.role == "melting":  # Tm is whichever of the two the table lacks
            role = next((r for r in ("onset", "peak") if (r, heading.peak) not in taken), "other")
            heading = replace(
                heading, role=role, weak=("peak", heading.peak) not in taken and role == "onset"
            )
        elif heading.weak:
            total = several and "total" in heading.text.lower()
            role = "other" if total or (heading.role, heading.peak) in taken else heading.role
            heading = replace(heading, role=role, weak=False)
        settled.append(heading)
    return settled
