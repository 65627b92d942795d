"""``pcmlab validate``"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from pcmlab.cli._published import (
    DataOption,
    OnlyOption,
    PublishedOption,
    SlowOption,
    WeatherOption,
    check_usage,
    run_published,
)
from pcmlab.cli._simulate import SetOption, seconds, set_values

if TYPE_CHECKING:
    from pcmlab.workflows.validation import Validation


def validate(
    context: typer.Context,
    case: Annotated[
        str | None, typer.Argument(metavar="CASE", help="A case file, a preset, or a table of results.")
    ] = None,
    measured: Annotated[
        list[Path] | None, typer.Argument(metavar="MEASURED", help="Run folders, exports or tables.")
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(metavar="SERIES[=COLUMN]", help="Compare this series, with this column or group."),
    ] = None,
    uncertainty: Annotated[
        list[str] | None,
        typer.Option(
            "--u", metavar="NAME=U", help="The standard uncertainty of a column or parameter: 0.1 or 5%."
        ),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SERIES=]SIZE", help="Agree only if the model's error is bound to be within this."
        ),
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAM[=LOW:HIGH]",
            help="Calibrate this, and score on data held out. `cases show` lists them.",
        ),
    ] = None,
    fit_until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Fit up to this time, such as 90min, and score the rest."),
    ] = None,
    save_case: Annotated[
        Path | None, typer.Option("--save", "--save-case", metavar="FILE", help="Write the fitted case here.")
    ] = None,
    skip: Annotated[
        str | None, typer.Option(metavar="TIME", help="Leave out this much of the start.")
    ] = None,
    offset: Annotated[
        str | None, typer.Option(metavar="TIME", help="Add this to the measured times, such as 90s or -1h.")
    ] = None,
    offset_s: Annotated[float | None, typer.Option(metavar="S", help="The same, in seconds.")] = None,
    align_starts: Annotated[
        bool, typer.Option("--align-starts", help="Put the first scan at the start, whatever the clocks say.")
    ] = False,
    changes: SetOption = None,
    inputs: Annotated[
        Path | None, typer.Option(metavar="LOG", help="What drives the case, if MEASURED does not.")
    ] = None,
    rig: RigOption = None,
    calibration: CalibrationOption = None,
    date_order: DateOrderOption = None,
    interval_s: IntervalOption = None,
    time_unit: TimeUnitOption = None,
    published: PublishedOption = False,
    only: OnlyOption = None,
    slow: SlowOption = False,
    data: DataOption = None,
    weather: WeatherOption = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 unless all is shown to agree.")
    ] = False,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Compare a model with a measurement or published figures.

    The model is a case, or a table of another program's results.
    """
    check_usage(context, published=published)
    if published:
        run_published(
            only=only or [],
            slow=slow,
            data=data,
            weather=weather or [],
            strict=strict,
            as_json=as_json,
            out=out,
        )
        return
    if case is None or not measured:
        raise typer.BadParameter(
            "give a case or a table of results, and then a measured log; or --published",
            param_hint="CASE MEASURED",
        )
    if save_case and not fit:
        raise typer.BadParameter("it goes with --fit", param_hint="--save (or --save-case)")
    if offset is not None and offset_s is not None:
        raise typer.BadParameter("Give --offset or --offset-s, not both.")
    if len(weather or []) > 1:
        raise typer.BadParameter("a case takes one file", param_hint="--weather")
    from pcmlab.workflows import validation

    with progress("Validating") as advance:
        result = validation.validate(
            case,
            measured,
            values=set_values(changes),
            weather=weather[0] if weather else None,
            inputs=inputs,
            compare=_columns(compare or []),
            uncertainty=dict(_named(text, "--u", "NAME=U") for text in uncertainty or []),
            tolerance=_tolerance(tolerance or []),
            skip_s=seconds(skip, "--skip"),
            offset_s=offset_s if offset is None else _signed_seconds(offset),
            align_starts=align_starts,
            fit=dict(map(_bounds, fit or [])),
            fit_until_s=seconds(fit_until, "--fit-until"),
            rig=rig,
            calibration=calibration,
            progress=advance,
            **log_options(date_order, interval_s, time_unit),
        )
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    say = tell if as_json else print
    if save_case and result.fit:
        say(f"Fitted case: {result.fit.save(save_case)}")
    if out:
        from pcmlab.reports.validation import write_validation_report

        report(write_validation_report, result, out, as_json=as_json)
    if strict and not (result.verdict == "agrees" and result.conclusive):
        raise typer.Exit(1)


def _print(result: "Validation") -> None:
    from pcmlab.reports._validation_tables import findings, fit_tables, notes, score_tables

    several = len({case.source for case in result.cases}) > 1
    for key, value in result.settings.items():
        own = key if several or result.fit else key.removeprefix(f"{result.cases[0].source}: ")
        print(printable(f"{own}: {value}"))
    for table in (*fit_tables(result), *score_tables(result, with_runs=several)):
        print(printable(f"\n{table.title}"))
        print_table(table)
    print()
    for text in notes(result):
        print(printable(text))
    print_cautions(result.cautions)
    print(printable("\n".join(["", *findings(result), "", f"Verdict: {result.statement}"])))


def _named(text: str, option: str, form: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not (name and value):
        raise typer.BadParameter(f"'{text}' is not {form}", param_hint=option)
    return name, value


def _number(text: str, option: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise typer.BadParameter(f"'{text}' is not a number", param_hint=option)
    return number


def _columns(texts: list[str]) -> dict[str, list[str]]:
    """A series that is named again is compared with the mean of its columns."""
    columns: dict[str, list[str]] = {}
    for text in texts:
        series, *column = _named(text, "--compare", "SERIES=COLUMN") if "=" in text else (text,)
        columns.setdefault(series, []).extend(column)
    return columns


def _tolerance(texts: list[str]) -> float | dict[str, float] | None:
    if len(texts) == 1 and "=" not in texts[0]:
        return _number(texts[0], "--tolerance")
    named = (_named(text, "--tolerance", "SERIES=SIZE") for text in texts)
    return {series: _number(size, "--tolerance") for series, size in named}


def _signed_seconds(text: str) -> float:
    size_s = seconds(text[1:] if text.startswith(("+", "-")) else text, "--offset") or 0.0
    return -size_s if text.startswith("-") else size_s


def _bounds(text: str) -> tuple[str, tuple[float | None, float | None]]:
    name, equals, bounds = text.partition("=")
    low, colon, high = bounds.partition(":")
    if equals and not colon:
        raise typer.BadParameter(f"'{text}' is not PARAM or PARAM=LOW:HIGH", param_hint="--fit")
    return name.strip(), (_number(low, "--fit") if low else None, _number(high, "--fit") if high else None)
