"""What the exports of the 34970A family share: numbered channels, and a list of their settings."""

import math
import re
from collections.abc import Mapping, Sequence

from pcmlab.core._numbers import is_number, parse_number, tidy
from pcmlab.core._sheet import Sheet
from pcmlab.daq._formats._layout import Label, opening, plain_unit

Settings = Mapping[str, Mapping[str, str]]
"""By channel, then by the first word of the column's heading, in lower case."""

_MODEL = re.compile(r"3497\dA|3498\dA|DAQ97\dA", re.IGNORECASE)
_TRUE = ("true", "enabled", "on", "1", "wahr", "vrai", "verdadero", "vero", "waar")
_DIRECT = re.compile(r"dc|^volt", re.IGNORECASE)


def read_settings(sheet: Sheet, stop: int) -> Settings:
    """The first list above row ``stop`` whose rows begin with a channel's number."""
    settings: dict[str, dict[str, str]] = {}
    keys: list[str] = []
    for row, cells in opening(sheet):
        listed = re.fullmatch(r"\d{3,4}", cells[0]) is not None
        if row >= stop or (settings and not listed):
            break
        if listed:
            # Of two columns with one name, the first counts.
            settings[cells[0]] = dict(reversed(list(zip(keys, cells, strict=False))))
        else:
            keys = ["".join(cell.lower().split()[:1]) for cell in cells]
    return settings


def numbered(headings: Sequence[str], pattern: re.Pattern[str], settings: Settings) -> dict[int, Label]:
    """A label for each heading that fits ``pattern``, whose groups are id, name and unit."""
    labels = {}
    for column, heading in enumerate(headings):
        if match := pattern.fullmatch(tidy(heading)):
            own = settings.get(match["id"], {})
            labels[column] = Label(
                id=match["id"],
                name=(match["name"] or "").strip() or match["id"],
                unit=plain_unit(match["unit"]),
                scaling=scaling(own),
            )
    return labels


def is_heading(cells: Sequence[str], pattern: re.Pattern[str]) -> bool:
    """The rows of the list of settings begin with a bare number, and a heading does not."""
    matches = (pattern.fullmatch(tidy(cell)) for cell in cells)
    return not is_number(cells[0]) and any(match and (match["unit"] or match["name"]) for match in matches)


def scaling(own: Mapping[str, str]) -> tuple[float, float] | None:
    """Gain and offset, if the channel is a scaled DC input."""
    scaled = own.get("scale", own.get("scaling", "")).lower() in _TRUE
    if not scaled or not _DIRECT.search(own.get("function", "")):
        return None
    gain, offset = (parse_number(own.get(key, "").replace(",", ".")) for key in ("gain", "offset"))
    return (gain, offset) if math.isfinite(gain + offset) and gain and (gain, offset) != (1, 0) else None


def facts(sheet: Sheet, stop: int, settings: Settings, open_checks: Sequence[str] = ()) -> dict[str, str]:
    """``open_checks`` has each thermocouple's setting as written."""
    above = (cell for row, cells in opening(sheet) if row < stop for cell in cells)
    found = {
        "Instrument": next((cell.upper() for cell in above if _MODEL.fullmatch(cell)), ""),
        "Sensors": ", ".join(dict.fromkeys(filter(None, (own.get("function") for own in settings.values())))),
    }
    if off := sum(setting.lower() not in _TRUE for setting in open_checks):
        found["Open check"] = f"off on {off} thermocouple(s), so a broken one may read believable values"
    return {key: value for key, value in found.items() if value}
