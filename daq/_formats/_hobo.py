"""HOBOware's text export."""

import re
from collections import Counter

from pcmlab.core._numbers import tidy
from pcmlab.core._sheet import Sheet
from pcmlab.core._stamps import stamp_kind
from pcmlab.daq._formats._layout import Layout, logger_table, named, opening

_SURE = re.compile(r", ?GMT ?[-+]\d\d?:\d\d$|\(LGR S/N", re.IGNORECASE)
_CHANNEL = re.compile(
    r"(?P<name>[^,(]+), ?+(?!GMT|UTC)(?P<unit>[^(]+?) ?(?:\((?P<about>.*)\))?", re.IGNORECASE
)
_OWN_LABEL = re.compile(r"LBL: ?(.+)")
_SENSOR = re.compile(r"SEN S/N: ?([^,]+)")


def recognise(sheet: Sheet) -> Layout | None:
    title = None
    for row, cells in opening(sheet):
        if cells[0].lower().startswith("plot title"):
            title = sheet.text(row).partition(":")[2].strip()
            continue
        if any(map(stamp_kind, cells)):
            break
        cells = list(map(tidy, cells))
        channels = {column: match for column, cell in enumerate(cells) if (match := _CHANNEL.fullmatch(cell))}
        likely = title is not None or any(map(_SURE.search, cells))
        likely |= cells[0] == "#" and not any(match["about"] for match in channels.values())
        if channels and likely and len(cells) > 1:
            counts = Counter(match["name"] for match in channels.values())
            return Layout(
                format="hobo",
                table=logger_table(sheet, row, cells),
                labels={n: named(_name(m, counts[m["name"]] > 1), m["unit"]) for n, m in channels.items()},
                event_rows=True,
                facts={"Title": title} if title else {},
            )
    return None


def _name(heading: re.Match[str], shared: bool) -> str:
    """The user's label if there is one. Sensors of one kind are otherwise told apart by serial number."""
    about = heading["about"] or ""
    if label := _OWN_LABEL.search(about):
        return f"{heading['name']} {label[1]}"
    sensor = _SENSOR.search(about)
    return f"{heading['name']} {sensor[1]}" if shared and sensor else heading["name"]
