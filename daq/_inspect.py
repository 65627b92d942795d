"""Opening a log, and summing it up."""

from dataclasses import asdict, dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pcmlab.core.errors import InputError
from pcmlab.daq._log import Log, LogChannel
from pcmlab.daq._run_folder import EVENTS, RUN, SCANS, iso

SIMULATED = "The data are simulated, not measured."


@dataclass(frozen=True, kw_only=True)
class ChannelSummary:
    """``first`` and ``last`` are those scans' values. A value that is missing is None."""

    id: str
    name: str
    group: str | None
    unit: str | None
    first: float | None
    last: float | None
    min: float | None
    mean: float | None
    max: float | None
    missing: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection:
    """A log and its summary. ``start`` and ``end`` are the times of its first and last scans."""

    log: Log
    scans: int
    start: datetime | None
    end: datetime | None
    duration_s: float | None
    channels: tuple[ChannelSummary, ...]
    cautions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab inspect --json`` prints."""
        return {
            "format": self.log.format,
            "simulated": self.log.simulated,
            "scans": self.scans,
            "start": _iso(self.start),
            "end": _iso(self.end),
            "duration_s": self.duration_s,
            "channels": [asdict(channel) for channel in self.channels],
            "gaps": [
                {
                    "start": _iso(self.log.time_at(gap.from_s)),
                    "end": _iso(self.log.time_at(gap.to_s)),
                    "scans": gap.scans,
                    "cause": gap.cause,
                }
                for gap in self.log.gaps
            ],
            "cautions": list(self.cautions),
        }


def read_log(path: str | PathLike[str]) -> Log:
    """Read a run folder, given the folder or one of its files. Scaling is applied to the values."""
    from pcmlab.daq._run_reader import read_run

    path = Path(path)
    if not path.exists():
        raise InputError(f"There is no {path}. Give the folder that a run was logged to.")
    folder = path.parent if path.name in (RUN, SCANS, EVENTS) else path
    if not (folder / RUN).is_file():
        raise InputError(f"{path} is not a run folder. Give a folder with {RUN} and {SCANS} from pcmlab log.")
    return read_run(folder)


def inspect_log(path: str | PathLike[str]) -> Inspection:
    """Read a log and sum up its span, channels and gaps."""
    log = read_log(path)
    scans = len(log.elapsed_s)
    channels = tuple(_summary(channel) for channel in log.channels)
    cautions = [SIMULATED] if log.simulated else []
    cautions += log.cautions
    if log.gaps:
        cautions.append(
            f"{sum(gap.scans for gap in log.gaps)} scan(s) are missing, in {len(log.gaps)} gap(s)."
        )
    cautions += [
        f"Channel {c.id}{'' if c.name == c.id else f' ({c.name})'} has no value in {c.missing} of {scans} "
        "scans: an open sensor, or a signal over its range."
        for c in channels
        if c.missing
    ]
    if not scans:
        cautions.append("The log holds no scan.")
    return Inspection(
        log=log,
        scans=scans,
        start=log.time_at(log.elapsed_s[0]) if scans else None,
        end=log.time_at(log.elapsed_s[-1]) if scans else None,
        duration_s=round(float(log.elapsed_s[-1] - log.elapsed_s[0]), 3) if scans else None,
        channels=channels,
        cautions=tuple(cautions),
    )


def _summary(channel: LogChannel) -> ChannelSummary:
    values = channel.values
    known = values[np.isfinite(values)]
    some = len(known) > 0
    return ChannelSummary(
        id=channel.id,
        name=channel.name,
        group=channel.group,
        unit=channel.unit,
        first=float(values[0]) if some and np.isfinite(values[0]) else None,
        last=float(values[-1]) if some and np.isfinite(values[-1]) else None,
        min=float(known.min()) if some else None,
        mean=float(known.mean()) if some else None,
        max=float(known.max()) if some else None,
        missing=len(values) - len(known),
    )


def _iso(moment: datetime | None) -> str | None:
    return iso(moment) if moment else None
