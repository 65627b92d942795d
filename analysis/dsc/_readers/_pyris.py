"""PerkinElmer Pyris: the text export and its CSV form. Neither writes units."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._columns import find_column
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header, quantity, rates_in, single_rate
from pcmlab.analysis.dsc._readers._points import Assumed, read_points
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.core._sheet import PADDING, Sheet
from pcmlab.core._table import Column, Table
from pcmlab.core._units import split_heading
from pcmlab.core.errors import InputError

_UNITS = Assumed(time="min", temperature="c", heat_flow="mw")
_STEP = re.compile(r"(\d+)\)\s*(.*)")
_BASELINE = "baseline heat flow"


def read_text(export: Export) -> list[DscCurve] | None:
    return [_run(sheet) for sheet in export.sheets_with("sample weight", "method steps")] or None


def _run(sheet: Sheet) -> DscCurve:
    labels = {row: sheet.text(row) for row in sheet.labels}
    heading = next((row for row, text in labels.items() if re.match(r"(?i)time\b.*unsubtracted", text)), None)
    if heading is None:
        raise InputError("This Pyris file has no data points. Export it again with the data points included.")
    second = next((row for row in labels if row > heading), heading)
    if not re.search("(?i)temperature", labels[second]) or re.search("(?i)temperature", labels[heading]):
        second = heading  # the names were joined already
    footer = (row for row, text in labels.items() if row > second and "calibration" in text.lower())
    repeated = (labels[heading], labels[second])
    stop = next((row for row in footer if labels[row] not in repeated), len(sheet.lines))
    first_title = max((row for row in labels if row < heading and _STEP.match(labels[row])), default=heading)
    titles = {
        row: m for row, text in labels.items() if first_title <= row < stop and (m := _STEP.match(text))
    }

    lines = list(sheet.lines)
    for row, text in labels.items():
        if row in titles or text in repeated:
            lines[row] = ""
    table = Table(replace(sheet, lines=lines), _columns(sheet, heading, second), heading, second + 1, stop)
    header = Header.of(sheet, range(first_title))
    blank = header.first("baseline filename")
    points = read_points(table, _UNITS, minus=find_column(table.columns, _BASELINE) if blank else None)
    points = replace(points, step=np.searchsorted(list(titles), points.row))

    cautions = [f"The blank run that Pyris had attached ({blank}) was subtracted."] if blank else []
    expected, _ = quantity(header.first("total points in run") or "")
    if len(table.rows) < expected:
        cautions.append(
            f"The header counts {expected:,.0f} points but the file has {len(table.rows):,} rows. "
            "It may be cut short."
        )
    title = next((match[2] for match in titles.values()), "")
    return record(
        points,
        "pyris-text",
        header,
        usual_exotherm="down",
        mass_mg=header.mass_mg("sample weight"),
        rate_k_min=single_rate(
            rate
            for row in labels
            if row < first_title and _STEP.match(labels[row])
            for rate in rates_in(labels[row])
        ),
        sample=header.first("sample id"),
        instrument=re.sub(r"(?i)\s*(isothermal|temperature scan).*", "", title),
        blank_subtracted=bool(blank),
        cautions=tuple(cautions),
    )


def _columns(sheet: Sheet, first: int, second: int) -> tuple[Column, ...]:
    """Join the two heading lines cell by cell."""
    upper, lower = sheet.cells(first), sheet.cells(second) if second != first else []
    if sheet.separator == PADDING:  # an editor replaced the tabs; only Time has no second line
        upper, lower = (
            re.findall(r"(?i)(?:heat |gas |r25 )?\S+", sheet.text(row)) for row in (first, second)
        )
        lower = ["", *lower]
    names = [f"{above} {below}".strip() for above, below in zip_longest(upper, lower, fillvalue="")]
    return tuple(Column(name, *split_heading(name)) for name in names)


def read_csv(export: Export) -> list[DscCurve] | None:
    tables = [
        table for table in export.tables if find_column(table.columns, "unsubtracted heat flow") is not None
    ]
    return [_csv_run(table) for table in tables] or None


def _csv_run(table: Table) -> DscCurve:
    """Without a blank, the baseline column is zero."""
    baseline = find_column(table.columns, _BASELINE)
    blank = baseline is not None and bool(np.nan_to_num(table.numbers([baseline])).any())
    return record(
        read_points(table, _UNITS, minus=baseline if blank else None),
        "pyris-csv",
        Header(()),
        usual_exotherm="down",
        blank_subtracted=blank,
        cautions=("The file's Baseline Heat Flow was subtracted.",) if blank else (),
    )
