"""``pcmlab mixtures``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmlab.cli import _dsc_options as dsc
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
    from pcmlab.analysis.mixtures import MixtureStudy


def mixtures(
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help="Sheets of mixtures, pure components or prices.")
    ],
    window: Annotated[
        str | None,
        typer.Option(
            "--window-c",
            "--window",
            metavar="LO:HI",
            help="Rank only mixtures whose onset is between these °C.",
        ),
    ] = None,
    price: Annotated[
        list[str] | None, typer.Option(metavar="NAME=USD_KG", help="A component's price. Repeatable.")
    ] = None,
    pure: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=C:J_G", help="A component's melting point and enthalpy. Repeatable."),
    ] = None,
    molar_mass: Annotated[
        list[str] | None, typer.Option(metavar="NAME=G_MOL", help="A component's molar mass. Repeatable.")
    ] = None,
    components: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[CODE=]NAME", help="A component that the sheet abbreviates or leaves out. Repeatable."
        ),
    ] = None,
    basis: Annotated[
        str | None, typer.Option(metavar="mass|mole", help="Of fractions whose heading does not say.")
    ] = None,
    batch_g: Annotated[float, typer.Option(metavar="G", help="Mass of a batch, for what to weigh.")] = 10.0,
    heating: Annotated[
        int | None, typer.Option(metavar="N", help="Which heating of each export.  [default: the last]")
    ] = None,
    mass_mg: dsc.MassOption = None,
    exo: dsc.ExoOption = None,
    unit: dsc.UnitOption = None,
    rate_k_min: dsc.RateOption = None,
    limits: dsc.LimitsOption = None,
    baseline: dsc.BaselineOption = None,
    blank: dsc.BlankOption = None,
    mass_u_mg: dsc.MassUOption = None,
    calibration_pct: dsc.CalibrationPctOption = None,
    calibration: dsc.CalibrationOption = None,
    settings: dsc.SettingsOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Tabulate, cost, rank and predict mixtures."""
    from pcmlab.analysis.mixtures import analyse_mixtures

    options: dict[str, Any] = {
        "window_c": dsc.temperature_pair("--window-c", window) if window else None,
        "prices_usd_kg": {name: v[0] for name, v in _named("--price", price, "LA=4.12").items()},
        "pure": _named("--pure", pure, "LA=43.5:175.8"),
        "molar_masses_g_mol": {n: v[0] for n, v in _named("--molar-mass", molar_mass, "LA=200.3").items()},
        "basis": basis and basis.lower(),
        "dsc": dsc.dsc_settings(
            settings=settings,
            mass_mg=mass_mg,
            exo=exo,
            unit=unit,
            rate_k_min=rate_k_min,
            limits=limits,
            baseline=baseline,
            blank=blank,
            mass_u_mg=mass_u_mg,
            calibration_pct=calibration_pct,
            calibration=calibration,
        ),
    }
    with progress("Analysing") as advance:
        study = analyse_mixtures(
            tables, components=components or (), batch_g=batch_g, heating=heating, progress=advance, **options
        )
    if as_json:
        print_json(study.to_dict())
    else:
        print_study(study)
    refused = [flag.message for mixture in study.mixtures for flag in mixture.flags if flag.kind == "file"]
    for message in refused:
        tell(f"error: {message}")
    if out:
        from pcmlab.reports.mixtures import write_mixtures_report

        report(write_mixtures_report, study, out, as_json=as_json)
    if refused:
        raise typer.Exit(1)


def _named(option: str, texts: list[str] | None, example: str) -> dict[str, tuple[float, ...]]:
    found = {}
    for text in texts or ():
        name, _, numbers = text.rpartition("=")
        try:
            found[name] = tuple(float(part) for part in numbers.replace(",", ".").split(":"))
        except ValueError:
            name = ""
        if not name or numbers.count(":") != example.count(":"):
            raise typer.BadParameter(f"{option} is written as in {example}, not {text!r}.")
    return found


def print_study(study: "MixtureStudy") -> None:
    from pcmlab.reports import _mixture_tables as tables

    for table in (make(study) for make in tables.IN_ORDER):
        if table.rows:
            print(printable(table.title + (" (simulated data)" if study.simulated else "")))
            print_table(table)
            print()
    print_cautions(study.cautions)
