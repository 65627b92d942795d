"""``pcmlab dsc-calibrate``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli import _dsc_options as options
from pcmlab.cli._output import JsonOption, OutOption, print_cautions, print_json, progress, report, tell
from pcmlab.core.errors import InputError

if TYPE_CHECKING:
    from pcmlab.analysis.dsc import DscReference


def dsc_calibrate(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Runs of indium, tin, zinc, gallium, water or others; or their folder."
        ),
    ],
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the calibration as TOML, for --calibration.")
    ] = None,
    reference: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=C:J_G]",
            help="A material in the files, with its melting point and enthalpy if not ours. Repeatable.",
        ),
    ] = None,
    references: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Reference values, with uncertainties and sources, as TOML."),
    ] = None,
    mass_mg: options.MassOption = None,
    exo: options.ExoOption = None,
    unit: options.UnitOption = None,
    rate_k_min: options.RateOption = None,
    limits: options.LimitsOption = None,
    baseline: options.BaselineOption = None,
    blank: options.BlankOption = None,
    mass_u_mg: options.MassUOption = None,
    with_first_heating: options.FirstHeatingOption = False,
    settings: options.SettingsOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Calibrate a DSC on runs of reference materials.

    The calibration corrects both temperature and enthalpy.
    """
    from pcmlab.analysis.dsc import calibrate_dsc
    from pcmlab.reports._dsc_summaries import calibration_items

    given = [_reference(text) for text in reference or ()]
    chosen = options.dsc_settings(
        settings=settings,
        mass_mg=mass_mg,
        exo=exo,
        unit=unit,
        rate_k_min=rate_k_min,
        limits=limits,
        baseline=baseline,
        blank=blank,
        mass_u_mg=mass_u_mg,
        with_first_heating=with_first_heating or None,
    )
    with progress("Analysing") as advance:
        calibration = calibrate_dsc(
            files, chosen, references=given, references_file=references, progress=advance
        )
    say = tell if as_json else print
    if as_json:
        print_json(calibration.to_dict())
    else:
        print("DSC calibration" + (" (simulated data)" if calibration.simulated else ""))
        options.print_items(calibration_items(calibration))
        print_cautions(calibration.cautions)
    if save:
        say(f"Calibration: {calibration.save(save)}")
    if out:
        from pcmlab.reports.dsc import _CALIBRATION_FILE, write_dsc_calibration_report

        report(write_dsc_calibration_report, calibration, out, as_json=as_json)
        say(f"Calibration: {out / _CALIBRATION_FILE}")
    if not (save or out):
        tell("Nothing is saved. To use this calibration, add --save FILE or --out DIR.")


def _reference(text: str) -> "DscReference | str":
    from pcmlab.analysis.dsc import DscReference

    name, equals, values = (part.strip() for part in text.partition("="))
    if not equals:
        return name
    melting, _, enthalpy = values.replace(",", ".").partition(":")
    try:
        return DscReference(
            name=name, melting_c=float(melting), enthalpy_j_g=float(enthalpy) if enthalpy else None
        )
    except InputError as error:
        raise typer.BadParameter(f"--reference: {error}") from error
    except ValueError:
        raise typer.BadParameter(
            f"--reference takes a name, or one with its °C and J/g as in indium=156.6:28.45, not {text!r}."
        ) from None
