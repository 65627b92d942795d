"""``pcmlab inspect``"""

from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._output import (
    JsonOption,
    OutOption,
    print_cautions,
    print_json,
    print_table,
    printable,
    progress,
    tell,
)


def inspect(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A run folder.")],
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Sum up a logged run and, with --out, plot it."""
    from pcmlab.daq import inspect_log
    from pcmlab.reports import _log_tables as tables

    inspection = inspect_log(log)
    if as_json:
        print_json(inspection.to_dict())
    else:
        for key, value in tables.facts(inspection).items():
            print(printable(f"{key + ':':<12}{value}"))
        print()
        print_table(tables.channel_table(inspection))
        if inspection.log.gaps:
            print("\nGaps")
            print_table(tables.gap_table(inspection.log))
        print_cautions(inspection.cautions)
    if out:
        from pcmlab.reports.log import write_log_report

        with progress("Drawing") as advance:
            page = write_log_report(inspection, out, progress=advance)
        (tell if as_json else print)(f"Report: {page}")
