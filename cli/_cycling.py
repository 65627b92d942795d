"""``pcmlab cycling``"""

from typing import Annotated

import typer

from pcmlab.cli._inspect import (
    CalibrationOption,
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
    progress,
    report,
)

_ROWS_SHOWN = 20


def cycling(
    log: LogArgument,
    sample: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A sample's channel or a group; may be repeated. Default: all."),
    ] = None,
    bath: Annotated[
        str | None, typer.Option(metavar="COL", help="The bath's channel, if it was logged.")
    ] = None,
    limit_k: Annotated[
        float | None, typer.Option(metavar="K", help="On the change of a transition temperature. Default: 1.")
    ] = None,
    limit_pct: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="On the change of an enthalpy or the melting time. Default: 10."),
    ] = None,
    supercooling_limit_k: Annotated[
        float | None, typer.Option(metavar="K", help="On the change of supercooling. Default: not judged.")
    ] = None,
    skip_cycles: Annotated[
        int | None, typer.Option(metavar="N", help="Leave the first N cycles out of the trends.")
    ] = None,
    rig: RigOption = None,
    calibration: CalibrationOption = None,
    date_order: DateOrderOption = None,
    interval_s: IntervalOption = None,
    time_unit: TimeUnitOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Test cycled samples for drift.

    It splits a log into cycles, or takes a table of DSC results after n cycles.
    """
    from pcmlab.reports import _cycling_tables as tables
    from pcmlab.workflows.cycling import analyse_cycling

    with progress("Finding the cycles") as advance:
        result = analyse_cycling(
            log,
            samples=sample or None,
            bath=bath,
            limit_k=limit_k,
            limit_pct=limit_pct,
            supercooling_limit_k=supercooling_limit_k,
            skip_cycles=skip_cycles,
            rig=rig,
            calibration=calibration,
            progress=advance,
            **log_options(date_order, interval_s, time_unit),
        )
    if as_json:
        print_json(result.to_dict())
    else:
        for one in result.samples:
            for key, value in {"Sample": one.name, **tables.facts(one)}.items():
                print(printable(f"{key + ':':<9}{value}"))
            for table in (tables.cycle_table(one, _ROWS_SHOWN), tables.trend_table(one)):
                if table.rows:
                    print(f"\n{table.title}")
                    print_table(table)
            print()
        if len(result.samples) > 1:
            print(printable("Verdicts: " + "; ".join(f"{s.name} {s.verdict}" for s in result.samples)))
        print_cautions(result.cautions)
    if out:
        from pcmlab.reports.cycling import write_cycling_report

        report(write_cycling_report, result, out, as_json=as_json)
