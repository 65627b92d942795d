"""A log, opened together with what its rig file says of it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from pcmlab.core._text import decode
from pcmlab.core._toml import TomlTable, nearest
from pcmlab.core._units import TEMPERATURE_UNITS, split_heading, to_celsius, unit_key
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile
from pcmlab.daq import Log, LogChannel, read_log
from pcmlab.daq._faults import _SET_POINT
from pcmlab.daq._run_folder import RUN
from pcmlab.rigs._calibration import calibration_path
from pcmlab.rigs._rig import FORMAT, Rig, load_setup, rig_path
from pcmlab.rigs._setup import Setup

Table = TypeVar("Table", bound=TomlTable)


@dataclass(frozen=True, eq=False)
class Run:
    """``setup`` is from the rig file that was given, or else the run folder's, or else empty."""

    path: Path
    log: Log
    setup: Setup
    inputs: tuple[InputFile, ...]

    def find(self, word: str) -> list[LogChannel]:
        """The group, or else the channels, that a word names. An exact match comes before a loose one."""
        channels = self.log.channels
        stored = self.setup.stored() if isinstance(self.setup, Rig) else []
        ids = {channel.id for channel in stored if word in (channel.group, channel.name)}
        loose, (name, unit) = _loose(word), split_heading(word)
        matches = (
            [c for c in channels if c.id in ids],
            [c for c in channels if c.group == word],
            [c for c in channels if c.name == word],
            [c for c in channels if c.id == word],
            [
                c
                for c in channels
                if loose in map(_loose, (c.group or "", c.name, f"{c.name} {c.unit or ''}"))
            ],
            [c for c in channels if unit and _loose(name) in (_loose(c.name), _loose(f"{c.id} {c.name}"))],
            _with_a_unit_added(loose, channels),
        )
        return next(filter(None, matches), []) if loose else []

    def select(self, words: str | Sequence[str], role: str) -> list[LogChannel]:
        """The channels that the words name, each once. ``role`` is such as "the inlet"."""
        found: list[LogChannel] = []
        for word in [words] if isinstance(words, str) else words:
            if not (channels := self.find(word)):
                names = [channel.name for channel in self.log.channels]
                raise InputError(
                    f"{self.path} has no channel or group '{word}' for {role}.{_hint(word, names)}"
                )
            found += [channel for channel in channels if channel not in found]
        return found


def correction_setting(log: Log) -> dict[str, str]:
    """For a report's settings."""
    return {"Corrected": log.facts["Corrected"]} if log.calibration else {}


def open_run(
    path: str | PathLike[str],
    rig: str | PathLike[str] | None = None,
    *,
    calibration: str | PathLike[str] | None = None,
    **log_options: Any,
) -> Run:
    """``log_options`` go to ``read_log``.

    The calibration is the one given ("none" for raw values), or else that of ``rig``, or else the run's.
    """
    given = None if rig is None else load_setup(rig)
    if calibration is None and given:
        calibration = calibration_path(given)
    log = read_log(path, calibration=calibration, **log_options)
    setup = given or _stored_setup(log)
    files = [*log.files, *([] if rig is None else [rig_path(rig)])]
    return Run(Path(path), log, setup, tuple(map(InputFile.of, files)))


def celsius(channel: LogChannel) -> NDArray[np.float64]:
    """A channel's values as temperatures. One that states no unit is taken to be in °C."""
    key = unit_key(channel.unit or "c")
    if key not in TEMPERATURE_UNITS:
        raise InputError(f"The channel '{channel.name}' is in {channel.unit}, and a temperature is needed.")
    return to_celsius(channel.values, key)


def temperature_channels(log: Log) -> list[LogChannel]:
    """Those in a unit of temperature, and those that state none."""
    return [channel for channel in log.channels if unit_key(channel.unit or "c") in TEMPERATURE_UNITS]


def is_set_point(channel: LogChannel) -> bool:
    return _SET_POINT.search(channel.name) is not None


def words_of(name: str) -> str:
    """In lower case and parted by blanks, however they were joined: ``T_ref2`` gives ``t ref 2``."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def overridden(table: Table, **options: Any) -> Table:
    """A rig file's table, with each option that is not None in place of its key and checked like it."""
    given = {key: _as_toml(value) for key, value in options.items() if value is not None}
    try:
        return table.model_validate(table.model_dump(exclude_none=True) | given)
    except ValidationError as error:
        first = error.errors()[0]
        reason = re.sub(r"^(?:Input|Value error,|List|Value) ", "it ", first["msg"]).replace("it it ", "it ")
        raise InputError(f"{first['loc'][0]} = {first['input']!r} is refused: {reason}.") from None


def _hint(word: str, names: Sequence[str]) -> str:
    if not names:
        return ""
    if get_close_matches(word.lower(), [(best := nearest(word, names)).lower()]):
        return f" The nearest is '{best}'."
    return f" It has {', '.join(names[:20])}{', ...' if names[20:] else '.'}"


def _as_toml(value: Any) -> Any:
    return list(value) if isinstance(value, tuple | range) else getattr(value, "tolist", lambda: value)()


def _with_a_unit_added(loose: str, channels: Sequence[LogChannel]) -> list[LogChannel]:
    """Such as ``inlet_c``, if it has no sibling: beside ``inlet_b``, its letter only counts.

    A channel without a unit is taken to be in °C, so ``inlet_k`` must be named in full.
    """
    stems = [
        c for c in channels if loose in map(_loose, (split_heading(c.name)[0], c.name.rpartition("_")[0]))
    ]
    if len(stems) != 1 or not (unit := split_heading(stems[0].name)[1]):
        return []
    return stems if stems[0].unit or unit_key(unit) == "c" else []


def _loose(word: str) -> str:
    return "".join(filter(str.isalnum, word.casefold()))


def _stored_setup(log: Log) -> Setup:
    if log.format != "pcmlab-run":
        return Setup(format=FORMAT)
    path = next(file for file in log.files if file.name == RUN)
    rig = json.loads(decode(path.read_bytes()))["rig"]
    try:
        return Setup.model_validate({"format": FORMAT} | {k: rig[k] for k in Setup.model_fields if k in rig})
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: rig.{where}: {first['msg']}. Mend it, or give --rig.") from None
