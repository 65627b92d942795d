"""``pcmlab calibrate``"""

import math
import re
from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._inspect import (
    DateOrderOption,
    IntervalOption,
    LogArgument,
    RigOption,
    TimeUnitOption,
    log_options,
)
from pcmlab.cli._output import (
    JsonOption,
    OutOption,
    print_cautions,
    print_json,
    print_table,
    printable,
    report,
    tell,
)

_MOST_SET_POINTS = 500


def _set_points_c(text: str) -> list[float]:
    """From a list, or from FIRST:LAST:STEP."""
    try:
        numbers = [float(part) for part in re.split(":" if ":" in text else r"[,;\s]+", text.strip())]
        if ":" in text:
            first, last, step = numbers
            count = math.floor(abs((last - first) / step) + 1e-9) + 1
            steps = range(count if count <= _MOST_SET_POINTS else 0)
            numbers = [first + n * math.copysign(step, last - first) for n in steps]
    except (ValueError, ArithmeticError):
        numbers = []
    if not numbers:
        raise typer.BadParameter(
            "give a list such as 10,20,30, or steps such as 7:41:2", param_hint="--set-points"
        )
    return numbers


def calibrate(
    log: LogArgument,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="COL", help="The reference thermometer; median to match the sensors to each other."
        ),
    ] = None,
    reference_u_k: Annotated[
        float | None, typer.Option(metavar="U", help="The reference's standard uncertainty.")
    ] = None,
    set_points: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="The bath's °C, if no reference was logged: 10,20,30 or 7:41:2."),
    ] = None,
    sensor: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A channel or group to calibrate; may be repeated. Default: all."),
    ] = None,
    degree: Annotated[
        int | None, typer.Option(metavar="N", help="Of the polynomial. Default: by cross-validation.")
    ] = None,
    tolerance_k: Annotated[
        float | None,
        typer.Option(metavar="K", help="Flag a sensor whose correction is larger. Default: 2.5."),
    ] = None,
    points: Annotated[
        bool, typer.Option("--points", help="Each row is one point, though it has a time.")
    ] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the calibration file here.")
    ] = None,
    rig: RigOption = None,
    date_order: DateOrderOption = None,
    interval_s: IntervalOption = None,
    time_unit: TimeUnitOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Calibrate thermocouples against a reference.

    It fits each one's correction, from the log of a stepped bath or a table of points.
    """
    from pcmlab.core.calibration import save_calibration
    from pcmlab.reports import _calibration_tables as tables
    from pcmlab.workflows.calibration import calibrate_sensors

    result = calibrate_sensors(
        log,
        reference=reference,
        reference_u_k=reference_u_k,
        set_points_c=None if set_points is None else _set_points_c(set_points),
        sensors=sensor or None,
        degree=degree,
        tolerance_k=tolerance_k,
        points=points,
        rig=rig,
        **log_options(date_order, interval_s, time_unit),
    )
    if as_json:
        print_json(result.to_dict())
    else:
        for key, value in tables.facts(result).items():
            print(printable(f"{key + ':':<17}{value}"))
        print()
        print_table(tables.sensor_table(result))
        print_cautions(result.cautions)
    say = tell if as_json else print
    if save:
        say(f"Calibration: {save_calibration(result.calibration, save)}")
    if out:
        from pcmlab.reports.calibration import FILE, write_calibration_report

        report(write_calibration_report, result, out, as_json=as_json)
        say(f"Calibration: {out / FILE}")
        save = save or out / FILE
    if as_json:
        return
    if save:
        tell(f'To use it, write calibration = "{save.as_posix()}" atop a rig file, or give --calibration.')
    else:
        tell("To keep this calibration, give --save FILE or --out DIR.")
