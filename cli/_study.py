"""``pcmlab study`` and ``pcmlab studies``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
    tell,
)
from pcmlab.cli._simulate import (
    DaysOption,
    DurationOption,
    InputsOption,
    SetOption,
    WeatherOption,
    case_changes,
    set_values,
)

if TYPE_CHECKING:
    from pcmlab.workflows.study import StudyResult

_MOST_ROWS, _MOST_RANKED = 30, 10


def study(
    source: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study file, or a preset from `studies list`.")
    ],
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run this scenario of the study, or all.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="FACTOR=A,B,C", help="Give a factor other levels, or vary another path."),
    ] = None,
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
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes to use. The default is one to a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler instead.")
    ] = None,
    cache: Annotated[
        Path, typer.Option(metavar="DIR", help="Where finished runs are saved, and found again.")
    ] = Path("pcmlab-cache"),
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Vary a case, and find and confirm its optimum.

    A study that is interrupted goes on when the same command is given again.
    """
    if workers and scheduler is not None:
        raise typer.BadParameter("a scheduler has its own workers", param_hint="--workers")
    from pcmlab.workflows.study import run_study

    if scheduler is not None:
        _quieten_dask()
    try:
        with progress("Simulating") as advance:
            result = run_study(
                source,
                values=case_changes(changes, duration, days),
                levels=_levels(vary or []),
                scenarios=scenario or (),
                weather=weather,
                days=days,
                inputs=inputs,
                rig=rig,
                calibration=calibration,
                workers=workers,
                scheduler=scheduler,
                cache=cache,
                progress=advance,
                **log_options(date_order, interval_s, time_unit),
            )
    except KeyboardInterrupt:
        tell(f"Stopped. The finished runs are saved in {cache}: give the same command again to go on.")
        raise
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    if out:
        from pcmlab.reports.study import write_study_report

        report(write_study_report, result, out, as_json=as_json)
    if failed := sum(run.error is not None for run in result.runs):
        tell(f"error: {failed} of the {len(result.runs)} runs failed. The cautions say why.")
        raise typer.Exit(1)


def _quieten_dask() -> None:
    """It logs tracebacks of a lost worker or scheduler, which the study deals with and tells of itself."""
    import logging

    for name in ("distributed", "distributed.client", "distributed.core", "tornado.application"):
        logging.getLogger(name).addFilter(lambda _: False)


def _levels(pairs: list[str]) -> dict[str, list[Any]]:
    """Each is read as a TOML list, or else parted at its commas and read as ``--set`` reads a value."""
    found = {}
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.partition("="))
        words = [word for word in text.split(",") if word.strip()]
        if not (name and words):
            raise typer.BadParameter(f"'{pair}' is not FACTOR=A,B,C", param_hint="--vary")
        listed = set_values([f"levels=[{text}]"])["levels"]
        found[name] = listed if isinstance(listed, list) else [set_values([f"x={one}"])["x"] for one in words]
    return found


def _print(result: "StudyResult") -> None:
    """The optimum comes last, where it is still on the screen."""
    from pcmlab.reports import _study_tables as tables

    for key, value in tables.facts(result).items():
        print(printable(f"{key + ':':<13}{value}"))
    ranked = [one for one in result.optima if tables.is_ranked(result, one)]
    shown = [
        tables.runs(result),
        *([tables.effects(result)] if len(result.factors) > 1 else []),
        tables.surfaces(result),
    ]
    shown = [tables.ranking(result, one, _MOST_RANKED) for one in ranked] or shown
    for table in (table for table in shown if table.rows):
        if len(table.rows) > _MOST_ROWS:
            print(printable(f"\n{table.title}: {len(table.rows):,} rows, which --out and --json have."))
        else:
            print(printable(f"\n{table.title}"))
            print_table(table)
    if result.optima:
        print("\nOptimum")
        print_table(tables.optima(result))
    print_cautions(result.cautions)


studies = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Study files and presets.")


@studies.command("list")
def list_presets(as_json: JsonOption = False) -> None:
    """List the presets."""
    from pcmlab.workflows.study import list_studies

    if as_json:
        print_json({"studies": [preset.to_dict() for preset in list_studies()]})
        return
    for preset in list_studies():
        print(f"{preset.name}: {preset.description}")
        if preset.scenarios:
            print(f"  scenarios: {', '.join(preset.scenarios)}")


@studies.command("new")
def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path("study.toml"),
    preset: Annotated[str, typer.Option(metavar="NAME", help="The preset to copy.")] = "bipv-l9",
) -> None:
    """Write a commented study file to edit."""
    from pcmlab.workflows.study import new_study

    written = new_study(path, preset=preset)
    print(printable(f"Wrote {written}. Edit it, then run it with: pcmlab study {written}"))
