"""A report's readings.csv cannot say how its values came about. The channels.csv beside it does."""

from dataclasses import replace
from pathlib import Path

from pcmlab.core.errors import InputError
from pcmlab.daq._log import Log

CALIBRATED, SIMULATED = "calibrated", "simulated"  # columns that channels.csv has only where they hold


def as_reported(log: Log, path: Path) -> Log:
    return replace(log, simulated=True) if _marked(path, SIMULATED) else log


def refuse_if_corrected(path: Path) -> None:
    if _marked(path, CALIBRATED):
        raise InputError(
            f"{path} is already corrected, and a calibration would correct it twice. "
            "Give --calibration none, or the log that its report was made from."
        )


def _marked(path: Path, column: str) -> bool:
    channels = path.with_name("channels.csv")
    if path.name != "readings.csv" or not channels.is_file():
        return False
    with channels.open(encoding="utf-8-sig", errors="replace") as stream:
        headings = stream.readline(1000).strip().split(",")
    return headings[:2] == ["id", "name"] and column in headings
