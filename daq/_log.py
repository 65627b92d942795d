"""The record that every logger's files are read into."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False)
class LogChannel:
    """One channel of a log. ``values`` has one entry a scan, scaled to ``unit``; a missing one is NaN."""

    id: str
    name: str
    unit: str | None
    values: NDArray[np.float64]
    group: str | None = None


@dataclass(frozen=True, kw_only=True)
class Gap:
    """Scans that are missing between two times, which are on the scale of the log's ``elapsed_s``."""

    from_s: float
    to_s: float
    scans: int
    cause: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Log:
    """Scans in order of time.

    ``origin`` is the moment at which ``elapsed_s`` is zero, or None if the files do not say.
    ``facts`` holds, for display, whatever else they tell of the run.
    """

    format: str
    files: tuple[Path, ...]
    origin: datetime | None
    elapsed_s: NDArray[np.float64]
    channels: tuple[LogChannel, ...]
    gaps: tuple[Gap, ...] = ()
    simulated: bool = False
    facts: Mapping[str, str] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()

    def time_at(self, elapsed_s: float) -> datetime | None:
        return self.origin + timedelta(seconds=elapsed_s) if self.origin else None
