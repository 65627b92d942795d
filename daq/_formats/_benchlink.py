"""BenchLink Data Logger 3. Its words may be translated, so it is known by its channels' headings."""

import re
from itertools import chain, islice

from pcmlab.core._dates import DateHints, date_in
from pcmlab.core._sheet import Sheet
from pcmlab.daq._formats import _channel_list as channel_list
from pcmlab.daq._formats._layout import Layout, logger_table, opening

_CHANNEL = re.compile(r"(?P<id>\d{3,4}) ?(?:<(?P<name>.*)>)? ?(?:\((?P<unit>.*)\))?")
# Such as "Alarm 101", in any language.
_ALARM = re.compile(r"\D+?(\d{3,4})(?: ?<.*>)?")
# The name that the program gives a run has its date month first, whatever the PC's locale. A date that a
# user typed into a name is in no known order, and has no time of day.
_RUN_NAME = re.compile(r"[^\W\d].* (\d\d?/\d\d?/\d{4}) \d\d?:\d\d:\d\d.*")


def recognise(sheet: Sheet) -> Layout | None:
    rows = ((row, _whole_names(cells, sheet.separator)) for row, cells in opening(sheet))
    found = next(((row, cells) for row, cells in rows if channel_list.is_heading(cells, _CHANNEL)), None)
    if found is None:
        return None
    row, headings = found
    settings = channel_list.read_settings(sheet, row)
    labels = channel_list.numbered(headings, _CHANNEL, settings)
    ids = {label.id for label in labels.values()}
    alarms = (_ALARM.fullmatch(heading) for heading in headings)
    advanced = chain.from_iterable(own.values() for own in settings.values())
    checks = [text.rpartition("#")[2] for text in advanced if re.search(r"\(Typ.*#.*#", text)]
    names = (_RUN_NAME.fullmatch(cell) for _, cells in islice(opening(sheet), 3) for cell in cells[1:2])
    name = next(filter(None, names), None)
    return Layout(
        format="benchlink",
        table=logger_table(sheet, row, headings),
        labels=labels,
        ignored=frozenset(column for column, alarm in enumerate(alarms) if alarm and alarm[1] in ids),
        hints=DateHints(near=date_in(name[1], "mdy") if name else None),
        facts=channel_list.facts(sheet, row, settings, checks),
    )


def _whole_names(cells: list[str], separator: str) -> list[str]:
    """Join again what a separator inside ``<name>`` has split."""
    whole: list[str] = []
    for cell in cells:
        if whole and re.fullmatch(r"\d{3,4} ?<[^>]*", whole[-1]):
            whole[-1] += separator + cell
        else:
            whole.append(cell)
    return whole
