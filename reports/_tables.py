"""Tables as CSV and xlsx, at full precision. Text stays text: a spreadsheet never runs it as a formula."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

import xlsxwriter

from pcmlab.core._text import csv_text
from pcmlab.reports._document import Cell, Table

_SHEET_ROWS = 1_048_575  # what a worksheet holds below its heading


def _known(value: Cell) -> Cell:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(table: Table, path: Path) -> None:
    # Excel reads UTF-8 only behind a byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(csv_text(column.key) for column in table.columns)
        for row in table.rows:
            writer.writerow(csv_text(v) if isinstance(v, str) else _known(v) for v in row)


def write_xlsx(tables: Sequence[Table], path: Path) -> None:
    """One sheet a table; a table too long for a sheet goes on in the next."""
    with path.open("wb") as stream, xlsxwriter.Workbook(stream, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for table in tables:
            name = re.sub(r"[^\w -]", "_", table.name)[:27]
            for part, first in enumerate(range(0, max(len(table.rows), 1), _SHEET_ROWS), start=1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                sheet.freeze_panes(1, 0)
                for x, column in enumerate(table.columns):
                    sheet.set_column(x, x, max(12, len(column.key) + 2))
                    sheet.write_string(0, x, _storable(column.key), bold)
                for y, row in enumerate(table.rows[first : first + _SHEET_ROWS], start=1):
                    for x, value in enumerate(row):
                        if isinstance(value, str):
                            sheet.write_string(y, x, _storable(value))
                        elif _known(value) is not None:
                            sheet.write_number(y, x, value)


def _storable(text: str) -> str:
    """Replace the stray surrogates that an undecodable file name brings."""
    return text.encode("utf-8", "replace").decode()
