"""From a case file or a preset to a simulation."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

from pcmlab.core.provenance import InputFile
from pcmlab.models import Simulation
from pcmlab.models._catalogue import case_path, load_case
from pcmlab.models._parameters import with_values
from pcmlab.workflows._case_run import open_inputs, option_values, run_with_log
from pcmlab.workflows._case_values import CaseValues, case_values

__all__ = ["CaseValues", "case_values", "simulate"]


def simulate(
    case: str | PathLike[str],
    *,
    values: Mapping[str, Any] | None = None,
    weather: str | PathLike[str] | None = None,
    days: float | None = None,
    inputs: str | PathLike[str] | None = None,
    rig: str | PathLike[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Simulation:
    """Run a case file, or the preset of that name.

    Args:
        values: Changes to the case by path, such as ``{"layers.pcm.thickness_mm": 25}``.
        weather: An EPW or TMY3 file or a logged table, in place of the case's weather.
        days: The length of the run, in place of the case's.
        inputs: The logged run or table whose columns the case names. ``date_order``, ``interval_s`` and
            ``time_unit`` are for reading it, as in ``read_log``.
        rig: A rig file that says what the log's channels are, in place of the run's own.
        calibration: For the log's temperatures, in place of the run's own; "none" for raw values.
    """
    plan = load_case(case)
    changes = option_values(plan, weather=weather, days=days, inputs=inputs)
    plan = with_values(plan, {**changes, **(values or {})})
    options = {"date_order": date_order, "interval_s": interval_s, "time_unit": time_unit}
    log = open_inputs(plan.logged_file(), {"rig": rig, "calibration": calibration, **options})
    result = run_with_log(plan, log, progress)
    return replace(result, inputs=(InputFile.of(case_path(case)), *result.inputs))
