"""The options of every command that reads DSC files, and their printing.

A command gives each the default ``None``, so that ``dsc_settings`` can tell what the user typed, and
passes it on under the parameter's own name: ``mass_mg: MassOption = None`` and so on.
"""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmlab.cli._output import print_table, printable
from pcmlab.core.errors import InputError

if TYPE_CHECKING:
    from pcmlab.analysis.dsc import DscSettings
    from pcmlab.reports._document import Table

MassOption = Annotated[
    float | None, typer.Option("--mass-mg", metavar="M", help="Sample mass, in place of the file's.")
]
ExoOption = Annotated[str | None, typer.Option("--exo", metavar="up|down", help="Which way exotherms point.")]
UnitOption = Annotated[
    str | None, typer.Option("--unit", metavar="mW|W/g|uW|W", help="Unit of the file's heat flow.")
]
RateOption = Annotated[
    float | None, typer.Option("--rate-k-min", metavar="B", help="Programmed rate, for a file without time.")
]
LimitsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--limits", metavar="LO:HI", help="Integrate between these °C in place of the search. Repeatable."
    ),
]
BaselineOption = Annotated[
    str | None,
    typer.Option(
        "--baseline",
        metavar="KIND",
        help="linear (the default), sigmoidal-horizontal, sigmoidal-tangent or extrapolated.",
    ),
]
BlankOption = Annotated[
    Path | None, typer.Option("--blank", metavar="FILE", help="Empty-pan run to subtract.")
]
MassUOption = Annotated[
    float | None,
    typer.Option("--mass-u-mg", metavar="U", help="Standard uncertainty of the mass.  [default: 0.01]"),
]
CalibrationPctOption = Annotated[
    float | None,
    typer.Option(
        "--calibration-pct",
        metavar="P",
        help="The instrument's stated accuracy of enthalpy, as a ± limit in percent.  [default: 2]",
    ),
]
CalibrationOption = Annotated[
    Path | None,
    typer.Option("--calibration", metavar="FILE", help="Apply a calibration saved by dsc-calibrate."),
]
SettingsOption = Annotated[
    Path | None,
    typer.Option("--settings", metavar="FILE", help="Replay saved settings. Other options override them."),
]
FirstHeatingOption = Annotated[
    bool, typer.Option("--with-first-heating", help="Average a first heating with the later ones.")
]

_UNITS = {"mw": "mW", "uw": "uW", "w": "W", "w/g": "W/g", "mw/mg": "W/g"}


def dsc_settings(
    *,
    settings: Path | None = None,
    exo: str | None = None,
    unit: str | None = None,
    limits: list[str] | None = None,
    baseline: str | None = None,
    **plain: Any,
) -> "DscSettings":
    """The saved ``settings``, or the defaults, overridden by every option that is not ``None``.

    ``plain`` are the options that ``DscSettings`` takes as they are: ``mass_mg``, ``rate_k_min``,
    ``blank``, ``mass_u_mg``, ``calibration_pct``, ``calibration`` and so on.
    """
    from pcmlab.analysis import dsc

    given: dict[str, Any] = plain | {
        "exo": exo and exo.lower(),
        "unit": unit and _UNITS.get(unit.lower().replace("µ", "u").replace("μ", "u"), unit),
        "baseline": baseline and "-".join(baseline.lower().replace("_", " ").split()),
        "limits_c": tuple(temperature_pair("--limits", text) for text in limits) if limits else None,
    }
    saved = dsc.load_dsc_settings(settings) if settings else dsc.DscSettings()
    try:
        return replace(saved, **{name: value for name, value in given.items() if value is not None})
    except InputError as error:
        name, _, rest = str(error).partition(" ")
        raise typer.BadParameter(f"--{name.lower().replace('_', '-')} {rest}") from error


def temperature_pair(option: str, text: str) -> tuple[float, float]:
    try:
        low, high = (float(part) for part in text.replace(",", ".").split(":"))
    except ValueError:
        raise typer.BadParameter(
            f"{option} takes two temperatures in °C, as in 20:45, not {text!r}."
        ) from None
    return low, high


def print_items(items: Iterable["Table | str"]) -> None:
    for item in items:
        print(printable(item if isinstance(item, str) else f"\n{item.title}"))
        if not isinstance(item, str):
            print_table(item)
