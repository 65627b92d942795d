"""BenchVue DAQ, as CSV or xlsx."""

import re

from pcmlab.core._numbers import tidy
from pcmlab.core._sheet import Sheet
from pcmlab.daq._formats import _channel_list as channel_list
from pcmlab.daq._formats._layout import Layout, logger_table, opening

_CHANNEL = re.compile(r"(?P<id>\d{3})(?: ?\((?P<unit>.*?)\))?(?: ?- ?(?P<name>.*))?")
_OWN_TIME = re.compile(r"\d{3}\w+ ?\(se[ck]\w*\)", re.IGNORECASE)
# No other program puts a name behind the unit.
_UNIT_AND_NAME = re.compile(r"\d{3} \(.*\)- .+")


def recognise(sheet: Sheet) -> Layout | None:
    rows = list(opening(sheet))
    marked = [cells[0].lower().rstrip(":") for _, cells in rows[:2]] == ["address", "model"]
    for row, cells in rows:
        sure = any("sweep time" in cell.lower() or _UNIT_AND_NAME.fullmatch(cell) for cell in cells)
        if sure or (marked and channel_list.is_heading(cells, _CHANNEL)):
            settings = channel_list.read_settings(sheet, row)
            if labels := channel_list.numbered(cells, _CHANNEL, settings):
                return Layout(
                    format="benchvue-csv" if sheet.name is None else "benchvue-xlsx",
                    table=logger_table(sheet, row, cells),
                    labels=labels,
                    ignored=frozenset(n for n, cell in enumerate(cells) if _OWN_TIME.fullmatch(tidy(cell))),
                    facts=channel_list.facts(sheet, row, settings),
                )
    return None
