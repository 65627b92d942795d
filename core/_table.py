"""A headed table in a sheet, and its columns as numbers or text."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._numbers import Mark, doubtful_mark, is_number, is_ruined, parse_number, proven_mark
from pcmlab.core._sheet import PADDING, Sheet, spread
from pcmlab.core.errors import InputError

# One odd cell sends only its own block of rows down the careful path.
_BLOCK_ROWS = 500
# pandas parses faster than NumPy, which repays its import only on a large table.
_LARGE_CELLS = 2_000_000
_LARGE_BLOCK_ROWS = 10_000
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")


@dataclass(frozen=True)
class Column:
    """``heading`` is the cell as written. ``unit`` comes from it or from a row below, and may be empty."""

    heading: str
    name: str
    unit: str


@dataclass(frozen=True, eq=False)
class Table:
    """The rows ``start`` to ``stop`` of a sheet, under the heading in row ``heading_row``.

    Attributes:
        only: If given, the rows that count among those.
        thousands: False if the writer never separates thousands, so that ``1,234`` is not in doubt.
    """

    sheet: Sheet
    columns: tuple[Column, ...]
    heading_row: int
    start: int
    stop: int
    only: list[int] | None = None
    thousands: bool = True

    @cached_property
    def rows(self) -> list[int]:
        """The sheet's row for each row of the table. Blank ones are left out."""
        if self.only is not None:
            return self.only
        lines, is_blank = self.sheet.lines[self.start : self.stop], self.sheet.is_blank
        # Every character that a blank row can begin with sorts outside this range, which is quick to test.
        return [row for row, line in enumerate(lines, self.start) if "-" <= line < ":" or not is_blank(row)]

    def cells(self, row: int) -> list[str] | None:
        """One cell for each column, or ``None`` if they cannot be matched to the columns."""
        cells = self.sheet.cells(row)
        lacking = len(self.columns) - len(cells)
        if self.sheet.separator == PADDING:
            return None if lacking else cells
        # A remark beside the table is harmless; one more number means that the row has shifted.
        if lacking < 0 and is_number(cells[len(self.columns)]):
            return None
        return cells[: len(self.columns)] + [""] * lacking

    def texts(self, column: int) -> list[str]:
        """A column's cells as written."""
        return [cells[column] if (cells := self.cells(row)) else "" for row in self.rows]

    def unchecked_texts(self, column: int) -> list[str]:
        """As ``texts``, many times faster, but also from rows whose later cells have shifted."""
        sheet = self.sheet
        if sheet.separator == PADDING:
            return self.texts(column)
        cells = []
        for row in self.rows:
            parts = sheet.lines[row].split(sheet.separator, column + 1)
            if sheet.quoted and any(part.count('"') % 2 for part in parts[: column + 1]):
                parts = sheet.cells(row)
            cells.append(parts[column].strip(' "\t\xa0') if len(parts) > column else "")
        return cells

    def numbers(self, columns: Sequence[int], *, decimal: Mark | None = None) -> NDArray[np.float64]:
        """An array with a column for each of ``columns``, with NaN wherever a cell holds no number.

        Raises:
            InputError: The numbers are ruined, or nothing settles their decimal mark.
                ``decimal`` settles it where the cells themselves do not.
        """
        marks = self._decimal_marks(columns, decimal)
        values = np.empty((len(self.rows), len(columns)))
        large = values.size >= _LARGE_CELLS and self.sheet.separator != PADDING
        size = _LARGE_BLOCK_ROWS if large else _BLOCK_ROWS
        for first in range(0, len(self.rows), size):
            values[first : first + size] = self._block(self.rows[first : first + size], columns, marks)
        values[np.isinf(values)] = np.nan
        return values

    def _block(self, rows: list[int], columns: Sequence[int], marks: list[Mark]) -> NDArray[np.float64]:
        block = self._quickly(rows, columns, marks[0]) if len(set(marks)) == 1 else None
        if block is not None:
            return block
        if len(rows) <= _BLOCK_ROWS:
            return self._carefully(rows, columns, marks)
        parts = (rows[first : first + _BLOCK_ROWS] for first in range(0, len(rows), _BLOCK_ROWS))
        return np.concatenate([self._block(part, columns, marks) for part in parts])

    def _quickly(self, rows: list[int], columns: Sequence[int], mark: Mark) -> NDArray[np.float64] | None:
        """A compiled parser, for rows of one shape that hold plain numbers."""
        sheet = self.sheet
        lines = list(map(sheet.lines.__getitem__, rows))
        padded = sheet.separator == PADDING
        if not padded:
            counts = set(map(str.count, lines, repeat(sheet.separator)))
            if len(counts) > 1 or not self._surplus_is_empty(lines, counts.pop()):
                return None
        if mark == ",":
            if sheet.separator == ",":
                return None
            lines = "\n".join(lines).replace(".", "_").replace(",", ".").split("\n")
        try:
            if len(rows) > _BLOCK_ROWS:
                return self._with_pandas(lines, columns)
            block = np.loadtxt(
                lines,
                delimiter=None if padded else sheet.separator,
                usecols=None if padded else columns,
                quotechar='"' if sheet.quoted else None,
                comments=None,
                ndmin=2,
            )
        except (ValueError, TypeError):
            return None
        if len(block) != len(rows) or (padded and block.shape[1] != len(self.columns)):
            return None
        return block[:, list(columns)] if padded else block

    def _with_pandas(self, lines: list[str], columns: Sequence[int]) -> NDArray[np.float64] | None:
        import pandas as pd

        frame = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=self.sheet.separator,
            header=None,
            usecols=sorted(set(columns)),
            dtype=np.float64,
            quoting=csv.QUOTE_MINIMAL if self.sheet.quoted else csv.QUOTE_NONE,
        )
        return frame[list(columns)].to_numpy() if len(frame) == len(lines) else None

    def _surplus_is_empty(self, lines: list[str], separators: int) -> bool:
        surplus = separators + 1 - len(self.columns)
        if surplus <= 0:
            return True
        ending = self.sheet.separator * surplus
        return all(line.rstrip(" ").endswith(ending) for line in lines)

    def _carefully(self, rows: list[int], columns: Sequence[int], marks: list[Mark]) -> NDArray[np.float64]:
        """Cell by cell, for everything else."""
        block = []
        for row in rows:
            cells = self.cells(row)
            values = []
            for column, mark in zip(columns, marks, strict=True):
                cell = cells[column] if cells else ""
                values.append(self._number(cell, column, mark, row) if cell else math.nan)
            block.append(values)
        return np.array(block)

    def _number(self, cell: str, column: int, mark: Mark, row: int) -> float:
        if "_" not in cell and (mark == "." or "." not in cell):
            try:
                return float(cell if mark == "." else cell.replace(",", "."))
            except ValueError:
                pass
        if is_ruined(cell):
            raise InputError(
                f"The numbers are damaged: {self.sheet.place(row)} has {cell!r}. A spreadsheet took the "
                "decimal point for a thousands separator, and the scale is lost. Use the original export."
            )
        cell = self._bare(cell, column)
        return parse_number(cell, mark if self.thousands else "," if "," in cell else ".")

    def _bare(self, cell: str, column: int) -> str:
        """A cell without the column's own unit, and with an accountant's minus put in front."""
        unit = self.columns[column].unit
        cell = cell.removesuffix(unit).rstrip()
        negative = _NEGATIVE.fullmatch(cell)
        return f"-{negative[1] or negative[2]}" if negative else cell

    @cached_property
    def sample(self) -> list[tuple[int, list[str]]]:
        """Up to a hundred rows from all over the table, with their cells."""
        return [(row, cells) for row in spread(self.rows, 100) if (cells := self.cells(row))]

    def _decimal_marks(self, columns: Sequence[int], given: Mark | None) -> list[Mark]:
        """Each column's own cells decide first, then the caller, then the rest of the table."""
        if not self.thousands:
            commas = any("," in cells[column] for _, cells in self.sample for column in columns)
            return ["," if commas else "."] * len(columns)
        marks = [
            proven_mark(self._bare(cells[column], column) for _, cells in self.sample) for column in columns
        ]
        return [
            mark or given or self._unproven_mark(column) for mark, column in zip(marks, columns, strict=True)
        ]

    @cached_property
    def _table_mark(self) -> Mark | None:
        return proven_mark(cell for _, cells in self.sample for cell in cells)

    def _unproven_mark(self, column: int) -> Mark:
        usual = self._table_mark
        bare = [(row, self._bare(cells[column], column)) for row, cells in self.sample]
        numbers = [(row, cell) for row, cell in bare if is_number(cell)]
        doubtful = [(row, cell) for row, cell in numbers if doubtful_mark(cell)]
        if not doubtful:
            return usual or "."
        row, cell = doubtful[0]
        if "." in cell:
            # Among decimal commas, 1.000 is a thousand if the column also counts 999 without a mark.
            if usual != "," or len(doubtful) < len(numbers):
                return usual or "."
        elif usual or self.sheet.separator == ";":
            return usual or ","
        raise InputError(
            f"The decimal mark is ambiguous: {cell!r} in {self.sheet.place(row)} may be "
            f"{parse_number(cell, '.'):g} or {parse_number(cell, ','):g}. "
            "Save the file with decimal points and without thousands separators."
        )

    def cut_row(self) -> int | None:
        """The last row of a table of readings, if the file seems to end in the middle of it."""
        sheet = self.sheet
        if not sheet.unterminated or not self.rows or self.rows[-1] != len(sheet.lines) - 1:
            return None
        *before, last = (sheet.cells(row) for row in self.rows[-100:])
        if not any(map(is_number, last)):
            return None
        if not before or len(last) < len(before[-1]):
            return self.rows[-1]
        above = [cells[len(last) - 1] for cells in before if len(cells) >= len(last)]
        above = list(filter(is_number, above))
        cut = (
            above
            and sheet.lines[-1].endswith(last[-1])
            and _is_stump(last[-1], above, self._table_mark or ".")
        )
        return self.rows[-1] if cut else None


def _is_stump(cell: str, above: list[str], mark: Mark) -> bool:
    """Whether a number looks like the beginning of one, beside those above it in its column."""
    *lengths, length = (len(text.lstrip("+-")) for text in (*above, cell))
    if not cell[-1].isdigit() or length < min(lengths) or length < np.median(lengths[-5:]) - 1:
        return True
    # Where the lengths vary, a lost exponent or digit still shows as a leap.
    steps = np.abs(np.diff([parse_number(text, mark) for text in (*above, cell)]))
    return length < max(lengths) and not steps[-1] <= 10 * steps[:-1].max(initial=0)
