"""Tables as CSV and xlsx, at full precision. Text stays text: a spreadsheet never runs it as a formula."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from numpy.typing import NDArray

from pcmlab.core._text import csv_text
from pcmlab.reports._document import Cell, Table

_SHEET_ROWS = 1_048_575  # what a worksheet holds below its heading
# A workbook takes over ten times as long to write as CSV, and a spreadsheet struggles with a larger one.
MOST_XLSX_CELLS = 3_000_000
_BLOCK_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class ArrayRows(Sequence[Sequence[Cell]]):
    """The rows of a long table of numbers, made a block at a time.

    ``stamps`` gives a first column of ISO times for a slice of the rows.
    """

    numbers: Sequence[NDArray[np.float64]]
    stamps: Callable[[slice], list[str]] | None = None

    def __len__(self) -> int:
        return len(self.numbers[0])

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self._rows(index, np.ndarray.tolist))
        row = range(len(self))[index]
        return self[row : row + 1][0]

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        for block in self._blocks():
            yield from self[block]

    def csv_blocks(self) -> Iterator[str]:
        for block in self._blocks():
            yield "\r\n".join(map(",".join, self._rows(block, _written))) + "\r\n"

    def _blocks(self) -> Iterator[slice]:
        size = _BLOCK_CELLS // len(self.numbers)
        return (slice(first, first + size) for first in range(0, len(self), size))

    def _rows(self, block: slice, cells: Callable[[NDArray[np.float64]], list[Any]]) -> Iterator[Any]:
        leading = [self.stamps(block)] if self.stamps else []
        return zip(*leading, *(cells(column[block]) for column in self.numbers), strict=True)


def _written(values: NDArray[np.float64]) -> list[str]:
    """Readings repeat, so each distinct one is written only once."""
    distinct, places = np.unique(values, return_inverse=True)
    texts = np.array(list(map(repr, distinct.tolist())), dtype=object)
    texts[~np.isfinite(distinct)] = ""
    return list(texts[places].tolist())


def fits_xlsx(table: Table) -> bool:
    return len(table.rows) * len(table.columns) <= MOST_XLSX_CELLS


def too_large(table: Table) -> str:
    return (
        f"The {len(table.rows):,} rows of {table.name}.csv are left out of tables.xlsx, which takes "
        f"a table of up to {MOST_XLSX_CELLS:,} cells."
    )


def _known(value: Cell) -> Cell:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(table: Table, path: Path) -> None:
    # Excel reads UTF-8 only behind a byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(csv_text(column.key) for column in table.columns)
        if isinstance(table.rows, ArrayRows):
            stream.writelines(table.rows.csv_blocks())
            return
        for row in table.rows:
            writer.writerow(csv_text(v) if isinstance(v, str) else _known(v) for v in row)


def write_xlsx(tables: Sequence[Table], path: Path) -> None:
    """One sheet a table; a table too long for a sheet goes on in the next.

    The sheet of a table that is too large for a workbook says so, and points to the CSV file.
    """
    with path.open("wb") as stream, xlsxwriter.Workbook(stream, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for table in tables:
            name = re.sub(r"[^\w -]", "_", table.name)[:27]
            if not fits_xlsx(table):
                book.add_worksheet(name).write_string(0, 0, too_large(table))
                continue
            rows = iter(table.rows)
            for part in range(1, max(len(table.rows) - 1, 0) // _SHEET_ROWS + 2):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                sheet.freeze_panes(1, 0)
                for x, column in enumerate(table.columns):
                    sheet.set_column(x, x, max(28 if column.key == "time" else 12, len(column.key) + 2))
                    sheet.write_string(0, x, _storable(column.key), bold)
                for y, row in enumerate(islice(rows, _SHEET_ROWS), start=1):
                    for x, value in enumerate(row):
                        if isinstance(value, str):
                            sheet.write_string(y, x, _storable(value))
                        elif _known(value) is not None:
                            sheet.write_number(y, x, value)


def _storable(text: str) -> str:
    """Replace the stray surrogates that an undecodable file name brings."""
    return text.encode("utf-8", "replace").decode()
