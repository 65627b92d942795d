"""A table's rows as numbers, with an account of those that had to be left out."""

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.dsc._curve import Floats
from pcmlab.core._numbers import is_missing, is_number
from pcmlab.core._sheet import PADDING, holds_value
from pcmlab.core._table import Table
from pcmlab.core.errors import InputError

MAX_DAMAGED_SHARE = 0.1
# More rows of text than this under a table may be lost readings, not a footer.
_MAX_REMARKS = 20


def usable_rows(
    table: Table, columns: list[int], good: NDArray[np.bool_], *, sparse: bool
) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows to keep, and cautions about the others. ``good`` rows have a value in all ``columns``.

    The first two columns are temperature and heat flow.
    Remarks around the numbers pass in silence, and so do empty cells before and after a curve.
    In a ``sparse`` table, where curves stand side by side, empty cells are expected anywhere.
    """
    sheet = table.sheet
    keep = good.copy()
    cautions = []
    cut = table.cut_row()
    if cut is not None:
        keep[-1] = False
        cautions.append(
            f"The file seems to be cut short in {sheet.place(cut)}, which was left out. "
            "The end of the run may be missing."
        )
    first, last = np.flatnonzero(good)[[0, -1]] if good.any() else (0, len(good))
    labels = set() if good.all() else set(sheet.labels)
    lost, damaged, remarks = [], [], []
    for index in np.flatnonzero(~good):
        row = table.rows[index]
        inside = first <= index <= last
        cells = table.cells(row)
        needed = sheet.cells(row) if cells is None else [cells[column] for column in columns]
        values = sum(map(holds_value, needed))
        gaps = cells is not None and values < len(needed) == values + sum(map(is_missing, needed))
        if row == cut or (gaps and "" in needed[:2] and (sparse or not inside)):
            continue
        if not inside and values <= (len(needed) // 2 if row in labels or cells is None else 0):
            remarks.append(row)
            continue
        lost.append(row)
        if not gaps:
            damaged.append(row)
    if len(remarks) > _MAX_REMARKS:
        lost = sorted(lost + remarks)
    if len(damaged) > max(2, MAX_DAMAGED_SHARE * (len(damaged) + good.sum())):
        raise _damage(table, damaged, int(good.sum()))
    if lost:
        count = "1 row was" if len(lost) == 1 else f"{len(lost):,} rows were"
        cautions.append(
            f"{count} left out for missing or unreadable numbers, first in {sheet.place(lost[0])}."
        )
    return keep, cautions


def _damage(table: Table, damaged: list[int], good: int) -> InputError:
    sheet, row = table.sheet, damaged[0]
    cells = sheet.cells(row)
    cause = "hold text or impossible values"
    if table.cells(row) is None:
        cause = f"do not fit the {len(table.columns)} column names"
        if sheet.separator != PADDING and all(map(is_number, filter(None, cells))):
            cause += ", as when commas serve both as separator and as decimal mark"
    return InputError(
        f"The numbers are damaged: {len(damaged):,} of {len(damaged) + good:,} rows {cause}; "
        f"{sheet.place(row)} reads {sheet.lines[row].strip()[:80]!r}. Use the instrument's original export."
    )


def is_filler(temperature: Floats) -> bool:
    """Whether the first row is a placeholder, far from where the curve begins."""
    if len(temperature) < 5:
        return False
    steps = np.abs(np.diff(temperature[:22]))
    return bool(steps[0] > max(5.0, 10 * np.nanmax(steps[1:], initial=0)))
