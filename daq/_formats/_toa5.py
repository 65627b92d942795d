"""Campbell Scientific's TOA5: lines for the station, the names, the units and the processing."""

from itertools import islice

from pcmlab.core._numbers import is_missing, is_number
from pcmlab.core._sheet import Sheet
from pcmlab.core.errors import InputError
from pcmlab.daq._formats._layout import Layout, logger_table, named, opening

_NOT_CHANNELS = ("TIMESTAMP", "RECORD")


def recognise(sheet: Sheet) -> Layout | None:
    found = next(((row, cells) for row, cells in opening(sheet) if cells[0].upper() == "TOA5"), None)
    if found is None:
        return None
    station = found[1]
    stamped = (row for row, cells in opening(sheet, found[0]) if "TIMESTAMP" in map(str.upper, cells))
    below = list(islice(opening(sheet, next(stamped, found[0] + 1)), 3))
    if not below:
        raise InputError("The TOA5 file ends before the names of its columns. Copy or collect it again.")
    row, names = below[0]
    # The lines of units and processing may be blank.
    heading = [(n, cells) for n, cells in below[1:] if not any(map(is_number, cells[1:] or cells))]
    units = (heading[0][1] if heading else []) + [""] * len(names)
    table = logger_table(sheet, row, names, start=(heading[-1][0] if heading else row) + 1)
    labels = {
        column: named(name, units[column])
        for column, name in enumerate(names)
        if name.upper() not in _NOT_CHANNELS
        and all(is_number(cells[column]) or is_missing(cells[column]) for _, cells in table.sample)
    }
    facts = {key: station[n] for key, n in (("Station", 1), ("Instrument", 2), ("Table", 7)) if station[n:]}
    return Layout(format="toa5", table=table, labels=labels, facts=facts)
