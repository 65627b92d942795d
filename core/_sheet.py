"""A text file or one sheet of a workbook, as rows of cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from pcmlab.core._files import OLE_MARK, ZIP_MARK, NotATableError, foreign_kind
from pcmlab.core._numbers import is_number, parse_clock
from pcmlab.core._stamps import stamp_kind
from pcmlab.core._text import decode
from pcmlab.core._workbook import workbook_lines
from pcmlab.core.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 2000
MAX_LINE_CHARACTERS = 100_000

PADDING = " "
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[\t;,]*', re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_OPENS_WITH_NUMBER = re.compile(r"""[\s"',;|]*+[-+−–]?\.?\d[-+\d.:eE]*+(?![^\s"',;|])""")
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|])"(?:[^"]|"")*+$')

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows, counted from 0, so that row ``i`` is line ``i + 1`` in an editor or spreadsheet.

    Attributes:
        lines: The rows as text.
        separator: ``PADDING`` stands for any run of blanks.
        name: The name of a workbook's sheet; ``None`` for a text file.
        quoted: Whether double quotes enclose cells.
        unterminated: The text ends in the middle of a line, as a file that was cut short does.
    """

    lines: list[str]
    separator: str
    name: str | None = None
    quoted: bool = False
    unterminated: bool = False

    def cells(self, row: int) -> list[str]:
        """A row's trimmed cells, without the empty ones at its end."""
        return _split(self.lines[row], self.separator, self.quoted)

    def text(self, row: int) -> str:
        """A row as one would read it aloud, without separators, quotes or padding."""
        if self.separator == PADDING:
            return _unwrapped(self.lines[row])
        cells = filter(None, self.cells(row))
        if self.separator != ",":
            return " ".join(cells)
        # A comma between digits may be a decimal mark.
        return re.sub(r"(?<=\d)\n(?=\d)", ",", "\n".join(cells)).replace("\n", " ")

    def is_blank(self, row: int) -> bool:
        return not self.lines[row].strip(' \t;,|"\xa0\x0c')

    @cached_property
    def labels(self) -> list[int]:
        """The rows that open with words: titles, keys, headings and footers."""
        matches = map(_OPENS_WITH_NUMBER.match, self.lines)
        return [row for row, match in enumerate(matches) if match is None and not self.is_blank(row)]

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"line {row + 1}" if self.name is None else f"row {row + 1} of sheet {self.name!r}"


def read_sheets(data: bytes, *, legacy: str | None = None) -> tuple[Sheet, ...]:
    """The sheets of a workbook, or a text file as one sheet. ``legacy`` is as for ``decode``."""
    if data.startswith((ZIP_MARK, OLE_MARK)):
        sheets = tuple(_workbook_sheet(name, lines) for name, lines in workbook_lines(data))
    elif kind := foreign_kind(data):
        raise NotATableError(kind)
    else:
        sheets = (_text_sheet(decode(data, legacy=legacy).rstrip("\x00\x1a")),)
    sheets = tuple(sheet for sheet in sheets if not all(map(sheet.is_blank, range(len(sheet.lines)))))
    if not sheets:
        raise InputError("The file is empty. Export it again.")
    return sheets


def spread(items: Sequence[T], count: int) -> Sequence[T]:
    """At most ``count`` items, evenly spaced."""
    return items[:: len(items) // count + 1]


def holds_value(cell: str) -> bool:
    """Whether a cell is a number or a clock reading."""
    return is_number(cell) or parse_clock(cell) >= 0


def _workbook_sheet(name: str, lines: list[str]) -> Sheet:
    if not any("\t" in line for line in lines):  # text that was opened or pasted into one column
        return _text_sheet("\n".join(lines) + "\n", name)
    _check_size(lines, "\t")
    return Sheet(lines, "\t", name)


def _text_sheet(text: str, name: str | None = None) -> Sheet:
    opening = text[:4096]
    if len(_CONTROL.findall(opening)) > 0.02 * len(opening):
        raise NotATableError("a binary file")
    if (rows := text.count("\n")) > MAX_ROWS:
        raise InputError(f"The file has {rows:,} lines and the limit is {MAX_ROWS:,}. Split it.")
    lines = text.split("\n")
    _check_size(lines, None)
    quoted = '"' in text
    if quoted:
        _join_broken_cells(lines)
    if declared := _DECLARED.fullmatch(lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator([*spread(lines, 30), *spread(lines[1:], 30), *lines[-3:]], quoted)
    _check_size(spread(lines, 1000), separator)
    return Sheet(lines, separator, name, quoted, unterminated=bool(lines[-1]))


def _check_size(lines: Sequence[str], separator: str | None) -> None:
    longest = max(lines, key=len, default="")
    if len(longest) > MAX_LINE_CHARACTERS:
        raise InputError(
            f"A line has {len(longest):,} characters and the limit is {MAX_LINE_CHARACTERS:,}. "
            "Save the data as a table with one row a line."
        )
    if separator and (columns := len(_split(longest, separator, '"' in longest))) > MAX_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns and the limit is {MAX_COLUMNS:,}. "
            "Save it with one reading a row, or with fewer columns."
        )


def _join_broken_cells(lines: list[str]) -> None:
    """Join a quoted cell that runs over several lines. Blank lines keep the numbering."""
    odd = [row for row, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(odd):
        if last - first <= 20 and _OPEN_QUOTE.search(lines[first]) and not _OPEN_QUOTE.search(lines[last]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
    if odd:
        _check_size(lines, None)


def _unwrapped(line: str) -> str:
    """A padded line without what a spreadsheet puts around a row of one cell."""
    line = line.strip().rstrip(";,").strip()
    return line[1:-1].strip() if line.count('"') == 2 and line[0] == line[-1] == '"' else line


def _split(line: str, separator: str, quoted: bool) -> list[str]:
    if separator == PADDING:
        line = _unwrapped(line)
        if '"' not in line:
            return line.split()
    if quoted and '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != PADDING))
        cells = list(filter(None, cells)) if separator == PADDING else cells
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_separator(lines: Sequence[str], quoted: bool) -> str:
    """The separator that leaves most characters in whole values. A wrong one cuts or joins them."""

    def score(separator: str) -> tuple[float, int]:
        characters = rows = 0
        for line in lines:
            cells = _split(line, separator, quoted)[:MAX_COLUMNS] if separator in line else []
            if len(cells) < 2:
                continue
            values = [cell for cell in cells[:20] if holds_value(cell) or stamp_kind(cell)]
            if separator != PADDING or 2 * len(values) > len(cells[:20]):
                characters += sum(len(value.rstrip(",")) for value in values)
                rows += 1
        # Blanks also split whatever tabs split, and the words of titles besides.
        return characters * (0.8 if separator == PADDING else 1), rows

    return max((*_SEPARATORS, PADDING), key=score)
