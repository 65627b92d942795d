"""Logs that a 34972A or DAQ970A writes to a USB stick, and another maker's that look like them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcmlab.core._dates import DateHints
from pcmlab.core._files import read_bytes
from pcmlab.core._numbers import tidy
from pcmlab.core._sheet import Sheet, read_sheets
from pcmlab.core.errors import InputError
from pcmlab.daq._formats import _channel_list as channel_list
from pcmlab.daq._formats._layout import Label, Layout, Times, logger_table, opening, plain_unit

KEYSIGHT = "keysight-usb"
FIRST_YEAR = 2010  # when the 34972A came out

_PART = re.compile(r"dat\d{5}\.csv", re.IGNORECASE)
_CHANNEL = re.compile(r"(?P<word>Chan|Ch) ?(?P<id>\d{3})(?P<name>) ?(?:\((?P<unit>.*)\))?", re.IGNORECASE)


def is_part(path: Path) -> bool:
    return _PART.fullmatch(path.name) is not None


def parts_in(folder: Path) -> list[Path]:
    """The files of one log, in order."""
    return sorted(filter(is_part, folder.iterdir()), key=lambda path: path.name.lower())


def recognise(sheet: Sheet, path: Path) -> Layout | None:
    for row, cells in opening(sheet):
        if words := [match["word"].lower() for match in map(_CHANNEL.fullmatch, map(tidy, cells)) if match]:
            layout = Layout(
                format="usb-log",
                table=logger_table(sheet, row, cells),
                labels=channel_list.numbered(cells, _CHANNEL, {}),
            )
            if words[0] == "chan":
                return _with_config(replace(layout, format=KEYSIGHT, hints=DateHints(usual="mdy")), path)
            return layout if any(cell.lower().startswith("record") for cell in cells) else None
    return None


def recognise_config(sheet: Sheet) -> Layout | None:
    """The settings file on its own, as a log without scans."""
    sections = {cells[0].upper() for _, cells in opening(sheet)}
    settings = channel_list.read_settings(sheet, len(sheet.lines))
    if not {"FILE INFORMATION", "MEASUREMENT"} <= sections or not settings:
        return None
    labels = [_label(Label(id=number, name=number, unit=None), settings) for number in settings]
    return Layout(
        format="keysight-usb-config",
        table=logger_table(sheet, len(sheet.lines) - 1, list(settings)),
        labels=dict(enumerate(labels)),
        times=Times(seconds=np.empty(0)),
        facts=_facts(sheet, settings),
        cautions=[
            "This is the settings file of a USB-stick log, and holds no readings. "
            "Give its folder, or the dat00001.csv beside it."
        ],
    )


def _with_config(layout: Layout, path: Path) -> Layout:
    """Names and sensors come from a settings file beside the log that lists the same channels."""
    ids = {label.id for label in layout.labels.values()}
    for name in (f"{path.stem}.config.csv", "config.csv", "CONFIG.CSV"):
        config = path.with_name(name)
        if not config.is_file():
            continue
        try:
            sheet = read_sheets(read_bytes(config))[0]
        except InputError as error:
            return replace(layout, cautions=[f"{name} was not used. {error}"])
        settings = channel_list.read_settings(sheet, len(sheet.lines))
        if set(settings) != ids:
            return replace(layout, cautions=[f"{name} lists other channels than the log, and was not used."])
        labels = {column: _label(label, settings) for column, label in layout.labels.items()}
        return replace(layout, labels=labels, companions=[config], facts=_facts(sheet, settings))
    return layout


def _label(label: Label, settings: channel_list.Settings) -> Label:
    own = settings[label.id]
    return replace(
        label,
        name=own.get("label") or label.id,
        unit=label.unit or plain_unit(own.get("units")),
        scaling=channel_list.scaling(own),
    )


def _facts(sheet: Sheet, settings: channel_list.Settings) -> dict[str, str]:
    couples = [own for own in settings.values() if "thermocouple" in own.get("function", "").lower()]
    checks = [own["thermocouplecheck"] for own in couples if "thermocouplecheck" in own]
    facts = channel_list.facts(sheet, len(sheet.lines), settings, checks)
    junctions = ", ".join(dict.fromkeys(filter(None, (own.get("temperatureref") for own in couples))))
    return facts | ({"Junction": junctions} if junctions else {})
