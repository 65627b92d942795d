"""PicoLog 6."""

import re
from collections import Counter

from pcmlab.core._numbers import tidy
from pcmlab.core._sheet import Sheet
from pcmlab.daq._formats._layout import Layout, logger_table, named, opening

_CHANNEL = re.compile(r"(?P<input>.+) (?P<which>Last|Ave\.|Min\.|Max\.) ?\((?P<unit>.*)\)", re.IGNORECASE)


def recognise(sheet: Sheet) -> Layout | None:
    for row, cells in opening(sheet):
        channels = {n: match for n, cell in enumerate(cells) if (match := _CHANNEL.fullmatch(tidy(cell)))}
        if channels and 2 * len(channels) >= len(cells) > 1:
            columns = Counter(match["input"] for match in channels.values())
            labels = {
                column: named(f"{match['input']} {match['which']}", match["unit"], group=match["input"])
                if columns[match["input"]] > 1
                else named(match["input"], match["unit"])
                for column, match in channels.items()
            }
            return Layout(format="picolog", table=logger_table(sheet, row, cells), labels=labels)
    return None
