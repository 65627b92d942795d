"""A group of figures that are computed together, and how the files that it needs are found."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcmlab.core.errors import InputError
from pcmlab.models._weather._record import _plain_text, format_of, read_record
from pcmlab.workflows._published._case import PublishedCase

_SAME_SITE_DEG = 0.5
_DEEPEST = 3  # folders below the one that is given


@dataclass(frozen=True)
class Site:
    """Any EPW file of this place will do. The docs' figures are from that of the ``source``."""

    name: str
    latitude_deg: float
    longitude_deg: float
    source: str = "ISHRAE"

    def has(self, station: "Station") -> bool:
        apart_deg = (station.latitude_deg - self.latitude_deg, station.longitude_deg - self.longitude_deg)
        return max(map(abs, apart_deg)) <= _SAME_SITE_DEG


class Station(NamedTuple):
    """From the first line of an EPW file."""

    latitude_deg: float
    longitude_deg: float
    source: str


@dataclass(frozen=True, kw_only=True)
class Group:
    """``compute`` is given the path of each of its ``needs``: a site's weather, or a file of that name.

    A group that takes minutes has a ``probe``, and runs only on request. The probe is one figure of the same
    model, on a grid so coarse that it takes a second. The docs keep it, and a test sees when it has moved.
    """

    key: str
    title: str
    citation: str
    method: str
    compute: Callable[..., Iterable[PublishedCase]]
    needs: tuple[Site | str, ...] = ()
    probe: Callable[[], float] | None = None


class Files:
    """What the user has given. A weather file that is named comes before any in the folder."""

    def __init__(self, folder: Path | None, weather: Sequence[Path]) -> None:
        if folder and not folder.is_dir():
            raise InputError(f"{folder} is not a folder. Give the folder of data files with --data.")
        patterns = ("*/" * depth + "*" for depth in range(_DEEPEST + 1))
        found = [path for pattern in patterns for path in sorted(folder.glob(pattern))] if folder else []
        self._named = {path.name.casefold(): path for path in reversed(found) if path.is_file()}
        self.weather = {path: _station(path) for path in weather}
        self.cautions: list[str] = []
        self._checked: set[Path] = set()
        for path in found:
            if path.suffix.lower() == ".epw" and not path.name.startswith("."):
                try:
                    self.weather[path] = _station(path)
                except InputError as error:
                    self.cautions.append(f"Passed over: {error}")

    def find(self, need: Site | str) -> Path | None:
        if isinstance(need, str):
            return self._named.get(need.casefold())
        return next((path for path, station in self.weather.items() if need.has(station)), None)

    def check(self, path: Path, need: Site | str) -> None:
        """Before a weather file is used. A model would make do with part of a year, under the wrong name."""
        if isinstance(need, str) or path in self._checked:
            return
        self._checked.add(path)
        record = read_record(path)
        if not record.is_a_year:
            raise InputError(f"{path} holds {len(record.dates)} days. Give a whole year of weather.")
        if any(np.isnan(record.values[key]).any() for key in ("air_c", "wind_m_s", "global_w_m2")):
            self.cautions.append(f"{path} lacks some values, which are bridged.")
        if need.source not in self.weather[path].source:
            self.cautions.append(
                f"{path} does not name {need.source} as its source. The docs' figures are on that "
                "weather, and other weather may itself make a figure differ."
            )


def how_to_give(need: Site | str) -> str:
    if isinstance(need, str):
        return f"{need} in the folder of --data"
    return f"an EPW file of {need.name}, by --weather or in the folder of --data"


def _station(path: Path) -> Station:
    if format_of(path) != "EPW":
        raise InputError(f"{path} is not an EPW weather file. Give one, as it states its site.")
    heading = _plain_text(path).readline().split(",")
    try:
        return Station(float(heading[6]), float(heading[7]), heading[4].upper())
    except (IndexError, ValueError):
        raise InputError(f"{path} does not start with a LOCATION line. Give an EPW weather file.") from None
