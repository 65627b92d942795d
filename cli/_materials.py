"""``pcmlab materials``"""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli._card_options import (
    CardOption,
    ConductivityOption,
    CostOption,
    CpOption,
    DensityOption,
    ExpansionOption,
    LikeOption,
    NameOption,
    ViscosityOption,
    card_options,
    pair,
    write_card,
)
from pcmlab.cli._output import JsonOption, OutOption, print_cautions, print_json, print_table, printable, tell

if TYPE_CHECKING:
    from pcmlab.core.materials import Material, MaterialSummary

materials = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Material cards: list, show, make and export them."
)

Target = StrEnum("Target", ["energyplus", "energyplus-hysteresis", "comsol", "fluent", "modelica"])
Bins = StrEnum("Bins", ["centre", "start", "end"])

CardArgument = Annotated[
    str, typer.Argument(metavar="CARD", help="A library name, a card file or a table of enthalpies.")
]


def _range(text: str | None, option: str) -> tuple[float, float] | None:
    """Data sheets give a freezing range from the top, so either order is taken."""
    if text is None:
        return None
    first, second = pair(text, option)
    return min(first, second), max(first, second)


@materials.command("list")
def list_cards(
    melting_c: Annotated[
        str | None, typer.Option(metavar="LO:HI", help="Only the PCMs whose melting range overlaps this.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the library's cards."""
    from pcmlab.core.materials import list_materials
    from pcmlab.reports._material_figures import library_table

    summaries = list_materials(melting_c=_range(melting_c, "--melting-c"))
    if as_json:
        print_json({"materials": [summary.to_dict() for summary in summaries]})
    elif summaries:
        print_table(library_table(summaries))
    else:
        print("No card in the library melts in that range.")


@materials.command()
def show(card: CardArgument, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Show a card's values and sources; with --out, plot it."""
    from pcmlab.core.materials import summarise_material

    summary = summarise_material(card)
    _print_summary(summary, as_json=as_json)
    if out:
        from pcmlab.reports.materials import write_material_report

        (tell if as_json else print)(f"Report: {write_material_report(summary, out)}")


@materials.command()
def new(
    start: Annotated[
        str | None, typer.Argument(metavar="[TABLE]", help="A table of enthalpies, or a card, to start from.")
    ] = None,
    name: NameOption = None,
    melting_c: Annotated[
        str | None, typer.Option(metavar="LO:HI", help="The melting range or point.")
    ] = None,
    freezing_c: Annotated[str | None, typer.Option(metavar="LO:HI", help="The freezing range.")] = None,
    latent_heat_j_g: Annotated[
        float | None, typer.Option(metavar="X", help="Latent heat alone. J/g is the same as kJ/kg.")
    ] = None,
    capacity_j_g: Annotated[
        float | None, typer.Option(metavar="X", help="A maker's storage capacity, with sensible heat in it.")
    ] = None,
    capacity_range_c: Annotated[
        str | None, typer.Option(metavar="LO:HI", help="The range over which that capacity is stated.")
    ] = None,
    cp: CpOption = None,
    conductivity: ConductivityOption = None,
    density: DensityOption = None,
    viscosity: ViscosityOption = None,
    expansion: ExpansionOption = None,
    cost: CostOption = None,
    source: Annotated[str | None, typer.Option(metavar="TEXT", help="Where these figures are from.")] = None,
    like: LikeOption = None,
    unit: Annotated[
        str | None, typer.Option(metavar="J/g|kJ/kg|J/kg|Wh/kg", help="For a table that states none.")
    ] = None,
    bins: Annotated[
        Bins | None, typer.Option(case_sensitive=False, help="What a partial enthalpy's temperature marks.")
    ] = None,
    row: Annotated[str | None, typer.Option(metavar="NAME", help="For a table of several materials.")] = None,
    card: CardOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make a card from a data sheet or a table.

    The table may hold h(T), partial enthalpies, or a material to a row.
    """
    from pcmlab.core.materials import new_material

    options = card_options(
        name=name,
        like=like,
        conductivity=conductivity,
        density=density,
        cp=cp,
        viscosity=viscosity,
        expansion=expansion,
        cost=cost,
    )
    figures = options["properties"]
    if melting := _range(melting_c, "--melting-c"):
        figures["solidus_c"], figures["liquidus_c"] = melting
    if freezing := _range(freezing_c, "--freezing-c"):
        figures["freezing_end_c"], figures["freezing_start_c"] = freezing
    if latent_heat_j_g is not None:
        figures["latent_heat_j_g"] = latent_heat_j_g
    material = new_material(
        start,
        **options,
        source=source,
        capacity_j_g=capacity_j_g,
        capacity_range_c=_range(capacity_range_c, "--capacity-range-c"),
        unit=unit,
        bins=bins.value if bins else None,
        row=row,
    )
    _keep(material, card, as_json=as_json)


@materials.command()
def mix(
    base: CardArgument,
    particles: Annotated[str, typer.Argument(metavar="PARTICLES", help="A solid's card, such as graphene.")],
    mass_fraction: Annotated[
        float | None, typer.Option(metavar="X", help="The particles' share of the mass: 0.05 for 5 %.")
    ] = None,
    volume_fraction: Annotated[
        float | None, typer.Option(metavar="X", help="Or their share of the liquid mixture's volume.")
    ] = None,
    diameter_nm: Annotated[float | None, typer.Option(metavar="X", help="Adds the Brownian term.")] = None,
    brownian_at_c: Annotated[
        float | None, typer.Option(metavar="X", help="Take that term here, not at the end of melting.")
    ] = None,
    name: NameOption = None,
    card: CardOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make the card of a PCM with nanoparticles in it.

    Its values come from mixture rules.
    """
    from pcmlab.core.materials import add_particles

    material = add_particles(
        base,
        particles,
        mass_fraction=mass_fraction,
        volume_fraction=volume_fraction,
        diameter_nm=diameter_nm,
        brownian_at_c=brownian_at_c,
        name=name,
    )
    _keep(material, card, as_json=as_json)


def _keep(material: "Material", card: Path | None, *, as_json: bool) -> None:
    from pcmlab.core.materials import summarise_material

    stem = re.sub(r"[^\w.+-]+", "-", material.name)[:60].strip("-.") or "card"
    write_card(material, card or Path(f"{stem}.toml"), as_json=as_json)
    _print_summary(summarise_material(material), as_json=as_json)


@materials.command()
def export(
    card: CardArgument,
    to: Annotated[
        Target, typer.Option("--to", "--format", case_sensitive=False, help="The other program.")
    ] = Target.energyplus,
    file: Annotated[
        Path | None,
        typer.Option("--save", "--file", metavar="FILE", help="Write here, not to standard output."),
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The name in the other program.")] = None,
    like: LikeOption = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="The most points: 16 for energyplus, 30 for fluent.")
    ] = None,
    cooling: Annotated[
        bool, typer.Option("--cooling", help="Give energyplus or fluent the cooling curve.")
    ] = False,
    thickness_mm: Annotated[float, typer.Option(metavar="X", help="The layer in EnergyPlus.")] = 10.0,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Write a card for EnergyPlus, COMSOL, Fluent or Modelica.

    The file states how far its h(T) is from the card's.
    """
    from pcmlab.core.materials import complete_material, export_material, load_material

    material = complete_material(load_material(card), name=name, like=like)
    result = export_material(material, to=to.value, points=points, cooling=cooling, thickness_mm=thickness_mm)
    written = [f"Wrote {result.save(file)}"] if file else []
    if out:
        from pcmlab.reports.materials import write_material_export_report

        written.append(f"Report: {write_material_export_report(result, out)}")
    if as_json:
        print_json(result.to_dict())
    elif written:
        print(printable("\n".join(result.notes)))
        print_cautions(result.cautions)
    else:
        print(result.text, end="")
        written = [f"caution: {caution}" for caution in result.cautions]
    for line in written:
        (print if (file or out) and not as_json else tell)(printable(line))


def _print_summary(summary: "MaterialSummary", *, as_json: bool) -> None:
    from pcmlab.reports._material_figures import property_table, summary_facts

    if as_json:
        print_json(summary.to_dict())
        return
    for label, fact in summary_facts(summary).items():
        print(printable(f"{label + ':':<13}{fact}"))
    if summary.material.properties:
        print()
        print_table(property_table(summary.material))
    print_cautions(summary.cautions)
