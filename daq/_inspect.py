"""Opening a log, and summing it up."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pcmlab.core.errors import InputError
from pcmlab.daq._faults import Fault, find_faults
from pcmlab.daq._log import Log, LogChannel
from pcmlab.daq._report_readings import as_reported, refuse_if_corrected
from pcmlab.daq._run_folder import EVENTS, RUN, SCANS

NO_CALIBRATION = "none"
SIMULATED = "The data are simulated, not measured."
_INTERVALS_S = (1e-6, 3.2e7)


@dataclass(frozen=True, kw_only=True)
class ChannelSummary:
    """``first`` and ``last`` are those scans' values. A value that is missing is None.

    ``flag`` is None if no fault was found. ``calibrated`` says that the values are corrected.
    """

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
    flag: Literal["dead", "erratic"] | None = None
    flag_reason: str | None = None
    calibrated: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection:
    """A log and its summary. ``start`` and ``end`` are the times of its first and last scans.

    They are None if the log has no dates.
    """

    log: Log
    scans: int
    start: datetime | None
    end: datetime | None
    duration_s: float | None
    channels: tuple[ChannelSummary, ...]
    cautions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab inspect --json`` prints."""
        log = self.log
        return {
            "format": log.format,
            "simulated": log.simulated,
            "scans": self.scans,
            "start": time_text(log, log.elapsed_s[0]) if self.scans else None,
            "end": time_text(log, log.elapsed_s[-1]) if self.scans else None,
            "duration_s": self.duration_s,
            "channels": [asdict(channel) for channel in self.channels],
            "gaps": [
                {
                    "start": time_text(log, gap.from_s),
                    "end": time_text(log, gap.to_s),
                    "scans": gap.scans,
                    "cause": gap.cause,
                }
                for gap in log.gaps
            ],
            "events": [asdict(event) | {"time": _iso(event.time)} for event in log.events],
            "cautions": list(self.cautions),
        }


def read_log(
    path: str | PathLike[str],
    *,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    calibration: str | PathLike[str] | None = None,
) -> Log:
    """Read a run folder, another logger's export or a plain table. The format is known by the content.

    Args:
        path: A run folder or one of its files, a folder from a USB stick, or one file.
        date_order: How to read a date such as ``6/03/2023``, where the file leaves that open.
        interval_s: The seconds between rows, for a table without usable times.
        time_unit: The unit of a column of elapsed time that states none.
        calibration: A calibration file to apply, or ``"none"`` for the values as they were logged.
            Without it, a run folder's own calibration is applied. No stored value is ever changed.

    Raises:
        InputError: The file is no log, or is ambiguous. The message names the option that settles it.
    """
    if date_order not in (None, "dmy", "mdy", "ymd"):
        raise InputError(f"The date order is dmy, mdy or ymd, not {date_order!r}.")
    if time_unit not in (None, "ms", "s", "min", "h", "d"):
        raise InputError(f"The time unit is ms, s, min, h or d, not {time_unit!r}.")
    if interval_s is not None and not _INTERVALS_S[0] <= interval_s <= _INTERVALS_S[1]:
        raise InputError(f"The interval must be from a microsecond to a year, not {interval_s:g} s.")
    path = Path(path)
    if not path.exists():
        raise InputError(f"There is no {path}. Give a run folder, or a file that a logger exported.")
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path} holds settings, not readings. Give the run folder that pcmlab log wrote.")
    folder = path.parent if path.name in (RUN, SCANS, EVENTS) else path
    if (folder / RUN).is_file():
        from pcmlab.daq._run_reader import read_run

        log = read_run(folder, calibrated=calibration is None)
        unused = ("A run has its own times, so --interval-s was not used.",) if interval_s else ()
        return _calibrated(replace(log, cautions=log.cautions + unused), calibration)
    from pcmlab.daq._formats import read_export
    from pcmlab.daq._formats._layout import Options

    file = path / SCANS if (path / SCANS).is_file() else path
    options = Options(date_order=date_order, interval_s=interval_s, time_unit=time_unit)
    return _calibrated(as_reported(read_export(file, options), file), calibration)


def _calibrated(log: Log, path: str | PathLike[str] | None) -> Log:
    if path is None or str(path).lower() == NO_CALIBRATION:
        return log
    from pcmlab.core.calibration import load_calibration
    from pcmlab.daq._corrections import apply_calibration, corrects, fits_nothing

    refuse_if_corrected(log.files[0])
    calibration = load_calibration(path)
    if not corrects(calibration, log.channels):
        raise InputError(fits_nothing(calibration))
    return apply_calibration(replace(log, files=(*log.files, Path(path))), calibration)


def inspect_log(
    path: str | PathLike[str],
    *,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    calibration: str | PathLike[str] | None = None,
) -> Inspection:
    """Read a log as ``read_log`` does, sum up its span, channels and gaps, and flag faulty channels."""
    log = read_log(
        path, date_order=date_order, interval_s=interval_s, time_unit=time_unit, calibration=calibration
    )
    scans = len(log.elapsed_s)
    channels = tuple(map(_summary, log.channels, find_faults(log.channels)))
    return Inspection(
        log=log,
        scans=scans,
        start=log.time_at(log.elapsed_s[0]) if scans else None,
        end=log.time_at(log.elapsed_s[-1]) if scans else None,
        duration_s=round(float(log.elapsed_s[-1] - log.elapsed_s[0]), 6) if scans else None,
        channels=channels,
        cautions=tuple(_cautions(log, channels)),
    )


def _cautions(log: Log, channels: Sequence[ChannelSummary]) -> Iterator[str]:
    scans = len(log.elapsed_s)
    if log.simulated:
        yield SIMULATED
    yield from log.cautions
    if not scans:
        yield "The log holds no scan."
    if log.gaps:
        yield f"{sum(gap.scans for gap in log.gaps)} scan(s) are missing, in {len(log.gaps)} gap(s)."
    cut_off = [c for c in channels if c.missing == 1 and c.last is None and not c.flag]
    if cut_off and cut_off[-1] is channels[-1] and len(cut_off) > 1:
        yield f"The last scan is incomplete: {len(cut_off)} channels have no value in it."
    else:
        cut_off = []
    for channel in channels:
        called = f"Channel {channel.id}" + ("" if channel.name == channel.id else f" ({channel.name})")
        if channel.flag:
            yield f"{called} is {channel.flag}: {channel.flag_reason}."
        elif channel.missing and channel not in cut_off:
            yield (
                f"{called} has no value in {channel.missing} of {scans} scans: an open sensor, a signal over "
                "its range, or an empty cell."
            )


def _summary(channel: LogChannel, fault: Fault | None) -> ChannelSummary:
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
        flag=fault.kind if fault else None,
        flag_reason=fault.reason if fault else None,
        calibrated=channel.correction is not None,
    )


def time_text(log: Log, elapsed_s: float) -> str | None:
    """In ISO 8601: a date and time, or a duration such as ``PT90S`` if the log never had dates."""
    if moment := log.time_at(elapsed_s):
        return _iso(moment)
    return None if log.dates_lost else f"PT{elapsed_s:.6f}".rstrip("0").rstrip(".") + "S"


def _iso(moment: datetime | None) -> str | None:
    if moment is None:
        return None
    return moment.isoformat(timespec="microseconds" if moment.microsecond % 1000 else "milliseconds")
