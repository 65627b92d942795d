"""The options of every command that writes a material card."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmlab.cli._output import printable, tell

if TYPE_CHECKING:
    from pcmlab.core.materials import Material

_PHASES = "BOTH|SOLID:LIQUID"

NameOption = Annotated[str | None, typer.Option("--name", metavar="TEXT", help="The card's name.")]
LikeOption = Annotated[
    str | None,
    typer.Option("--like", metavar="CARD", help="Take what is missing from this library card or file."),
]
CardOption = Annotated[
    Path | None, typer.Option("--save", "--card", metavar="FILE", help="Write the card here.")
]
ConductivityOption = Annotated[
    str | None, typer.Option("--conductivity-w-m-k", metavar=_PHASES, help="Thermal conductivity.")
]
DensityOption = Annotated[str | None, typer.Option("--density-kg-m3", metavar=_PHASES, help="Density.")]
CpOption = Annotated[str | None, typer.Option("--cp-j-g-k", metavar=_PHASES, help="Specific heat capacity.")]
ViscosityOption = Annotated[
    float | None, typer.Option("--viscosity-pa-s", metavar="X", help="Dynamic viscosity of the liquid.")
]
ExpansionOption = Annotated[
    float | None, typer.Option("--expansion-per-k", metavar="X", help="Volumetric expansion of the liquid.")
]
CostOption = Annotated[float | None, typer.Option("--cost-usd-kg", metavar="X", help="Price.")]


def pair(text: str, option: str) -> tuple[float, float]:
    """``A:B`` as two numbers, or one number twice."""
    try:
        numbers = [float(part) for part in text.split(":", 1)]
    except ValueError:
        message = f"give one number, or two with a colon between them, with decimal points, not {text!r}"
        raise typer.BadParameter(message, param_hint=option) from None
    return numbers[0], numbers[-1]


def card_options(
    *,
    name: str | None = None,
    like: str | None = None,
    conductivity: str | None = None,
    density: str | None = None,
    cp: str | None = None,
    viscosity: float | None = None,
    expansion: float | None = None,
    cost: float | None = None,
) -> dict[str, Any]:
    """As the keywords ``name``, ``like`` and ``properties`` of ``complete_material``."""
    values = {"viscosity_pa_s": viscosity, "expansion_per_k": expansion, "cost_usd_kg": cost}
    by_phase = {("conductivity", "w_m_k"): conductivity, ("density", "kg_m3"): density, ("cp", "j_g_k"): cp}
    for (stem, unit), text in by_phase.items():
        if text is not None:
            option = f"--{stem}-{unit.replace('_', '-')}"
            values[f"{stem}_solid_{unit}"], values[f"{stem}_liquid_{unit}"] = pair(text, option)
    properties = {key: value for key, value in values.items() if value is not None}
    return {"name": name, "like": like, "properties": properties}


def write_card(material: "Material", path: Path, *, as_json: bool) -> None:
    from pcmlab.core.materials._card import save_material

    announce_card(material, save_material(material, path), as_json=as_json)


def announce_card(material: "Material", path: Path, *, as_json: bool) -> None:
    """Say where the card is, and what a model may miss in it."""
    from pcmlab.core.materials._complete import lacking

    message = f"Card: {path}"
    if material.changes_phase and (missing := lacking(material)):
        message += f"\nIt lacks {', '.join(missing)}. Where a model needs them, use --like or edit the card."
    (tell if as_json else print)(printable(message))
