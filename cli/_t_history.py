"""``pcmlab t-history``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmlab.cli import _card_options as cards
from pcmlab.cli import _inspect as logs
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

if TYPE_CHECKING:
    from pcmlab.workflows.t_history import THistoryResult

Number = float | None


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def t_history(
    log: logs.LogArgument,
    sample: Annotated[list[str] | None, _option("COL", "A sample's channel, or a group; repeatable.")] = None,
    reference: Annotated[str | None, _option("COL", "The reference's channel.")] = None,
    ambient: Annotated[list[str] | None, _option("COL", "The air or bath; several are averaged.")] = None,
    ambient_c: Annotated[Number, _option("T", "A steady ambient that was not logged.")] = None,
    sample_g: Annotated[list[float] | None, _option("M", "Mass of the samples, or of each in turn.")] = None,
    reference_g: Annotated[Number, _option("M", "Mass of the reference.")] = None,
    reference_cp_j_g_k: Annotated[Number, _option("C", "Its cp, if it is not water.")] = None,
    tube_g: Annotated[Number, _option("M", "Mass of each empty tube.")] = None,
    reference_tube_g: Annotated[Number, _option("M", "That of the reference's, if it differs.")] = None,
    tube_cp_j_g_k: Annotated[Number, _option("C", "cp of the tubes.")] = None,
    radius_mm: Annotated[
        Number, _option("R", "Inner radius of the tubes, for Biot number and conductivity.")
    ] = None,
    length_mm: Annotated[Number, _option("L", "Their filled length, which serves as well.")] = None,
    bath_log: Annotated[
        Path | None, _option("LOG", "The same tubes frozen in a stirred bath, for the solid's conductivity.")
    ] = None,
    thermometer_u_k: Annotated[
        Number, _option("U", "Uncertainty of each sensor; 0.1 K unless given.")
    ] = None,
    mass_u_g: Annotated[Number, _option("U", "That of each mass; 0.01 g.")] = None,
    tube_cp_u_pct: Annotated[Number, _option("U", "That of the tubes' cp; 5 %.")] = None,
    reference_cp_u_pct: Annotated[Number, _option("U", "That of the reference's; 2 % unless water.")] = None,
    mismatch_u_pct: Annotated[Number, _option("U", "How much the tubes' losses may differ; 1 %.")] = None,
    name: cards.NameOption = None,
    like: cards.LikeOption = None,
    conductivity: cards.ConductivityOption = None,
    density: cards.DensityOption = None,
    viscosity: cards.ViscosityOption = None,
    expansion: cards.ExpansionOption = None,
    cost: cards.CostOption = None,
    card: cards.CardOption = None,
    rig: logs.RigOption = None,
    calibration: logs.CalibrationOption = None,
    date_order: logs.DateOrderOption = None,
    interval_s: logs.IntervalOption = None,
    time_unit: logs.TimeUnitOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Get latent heat, cp and a card from cooling curves.

    Heating curves serve too. Without a reference tube it gives the plateau and the supercooling.
    """
    from pcmlab.workflows.t_history import analyse_t_history

    completion = cards.card_options(
        name=name,
        like=like,
        conductivity=conductivity,
        density=density,
        viscosity=viscosity,
        expansion=expansion,
        cost=cost,
    )
    with progress("Reducing") as advance:
        result = analyse_t_history(
            log,
            samples=sample,
            reference=reference,
            ambient=ambient or None,
            ambient_c=ambient_c,
            sample_g=sample_g or None,
            reference_g=reference_g,
            reference_cp_j_g_k=reference_cp_j_g_k,
            tube_g=tube_g,
            reference_tube_g=reference_tube_g,
            tube_cp_j_g_k=tube_cp_j_g_k,
            radius_mm=radius_mm,
            length_mm=length_mm,
            bath_log=bath_log,
            thermometer_u_k=thermometer_u_k,
            mass_u_g=mass_u_g,
            tube_cp_u_pct=tube_cp_u_pct,
            reference_cp_u_pct=reference_cp_u_pct,
            mismatch_u_pct=mismatch_u_pct,
            rig=rig,
            calibration=calibration,
            progress=advance,
            **completion,
            **logs.log_options(date_order, interval_s, time_unit),
        )
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    if out:
        _write_report(result, out, as_json=as_json)
    if card:
        _write_card(result, card, as_json=as_json)
    elif not (out or as_json) and any(one.material for one in result.samples):
        print("No card is saved. Give --save FILE or --out DIR.")


def _print(result: "THistoryResult") -> None:
    from pcmlab.reports import _t_history_tables as tables

    for sample in result.samples:
        print(printable(sample.name + " (simulated data)" * result.simulated))
        print_table(tables.figure_table(sample))
        if len(sample.legs) > 1:
            print()
            print_table(tables.leg_table([sample], brief=True))
        print()
    print_cautions(result.cautions)


def _write_report(result: "THistoryResult", out: Path, *, as_json: bool) -> None:
    from pcmlab.reports.t_history import _cards, write_t_history_report

    report(write_t_history_report, result, out, as_json=as_json)
    for file, material in _cards(result).items():
        cards.write_card(material, out / file, as_json=as_json)


def _write_card(result: "THistoryResult", path: Path, *, as_json: bool) -> None:
    from pcmlab.core.errors import InputError

    if len(result.samples) > 1:
        raise InputError(
            "--save (or --card) writes one sample's card. Choose it with --sample, or give --out for all."
        )
    if (material := result.samples[0].material) is None:
        raise InputError("This run gives no card. The cautions say why.")
    cards.write_card(material, path, as_json=as_json)
