"""``pcmlab exchanger``"""

from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmlab.cli._exchanger_options import with_settings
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

if TYPE_CHECKING:
    from pcmlab.reports._document import Section

exchanger = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Reduce an exchanger's runs, fit them and size a store.",
)

Period = StrEnum("Period", ["transformation", "whole"])
LogsArgument = Annotated[
    list[Path], typer.Argument(metavar="LOG...", help="Run folders, other loggers' exports or tables.")
]
PeriodOption = Annotated[
    Period | None,
    typer.Option(case_sensitive=False, help="By default the transformation period, where there is one."),
]


@exchanger.command()
@with_settings
def reduce(
    settings: dict[str, Any], logs: LogsArgument, as_json: JsonOption = False, out: OutOption = None
) -> None:
    """Find each run's power, effectiveness and energy.

    Each has its uncertainty, over the whole run and the transformation period. Heat into the PCM is
    positive. An option replaces what the rig file says.
    """
    from pcmlab.reports._exchanger_tables import reduction_summary
    from pcmlab.workflows.exchanger import reduce_exchanger

    with progress("Reducing") as advance:
        reduction = reduce_exchanger(logs, progress=advance, **settings)
    _show(reduction, reduction_summary, as_json, out)
    for error in reduction.refused.values():
        tell(f"error: {error}")
    if reduction.refused:
        raise typer.Exit(1)


@exchanger.command()
@with_settings
def fit(
    settings: dict[str, Any],
    logs: LogsArgument,
    period: PeriodOption = None,
    delta_t_exponent: Annotated[float | None, typer.Option(metavar="B", help="Hold b at this value.")] = None,
    mass_flow_exponent: Annotated[
        float | None, typer.Option(metavar="C", help="Hold c at this value.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the fit for size --fit. --out writes fit.toml.")
    ] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Fit a correlation to runs at several inlets and flows.

    It is Q = a dT^b m^c exp(-d t dT m). The logs are reduced first, with the same options as for reduce.
    """
    from pcmlab.analysis.exchanger import save_correlation
    from pcmlab.reports._exchanger_tables import fit_summary
    from pcmlab.workflows.exchanger import fit_exchanger

    settings |= {"delta_t_exponent": delta_t_exponent, "mass_flow_exponent": mass_flow_exponent}
    with progress("Reducing") as advance:
        result = fit_exchanger(logs, progress=advance, **_period(period), **settings)
    _show(result, fit_summary, as_json, out)
    if save:
        (tell if as_json else print)(f"Fit: {save_correlation(result.correlation, save)}")


@exchanger.command()
def size(
    load_w: Annotated[float, typer.Option(metavar="W", help="The load to carry.")],
    duration_s: Annotated[float, typer.Option(metavar="S", help="For how long.")],
    inlet_c: Annotated[float, typer.Option(metavar="C", help="The inlet temperature.")],
    mass_flow_kg_s: Annotated[float, typer.Option(metavar="M", help="The flow through each module.")],
    pcm: Annotated[
        str | None,
        typer.Option(
            "--material", "--pcm", metavar="NAME", help="RT25, RT27 or SP24E, for a published correlation."
        ),
    ] = None,
    fit: Annotated[Path | None, typer.Option(metavar="FILE", help="Or a fit that you have saved.")] = None,
    period: PeriodOption = None,
    margin_pct: Annotated[float, typer.Option(metavar="P", help="Added before rounding up.")] = 15.0,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find how many modules carry a load for a time."""
    if (pcm is None) == (fit is None):
        raise typer.BadParameter("give either --material (or --pcm) or --fit")
    from pcmlab.reports._exchanger_tables import sizing_summary
    from pcmlab.workflows.exchanger import size_exchanger

    sizing = size_exchanger(
        pcm=pcm,
        fit=fit,
        load_w=load_w,
        duration_s=duration_s,
        inlet_c=inlet_c,
        mass_flow_kg_s=mass_flow_kg_s,
        margin_pct=margin_pct,
        **_period(period),
    )
    _show(sizing, sizing_summary, as_json, out)


def _period(period: Period | None) -> dict[str, Any]:
    return {"period": period.value} if period else {}


def _show(
    result: Any, summary: Callable[[Any], Iterable["Section"]], as_json: bool, out: Path | None
) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        for index, section in enumerate(summary(result)):
            print(printable("\n" * bool(index) + section.title))
            _print_section(section)
    if out:
        from pcmlab.reports.exchanger import write_exchanger_report

        report(write_exchanger_report, result, out, as_json=as_json)


def _print_section(section: "Section") -> None:
    from pcmlab.reports._document import Table

    width = max(map(len, section.facts), default=0) + 2
    for key, value in section.facts.items():
        print(printable(f"{key + ':':<{width}}{value}"))
    for table in (item for item in section.items if isinstance(item, Table) and item.shown):
        print()
        print_table(table)
    print_cautions(section.cautions)
