"""``pcmlab inspect``, and the options of every command that takes a LOG."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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

if TYPE_CHECKING:
    from pcmlab.reports._document import Table

_ROWS_SHOWN = 20

DateOrder = StrEnum("DateOrder", ["dmy", "mdy", "ymd"])
TimeUnit = StrEnum("TimeUnit", ["ms", "s", "min", "h", "d"])


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < float("inf"):
        raise typer.BadParameter("give a number of seconds above zero")
    return value


LogArgument = Annotated[
    Path, typer.Argument(metavar="LOG", help="A run folder, another logger's export or a table.")
]
DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(case_sensitive=False, help="How to read 6/03/2023, where the file leaves that open."),
]
IntervalOption = Annotated[
    float | None,
    typer.Option(metavar="S", callback=_above_zero, help="Seconds between rows, for a table without times."),
]
TimeUnitOption = Annotated[
    TimeUnit | None, typer.Option(case_sensitive=False, help="The unit of a time column that states none.")
]
# Both are text, as one may be "none" and the other a preset. Pass them on as ``calibration=`` and ``rig=``.
CalibrationOption = Annotated[
    str | None,
    typer.Option(
        "--calibration",
        metavar="FILE|none",
        help="Correct the temperatures by this file, in place of the run's own; none for raw values.",
    ),
]
RigOption = Annotated[
    str | None,
    typer.Option(
        "--rig", metavar="RIG", help="A rig file that says what the channels are, in place of the run's own."
    ),
]


def log_options(
    date_order: DateOrder | None, interval_s: float | None, time_unit: TimeUnit | None
) -> dict[str, Any]:
    """As keywords for ``read_log``."""
    return {
        "date_order": date_order.value if date_order else None,
        "interval_s": interval_s,
        "time_unit": time_unit.value if time_unit else None,
    }


def inspect(
    log: LogArgument,
    date_order: DateOrderOption = None,
    interval_s: IntervalOption = None,
    time_unit: TimeUnitOption = None,
    calibration: CalibrationOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Sum up a log and flag faulty channels.

    With --out, plot it and export its scans.
    """
    from pcmlab.daq import inspect_log
    from pcmlab.reports import _log_tables as tables

    inspection = inspect_log(log, calibration=calibration, **log_options(date_order, interval_s, time_unit))
    if as_json:
        print_json(inspection.to_dict())
    else:
        for key, value in tables.facts(inspection).items():
            print(printable(f"{key + ':':<12}{value}"))
        print()
        print_table(tables.channel_table(inspection))
        for listing in tables.listings(inspection.log):
            shown = tables.shortened(listing, _ROWS_SHOWN)
            print(f"\n{shown.title}")
            _print_listing(shown)
        print_cautions(inspection.cautions)
    if out:
        from pcmlab.reports.log import _left_out, write_log_report

        with progress("Writing the report") as advance:
            page = write_log_report(inspection, out, progress=advance)
        if left_out := _left_out(inspection.log):
            tell(left_out)
        (tell if as_json else print)(f"Report: {page}")


def _print_listing(table: "Table") -> None:
    """The last column is a sentence, to whose length a table would pad every line."""
    rows = [[column.label for column in table.columns], *table.shown_rows()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for *cells, sentence in rows:
        print(printable("  ".join([*map(str.ljust, cells, widths), sentence])))
