"""From a case, or a table of results, and a measurement to a verdict."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

from pcmlab.core.errors import InputError
from pcmlab.workflows._validation_job import Job
from pcmlab.workflows._validation_results import (
    CaseFit,
    ComparedPoints,
    Comparison,
    FitScore,
    FittedParameter,
    Validation,
)

__all__ = ["CaseFit", "ComparedPoints", "Comparison", "FitScore", "FittedParameter", "Validation", "validate"]


def validate(
    case: str | PathLike[str],
    measured: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    values: Mapping[str, Any] | None = None,
    weather: str | PathLike[str] | None = None,
    inputs: str | PathLike[str] | None = None,
    compare: Mapping[str, str | Sequence[str] | None] | None = None,
    uncertainty: Mapping[str, float | str] | None = None,
    tolerance: float | Mapping[str, float] | None = None,
    skip_s: float | None = None,
    offset_s: float | None = None,
    align_starts: bool = False,
    fit: str | Sequence[str] | Mapping[str, tuple[float | None, float | None] | None] = (),
    fit_until_s: float | None = None,
    rig: str | PathLike[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Validation:
    """Compare a case file, a preset or a table of results with one or more measured logs.

    Args:
        values: Changes to the case by path, as in ``simulate``.
        weather: A weather file in place of the case's, as in ``simulate``.
        inputs: The log that drives the case, if that is not the measured one.
        compare: For each computed series to compare, its measured column or columns, or None for the usual.
        uncertainty: Standard uncertainties, such as 0.1 or "5%", by a column's name or a parameter's path.
        tolerance: The most that the bound on the model's error may be, for all series or by series.
        skip_s: How much of the start to leave out.
        offset_s: Is added to the measured times.
        align_starts: Put the first scan at the start, whatever the clocks say.
        fit: The parameters to calibrate, or for each its lowest and highest value.
        fit_until_s: Fit up to this time and score the rest. Without it one log is halved, and of several
            the last third are held out.
        rig: A rig file that says what the measured channels are. The rest are as in ``read_log``.
    """
    logs = [measured] if isinstance(measured, str | PathLike) else list(measured)
    if not logs or len({Path(log).resolve() for log in logs}) < len(logs):
        raise InputError("Give one or more measured logs, each once.")
    for_all = None if tolerance is None or isinstance(tolerance, Mapping) else float(tolerance)
    if for_all is not None and not 0 < for_all < math.inf:
        raise InputError(f"A tolerance must be above zero, not {for_all:g}.")
    by_series = tolerance if isinstance(tolerance, Mapping) else None
    options = {"uncertainty": uncertainty, "tolerance": by_series, "offset_s": offset_s}
    job = Job(
        measured=logs,
        compare={
            key: [name] if isinstance(name, str) else name or [] for key, name in (compare or {}).items()
        },
        tolerance=for_all,
        options={key: value for key, value in options.items() if value is not None}
        | ({} if skip_s is None else {"skip": skip_s or None}),
        align_starts=align_starts,
        reading={
            "rig": rig,
            "calibration": calibration,
            "date_order": date_order,
            "interval_s": interval_s,
            "time_unit": time_unit,
        },
        progress=progress,
    )
    if fit_until_s is not None and not fit:
        raise InputError("--fit-until goes with --fit.")
    if _is_table(case):
        if _is_case(logs[-1]):
            raise InputError(f"{logs[-1]} is a case. Give it first, and then the measured log.")
        if values or weather or inputs or fit:
            raise InputError(
                f"{case} is a table of results, which cannot be run again "
                "with --set, --weather, --inputs or --fit."
            )
        from pcmlab.workflows._validation_tables import validate_table

        return validate_table(case, job)

    from pcmlab.models._catalogue import load_case
    from pcmlab.workflows._case_run import option_values
    from pcmlab.workflows._validation_case import validate_case

    bounds = fit if isinstance(fit, Mapping) else dict.fromkeys([fit] if isinstance(fit, str) else fit)
    changes = option_values(load_case(case), weather=weather, days=None, inputs=inputs)
    return validate_case(case, job, {**changes, **(values or {})}, bounds, fit_until_s)


def _is_preset(source: str | PathLike[str]) -> bool:
    from pcmlab.models import list_cases

    return fspath(source).lower() in [preset.name for preset in list_cases()]


def _is_case(source: str | PathLike[str]) -> bool:
    if not os.path.exists(source):  # noqa: PTH110  (Path.exists can raise)
        return _is_preset(source)
    return Path(source).suffix.lower() == ".toml"


def _is_table(source: str | PathLike[str]) -> bool:
    """A folder counts only if it is not named like a preset, as a report's folder may be."""
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir can raise)
        return not _is_preset(source)
    if not os.path.isfile(path) or path.suffix.lower() == ".toml":  # noqa: PTH113
        return False
    with path.open("rb") as stream:
        return re.search(rb"(?m)^\W*format\s*=\s*\d", stream.read(65_536).replace(b"\0", b"")) is None
