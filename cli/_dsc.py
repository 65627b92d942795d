"""``pcmlab dsc``"""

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
from pcmlab.core.errors import InputError

if TYPE_CHECKING:
    from pcmlab.analysis.dsc import DscBatch


def dsc(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Exports from any instrument.")],
    mass_mg: Annotated[
        float | None, typer.Option(metavar="M", help="Sample mass, in place of the file's.")
    ] = None,
    exo: Annotated[str | None, typer.Option(metavar="up|down", help="Which way exotherms point.")] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="mW|W/g|uW|W", help="Unit of the file's heat flow.")
    ] = None,
    rate_k_min: Annotated[
        float | None, typer.Option(metavar="B", help="Programmed rate, for a file without time.")
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option(metavar="LO:HI", help="Integrate between these °C in place of the search. Repeatable."),
    ] = None,
    baseline: Annotated[
        str,
        typer.Option(metavar="KIND", help="linear, sigmoidal-horizontal, sigmoidal-tangent or extrapolated."),
    ] = "linear",
    blank: Annotated[Path | None, typer.Option(metavar="FILE", help="Empty-pan run to subtract.")] = None,
    mass_u_mg: Annotated[float, typer.Option(metavar="U", help="Standard uncertainty of the mass.")] = 0.01,
    calibration_pct: Annotated[
        float, typer.Option(metavar="P", help="The instrument's stated accuracy of enthalpy, in percent.")
    ] = 2.0,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find and measure the peaks in DSC exports."""
    from pcmlab.analysis.dsc import DscSettings, analyse_dsc

    words: dict[str, Any] = {
        "exo": exo and exo.lower(),
        "unit": unit and _UNITS.get(unit.lower().replace("µ", "u").replace("μ", "u"), unit),
        "baseline": "-".join(baseline.lower().replace("_", " ").split()),
    }
    try:
        settings = DscSettings(
            mass_mg=mass_mg,
            rate_k_min=rate_k_min,
            limits_c=tuple(_pair(text) for text in limits or ()),
            blank=blank,
            mass_u_mg=mass_u_mg,
            calibration_pct=calibration_pct,
            **words,
        )
    except InputError as error:
        name, _, rest = str(error).partition(" ")
        raise typer.BadParameter(f"--{name.lower().replace('_', '-')} {rest}") from error

    with progress("Analysing") as advance:
        batch = analyse_dsc(files, settings, progress=advance)
    if as_json:
        print_json(batch.to_dict())
    else:
        print_batch(batch)
    for result in batch.files:
        if result.error:
            tell(f"error: {result.file}: {result.error}")
    if out and any(result.curve for result in batch.files):
        from pcmlab.reports.dsc import write_dsc_report

        with progress("Drawing") as advance:
            page = write_dsc_report(batch, out, progress=advance)
        (tell if as_json else print)(f"Report: {page}")
    if any(result.error for result in batch.files):
        raise typer.Exit(1)


_UNITS = {"mw": "mW", "uw": "uW", "w": "W", "w/g": "W/g", "mw/mg": "W/g"}


def _pair(text: str) -> tuple[float, float]:
    try:
        low, high = (float(part) for part in text.replace(",", ".").split(":"))
    except ValueError:
        raise typer.BadParameter(
            f"--limits takes two temperatures in °C, as in 20:45, not {text!r}."
        ) from None
    return low, high


def print_batch(batch: "DscBatch") -> None:
    from pcmlab.reports import _dsc_tables as tables

    for name, result in zip(tables.labels(batch.files), batch.files, strict=True):
        if result.error:
            continue
        print(printable(name + (" (simulated data)" if result.simulated else "")))
        print(printable("; ".join(f"{key}: {value}" for key, value in tables.facts(result).items())))
        print_table(tables.segment_table(result))
        for line in tables.supercooling_lines(result):
            print(line)
        print_cautions(result.cautions)
        print()
    if len(batch.files) > 1:
        print("Summary")
        print_table(tables.summary_table(batch.files))
