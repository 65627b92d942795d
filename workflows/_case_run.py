"""A case as a command's options change it, and run with the log that drives it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from pcmlab.core.errors import InputError
from pcmlab.models import Simulation
from pcmlab.models._case import Case
from pcmlab.models._context import Context
from pcmlab.models._run import run_case

if TYPE_CHECKING:
    from pcmlab.workflows._runs import Run

_MOST_DAYS = 100_000

File = str | PathLike[str]


def option_values(
    case: Case, *, weather: File | None, days: float | None, inputs: File | None
) -> dict[str, Any]:
    """The changes to a case, by path, that these options stand for."""
    if days is not None and not 0 < days <= _MOST_DAYS:
        raise InputError(f"The number of days must be above 0 and at most {_MOST_DAYS:,}, and not {days:g}.")
    changes: dict[str, Any] = {} if days is None else {"duration": days * 86_400}
    if weather is not None:
        if "weather" not in type(case).model_fields:
            raise InputError(f"The model '{case.model}' uses no weather. Give a logged table with --inputs.")
        changes["weather.file"] = fspath(weather)
    if inputs is not None:
        changes["inputs"] = fspath(inputs)
    return changes


def open_inputs(logged: str | None, options: Mapping[str, Any]) -> "Run | None":
    """The log that a case names, if any. ``options`` are those of ``open_run``."""
    if logged is None:
        if options["rig"] is not None or options["calibration"] is not None:
            raise InputError("A rig file or a calibration is for a log. Name that with --inputs.")
        return None
    from pcmlab.workflows._runs import open_run

    return open_run(logged, **options)


def run_with_log(
    case: Case, log: "Run | None", progress: Callable[[int, int], None] | None = None
) -> Simulation:
    if log is None:
        return run_case(case, Context(progress=progress))
    from pcmlab.workflows._drive import LoggedDrive

    drive = LoggedDrive(log)
    result = run_case(case, Context(drive=drive, progress=progress))
    cautions = tuple(dict.fromkeys([*drive.cautions, *result.cautions]))
    return replace(result, inputs=log.inputs + result.inputs, cautions=cautions)
