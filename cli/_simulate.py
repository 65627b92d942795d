"""``pcmlab simulate`` and ``pcmlab cases``"""

import json
import textwrap
import tomllib
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from pcmlab.cli._inspect import (
    CalibrationOption,
    DateOrderOption,
    IntervalOption,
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
    progress,
    report,
)

CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or a preset from `cases list`.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change a value: layers.pcm.thickness_mm=25. `cases show` lists the paths.",
    ),
]
WeatherOption = Annotated[
    Path | None,
    typer.Option("--weather", metavar="FILE", help="An EPW or TMY3 file, or a logged weather table."),
]
DurationOption = Annotated[
    str | None, typer.Option("--duration", metavar="TIME", help="How long to simulate, such as 90min or 7d.")
]
DaysOption = Annotated[float | None, typer.Option("--days", metavar="N", help="The same, in days.")]
InputsOption = Annotated[
    Path | None,
    typer.Option("--inputs", metavar="LOG", help="The run or table whose columns the case names."),
]


def set_values(pairs: list[str] | None) -> dict[str, Any]:
    """Each value is read as TOML, or else taken as text."""
    values = {}
    for pair in pairs or []:
        path, equals, text = (part.strip() for part in pair.partition("="))
        if not (path and equals and text):
            raise typer.BadParameter(f"'{pair}' is not PATH=VALUE", param_hint="--set")
        try:
            values[path] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            values[path] = text
    return values


def seconds(text: str | None, option: str) -> float | None:
    """An option's length of time, such as 90min."""
    from pcmlab.core._duration import parse_duration_s

    try:
        return None if text is None else 0.0 if text == "0" else parse_duration_s(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def case_changes(pairs: list[str] | None, duration: str | None, days: float | None) -> dict[str, Any]:
    if duration is not None and days is not None:
        raise typer.BadParameter("Give --duration or --days, not both.")
    return ({} if duration is None else {"duration": seconds(duration, "--duration")}) | set_values(pairs)


def simulate(
    case: CaseArgument,
    changes: SetOption = None,
    weather: WeatherOption = None,
    duration: DurationOption = None,
    days: DaysOption = None,
    inputs: InputsOption = None,
    rig: RigOption = None,
    calibration: CalibrationOption = None,
    date_order: DateOrderOption = None,
    interval_s: IntervalOption = None,
    time_unit: TimeUnitOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    animation: Annotated[bool, typer.Option("--animation", help="Add a 2-D case's GIF to --out.")] = False,
) -> None:
    """Simulate a slab, exchanger, room, PV panel or 2-D melt."""
    values = case_changes(changes, duration, days)
    if animation and not out:
        raise typer.BadParameter("it goes into the report, so give --out DIR too", param_hint="--animation")
    from pcmlab.reports._simulations import tables
    from pcmlab.reports._simulations._shared import brief_cautions, facts
    from pcmlab.workflows import simulation

    options = log_options(date_order, interval_s, time_unit)
    with progress("Simulating") as advance:
        result = simulation.simulate(
            case,
            values=values,
            weather=weather,
            days=days,
            inputs=inputs,
            rig=rig,
            calibration=calibration,
            progress=advance,
            **options,
        )
    if as_json:
        print_json(result.to_dict())
    else:
        for key, value in facts(result).items():
            print(printable(f"{key + ':':<16}{value}"))
        for table in (table for table in tables(result) if table.shown):
            print(printable(f"\n{table.title}"))
            print_table(table)
        print_cautions(brief_cautions(result))
    if out:
        from pcmlab.reports.simulation import write_simulation_report

        report(partial(write_simulation_report, animation=animation), result, out, as_json=as_json)


cases = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Case files and presets.")


@cases.command("list")
def list_presets(as_json: JsonOption = False) -> None:
    """List the presets."""
    from pcmlab.models import list_cases

    if as_json:
        print_json({"cases": [preset.to_dict() for preset in list_cases()]})
    else:
        print("\n".join(f"{preset.name}: {preset.description}" for preset in list_cases()))


@cases.command("show")
def show(case: CaseArgument, changes: SetOption = None, as_json: JsonOption = False) -> None:
    """List a case's values, by the paths for --set and --fit."""
    from pcmlab.reports._document import Column, Table
    from pcmlab.workflows.simulation import case_values

    found = case_values(case, values=set_values(changes))
    if as_json:
        print_json(found.to_dict())
        return
    columns = [Column("path", "Path"), Column("fit", "--fit"), Column("value", "Value")]
    rows = [
        [path, "yes" if path in found.fittable else "", _typed(value)] for path, value in found.values.items()
    ]
    print_table(Table("values", found.name, columns, rows))
    print("--set also takes the keys that this case leaves out. They are on the model's page of the docs.")


def _typed(value: object) -> str:
    """As --set takes it, but cut short if it is a long list."""
    if isinstance(value, str):
        return value
    return f"{value:.10g}" if isinstance(value, float) else textwrap.shorten(json.dumps(value), 60)


@cases.command("new")
def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path("case.toml"),
    preset: Annotated[str, typer.Option(metavar="NAME", help="The preset to copy.")] = "slab",
) -> None:
    """Write a commented case file to edit."""
    from pcmlab.models import new_case

    written = new_case(path, preset=preset)
    print(printable(f"Wrote {written}. Edit it, then run it with: pcmlab simulate {written}"))
