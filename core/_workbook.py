"""The cells of an xlsx or xls workbook, as text."""

import datetime
import io
import re
import zipfile
from typing import Any

from pcmlab.core._files import ZIP_MARK, NotATableError, open_archive, unpack
from pcmlab.core._numbers import doubtful_mark, is_number
from pcmlab.core.errors import InputError

MAX_CELLS = 40_000_000
# The parser allocates the whole rectangle around the cells in use. A large one must be this full.
MIN_FILL = 0.05
_SMALL_GRID_CELLS = 2_000_000

_FILLED_CELL = re.compile(rb"""r=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]{0,200}(?<!/)>""")
_BREAKS = re.compile(r"[\t\r\n]+")


def workbook_lines(data: bytes) -> list[tuple[str, list[str]]]:
    """Each visible sheet's name and rows. A row is its cells joined by tabs; row 1 comes first."""
    if data.startswith(ZIP_MARK):
        _check_xlsx(open_archive(data))
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.start is not None:
                sheets.append((about.name, [""] * sheet.start[0] + _lines(sheet.to_python())))
    except PasswordError:
        raise InputError("The workbook has a password. Save a copy without one.") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is no Exception
        raise NotATableError("a damaged workbook or another program's own binary file") from error
    return sheets


def _check_xlsx(archive: zipfile.ZipFile) -> None:
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if "xl/workbook.xml" not in names:
        if "xl/workbook.bin" in names or "content.xml" in names:
            raise NotATableError("an xlsb or OpenDocument file")
        raise NotATableError("a ZIP archive or an office document that is no workbook")
    total = 0
    for member in archive.infolist():
        rows = columns = filled = 0
        rest = b""
        for piece in unpack(archive, member):
            # A tag may straddle two pieces.
            whole, _, rest = (rest[-1000:] + piece).rpartition(b"<")
            if cells := _FILLED_CELL.findall(whole):
                letters, numbers = zip(*cells, strict=True)
                rows = max(rows, *map(int, set(numbers)))
                columns = max(columns, *map(_column_number, set(letters)))
                filled += len(cells)
        grid = rows * columns
        total += grid
        if total > MAX_CELLS or (total > _SMALL_GRID_CELLS and filled < MIN_FILL * grid):
            raise InputError(
                f"A sheet reaches to row {rows:,} and column {columns:,}, with {filled:,} cells in use. The "
                f"limit is {MAX_CELLS:,} cells, or {_SMALL_GRID_CELLS:,} if nearly all are empty. "
                "Delete stray cells far from the table, or save it as CSV."
            )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _lines(rows: list[list[Any]]) -> list[str]:
    lines = ["\t".join([_text(cell) if cell != "" else "" for cell in row]).rstrip("\t") for row in rows]
    if any(is_number(cell) for line in lines if "," in line for cell in line.split("\t") if "," in cell):
        return ["\t".join(map(_text_beside_commas, row)).rstrip("\t") for row in rows]
    return lines


def _text(cell: object) -> str:
    if type(cell) is float:
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return _BREAKS.sub(" ", str(cell))


def _text_beside_commas(cell: object) -> str:
    """Beside numbers typed as text with commas, a true 1.234 must not pass for a thousand and more."""
    text = _text(cell)
    return text + "0" if type(cell) is float and doubtful_mark(text) else text
