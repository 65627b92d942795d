"""``pcmlab enthalpy``"""

from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli import _card_options as cards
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

if TYPE_CHECKING:
    from pcmlab.analysis.enthalpy import EnthalpyResult


def enthalpy(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="DSC runs of one material, their folder, or one table of h(T)."
        ),
    ],
    name: cards.NameOption = None,
    like: cards.LikeOption = None,
    cp: cards.CpOption = None,
    conductivity: cards.ConductivityOption = None,
    density: cards.DensityOption = None,
    viscosity: cards.ViscosityOption = None,
    expansion: cards.ExpansionOption = None,
    cost: cards.CostOption = None,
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
    card: cards.CardOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Turn DSC runs into h(T), stored heat and a material card."""
    from pcmlab.analysis.enthalpy import analyse_enthalpy

    chosen = dsc.dsc_settings(
        settings=settings,
        exo=exo,
        unit=unit,
        limits=limits,
        baseline=baseline,
        mass_mg=mass_mg,
        rate_k_min=rate_k_min,
        blank=blank,
        mass_u_mg=mass_u_mg,
        calibration_pct=calibration_pct,
        calibration=calibration,
    )
    completion = cards.card_options(
        name=name,
        like=like,
        cp=cp,
        conductivity=conductivity,
        density=density,
        viscosity=viscosity,
        expansion=expansion,
        cost=cost,
    )
    result = analyse_enthalpy(files, chosen, **completion)
    if not as_json:
        _print(result)
    saved = card
    if out:
        from pcmlab.reports.enthalpy import CARD, write_enthalpy_report

        report(write_enthalpy_report, result, out, as_json=as_json)
        if card is None or card.resolve() == (out / CARD).resolve():
            saved, card = out / CARD, None
            cards.announce_card(result.material, saved, as_json=as_json)
    if card:
        cards.write_card(result.material, card, as_json=as_json)
    if as_json:
        print_json(result.to_dict() | {"card": saved and str(saved)})
    elif not saved:
        print("No card is saved. Give --save FILE or --out DIR.")


def _print(result: "EnthalpyResult") -> None:
    from pcmlab.reports import _enthalpy_tables as tables

    name = result.material.name
    print(
        printable(
            name.removesuffix(" (simulated)") + " (simulated data)" if result.material.simulated else name
        )
    )
    if result.material.changes_phase:
        print_table(tables.branch_table(result))
    for key, value in tables.facts(result).items():
        print(printable(f"{key}: {value}"))
    shown = [tables.sweep_table(result)] if len(result._roles) > len(result._branches) else []
    shown += [tables.stored_heat_table(result, brief=True)] if result.material.changes_phase else []
    for table in shown:
        print(f"\n{table.title}")
        print_table(table)
    print_cautions(result.cautions)
