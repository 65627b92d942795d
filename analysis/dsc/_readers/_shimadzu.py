"""Shimadzu DSC-60 text from the TA-60 software."""

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.analysis.dsc._readers._header import Header, setting, single_rate
from pcmlab.analysis.dsc._readers._points import Assumed, read_points
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.core._headings import table_at
from pcmlab.core._sheet import Sheet
from pcmlab.core.errors import InputError

MARK = b"[ta ascii file]"


def read(export: Export) -> list[DscCurve] | None:
    return [_run(sheet) for sheet in export.sheets_with(MARK.decode())] or None


def _run(sheet: Sheet) -> DscCurve:
    sections = {sheet.text(row).lower(): row for row in sheet.labels}
    data = sections.get("[data]", len(sheet.lines))
    heading = next((row for row in sheet.labels if row > data), None)
    if heading is None:
        raise InputError("This Shimadzu file ends before its [Data] section. Export it again.")
    header = Header.of(sheet, (row for row in sheet.labels if row < data))
    # Each row of numbers in the programme holds a signed rate, a target and a hold time.
    programme = (sheet.cells(row) for row in range(sections.get("[temperature program]", data), data))
    return record(
        read_points(table_at(sheet, heading), Assumed(temperature="c")),
        "ta60-text",
        header,
        usual_exotherm="up",
        mass_mg=header.mass_mg("sample weight"),
        rate_k_min=single_rate(setting(cells[0]) for cells in programme if len(cells) >= 3),
        sample=header.first("sample name"),
        instrument=header.first("detector type"),
    )
