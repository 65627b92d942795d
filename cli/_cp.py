"""``pcmlab cp``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from pcmlab.cli import _dsc_options as dsc
from pcmlab.cli._output import (
    JsonOption,
    OutOption,
    print_cautions,
    print_json,
    print_table,
    printable,
    report,
)


def cp(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="The sample's run; or blank, sapphire and sample together."),
    ],
    sapphire: Annotated[Path | None, typer.Option(metavar="FILE", help="The sapphire's run.")] = None,
    blank: dsc.BlankOption = None,
    mass_mg: dsc.MassOption = None,
    sapphire_mass_mg: Annotated[
        float | None, typer.Option(metavar="M", help="Sapphire mass, in place of the file's.")
    ] = None,
    pans_mg: Annotated[
        str | None, typer.Option(metavar="BLANK:SAPPHIRE:SAMPLE", help="The pans' masses, if they differ.")
    ] = None,
    pan_cp_j_g_k: Annotated[
        float | None, typer.Option(metavar="C", help="cp of the pans.  [default: 0.90, aluminium]")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="continuous|stepwise", help="By default, as the programme suggests.")
    ] = None,
    exo: dsc.ExoOption = None,
    unit: dsc.UnitOption = None,
    rate_k_min: dsc.RateOption = None,
    mass_u_mg: dsc.MassUOption = None,
    calibration_pct: dsc.CalibrationPctOption = None,
    calibration: dsc.CalibrationOption = None,
    settings: dsc.SettingsOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find cp from blank, sapphire and sample runs."""
    from pcmlab.analysis.cp import analyse_cp
    from pcmlab.reports import _cp_tables as tables

    if method and method.lower() not in ("continuous", "stepwise"):
        raise typer.BadParameter(f"--method is continuous or stepwise, not {method!r}.")
    chosen = dsc.dsc_settings(
        settings=settings,
        exo=exo,
        unit=unit,
        mass_mg=mass_mg,
        rate_k_min=rate_k_min,
        blank=blank,
        mass_u_mg=mass_u_mg,
        calibration_pct=calibration_pct,
        calibration=calibration,
    )
    given: dict[str, Any] = {
        "sapphire": sapphire,
        "sapphire_mass_mg": sapphire_mass_mg,
        "pans_mg": _three(pans_mg) if pans_mg else None,
        "pan_cp_j_g_k": pan_cp_j_g_k,
        "method": method and method.lower(),
    }
    result = analyse_cp(files, chosen, **{name: value for name, value in given.items() if value is not None})
    if as_json:
        print_json(result.to_dict())
    else:
        print("Specific heat capacity" + (" (simulated data)" if result.simulated else ""))
        for key, value in tables.facts(result).items():
            print(printable(f"{key}: {value}"))
        print_table(tables.brief_table(result))
        print_cautions(result.cautions)
    if out:
        from pcmlab.reports.cp import write_cp_report

        report(write_cp_report, result, out, as_json=as_json)


def _three(text: str) -> tuple[float, float, float]:
    try:
        first, second, third = (float(part) for part in text.replace(",", ".").split(":"))
    except ValueError:
        raise typer.BadParameter(
            f"--pans-mg takes three masses, as in 49.1:49.6:48.8, not {text!r}."
        ) from None
    return first, second, third
