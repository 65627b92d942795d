"""The figures and tables of a material card, for every report that shows one."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pcmlab.core.materials import Material, MaterialExport, MaterialSummary
from pcmlab.core.materials._properties import PROPERTIES
from pcmlab.core.materials._transition import Branch, Floats, Transition, transition_of
from pcmlab.reports._document import Column, Plot, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARGIN_K = 5
_COLOURS = {"heating": "#D55E00", "cooling": "#0072B2"}


def library_table(summaries: Iterable[MaterialSummary]) -> Table:
    columns = [
        Column("name", "Name"),
        Column("from_c", "Melts from (°C)", ".1f"),
        Column("to_c", "to (°C)", ".1f"),
        Column("latent_heat_j_g", "Latent heat (J/g)", ".0f"),
        Column("description", "About"),
    ]
    rows = [
        [s.material.name, *(s.melting_range_c or (None, None)), s.latent_heat_j_g, s.material.description]
        for s in summaries
    ]
    return Table("library", "Library", columns, rows)


def summary_facts(summary: MaterialSummary) -> dict[str, str]:
    material = summary.material
    facts = {"Name": material.name + " (from simulated data)" * material.simulated}
    facts["About"] = material.description
    for label, range_c in (("Melts", summary.melting_range_c), ("Freezes", summary.freezing_range_c)):
        if range_c:
            facts[label] = " to ".join(dict.fromkeys(f"{round(end_c, 2):g}" for end_c in range_c)) + " °C"
    if (latent_j_g := summary.latent_heat_j_g) is not None:
        u = summary.latent_heat_j_g_u
        facts["Latent heat"] = f"{latent_j_g:.1f} J/g" + ("" if u is None else f" (u = {u:.2g})")
        if (stated_j_g := material.value("latent_heat_j_g")) and abs(stated_j_g - latent_j_g) >= 0.05:
            facts["Latent heat"] += f", as the models read it from the curve; {stated_j_g:.1f} J/g is stated"
    if summary.has_enthalpy and (material.heating or material.cooling):
        branch = transition_of(material).heating
        facts["cp"] = f"{branch.cp_solid_j_g_k:.3g} solid, {branch.cp_liquid_j_g_k:.3g} liquid, J/(g K)"
    for label, curve in (("Heating", material.heating), ("Cooling", material.cooling)):
        facts[label] = f"{len(curve.temperature_c)} points; {curve.source}" if curve else ""
    return {label: fact for label, fact in facts.items() if fact}


def property_table(material: Material, name: str = "properties") -> Table:
    columns = [
        Column("property", "Property"),
        Column("value", "Value", ".6g"),
        Column("u", "u", ".2g"),
        Column("unit", "Unit"),
        Column("source", "Source"),
    ]
    rows = [
        [kind.label, given.value, given.u, kind.unit, given.source]
        for key, kind in PROPERTIES.items()
        if (given := material.properties.get(key))
    ]
    return Table(name, "Properties", columns, rows)


def stored_heat_table(material: Material, name: str = "stored_heat") -> Table:
    """Heat per step of 1 K, sensible heat included. The steps are centred on whole degrees."""
    edges_c = _edges_c(material)
    steps = {way: np.diff(branch.enthalpy_at(edges_c)) for way, branch in _branches(material).items()}
    columns = [Column("from_c", "From (°C)", ".1f"), Column("to_c", "To (°C)", ".1f")]
    columns += [Column(f"{way}_j_g", f"{way.capitalize()} (J/g)", ".2f") for way in steps]
    rows = np.column_stack([edges_c[:-1], edges_c[1:], *steps.values()]).tolist()
    return Table(name, "Stored heat in 1 K steps", columns, rows)


def material_plots(material: Material, prefix: str = "") -> list[Plot]:
    """h(T), apparent cp and stored heat. ``prefix`` goes before their names."""
    kinds = (
        ("enthalpy", "enthalpy against temperature", _enthalpy),
        ("apparent-cp", "apparent heat capacity, which is the slope of h(T)", _apparent_cp),
        ("stored-heat", "heat stored or released in steps of 1 K, sensible heat included", _stored_heat),
    )
    return [
        Plot(prefix + name, f"{material.name}: {caption}.", partial(_draw, material, draw), (7.0, 3.6))
        for name, caption, draw in kinds
    ]


def draw_export(export: MaterialExport, figure: "Figure") -> None:
    transition, edges_c = transition_of(export.material), _edges_c(export.material)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    zero_j_g = transition.heating.enthalpy_at(edges_c[0])
    celsius = np.linspace(edges_c[0], edges_c[-1], 1000)
    for way, curve in export.curves.items():
        card_j_g = getattr(transition, way).enthalpy_at(celsius) - zero_j_g
        exported_j_g = np.interp(celsius, *curve, left=np.nan, right=np.nan) - zero_j_g
        upper.plot(celsius, card_j_g, color=_COLOURS[way], alpha=0.35, linewidth=3, label=f"card, {way}")
        upper.plot(celsius, exported_j_g, color=_COLOURS[way], label=f"export, {way}")
        lower.plot(celsius, exported_j_g - card_j_g, color=_COLOURS[way])
    upper.set_ylabel(f"Enthalpy above {edges_c[0]:g} °C (J/g)")
    upper.legend()
    lower.set(xlabel="Temperature (°C)", ylabel="Export less card (J/g)")


def _branches(material: Material) -> dict[str, Branch]:
    """The card's curves as it gives them."""
    transition = transition_of(material)
    if transition.cooling is not transition.heating:
        return {"heating": transition.heating, "cooling": transition.given_cooling or transition.cooling}
    return {"cooling" if material.cooling and not material.heating else "heating": transition.heating}


def _edges_c(material: Material) -> Floats:
    """Steps over the transition and a margin, which stops where the measured curves do."""
    low_c, high_c = _span_c(transition_of(material))
    first, last = math.floor(low_c) - _MARGIN_K, math.ceil(high_c) + _MARGIN_K
    if curves := [curve.temperature_c for curve in (material.heating, material.cooling) if curve]:
        first = max(first, min(math.floor(low_c + 0.5), math.ceil(min(c[0] for c in curves) + 0.5)))
        last = min(last, max(math.ceil(high_c - 0.5), math.floor(max(c[-1] for c in curves) - 0.5)))
    return np.arange(first - 0.5, last + 1, dtype=np.float64)


def _span_c(transition: Transition) -> tuple[float, float]:
    ends_c = (*transition.heating.range_c, *transition.cooling.range_c)
    return min(ends_c), max(ends_c)


def _draw(material: Material, draw: Callable[["Axes", Material, Floats], None], figure: "Figure") -> None:
    axes, edges_c = figure.subplots(), _edges_c(material)
    draw(axes, material, edges_c)
    axes.set(xlabel="Temperature (°C)", xlim=edges_c[[0, -1]])
    axes.legend()


def _points(branch: Branch, edges_c: Floats) -> tuple[Floats, Floats]:
    inside = (branch.temperature_c > edges_c[0]) & (branch.temperature_c < edges_c[-1])
    first_j_g, last_j_g = branch.enthalpy_at(edges_c[[0, -1]])
    return (
        np.r_[edges_c[0], branch.temperature_c[inside], edges_c[-1]],
        np.r_[first_j_g, branch.enthalpy_j_g[inside], last_j_g],
    )


def _enthalpy(axes: "Axes", material: Material, edges_c: Floats) -> None:
    """The curves meet in the liquid, where cooling starts."""
    transition = transition_of(material)
    top_j_g = np.ptp(transition.heating.enthalpy_at(edges_c))
    lines = [(way, branch, _COLOURS[way], "-") for way, branch in _branches(material).items()]
    if transition.given_cooling:
        lines.append(("cooling, as the models use it", transition.cooling, "black", ":"))
    for label, branch, colour, style in lines:
        celsius, enthalpy = _points(branch, edges_c)
        axes.plot(celsius, enthalpy - enthalpy[-1] + top_j_g, color=colour, linestyle=style, label=label)
    axes.set_ylabel(f"Enthalpy above {edges_c[0]:g} °C (J/g)")


def _apparent_cp(axes: "Axes", material: Material, edges_c: Floats) -> None:
    for way, branch in _branches(material).items():
        celsius, enthalpy = _points(branch, edges_c)
        width_k, rise_j_g = np.diff(celsius), np.diff(enthalpy)
        sloped = width_k > 0
        ends_c = np.column_stack([celsius[:-1], celsius[1:]])[sloped].ravel()
        axes.plot(ends_c, np.repeat(rise_j_g[sloped] / width_k[sloped], 2), color=_COLOURS[way], label=way)
        for at_c, step_j_g in zip(celsius[1:][~sloped], rise_j_g[~sloped], strict=True):
            label = f"{way}: {step_j_g:.4g} J/g at {at_c:.4g} °C"
            axes.axvline(at_c, color=_COLOURS[way], linestyle=":", label=label)
    axes.set(ylabel="Apparent cp (J/(g K))", ylim=(0, 1.15 * axes.get_ylim()[1]))


def _stored_heat(axes: "Axes", material: Material, edges_c: Floats) -> None:
    branches = _branches(material)
    width_k = 0.8 / len(branches)
    for place, (way, branch) in enumerate(branches.items()):
        left_c, heat_j_g = edges_c[:-1] + 0.1 + place * width_k, np.diff(branch.enthalpy_at(edges_c))
        axes.bar(left_c, heat_j_g, width_k, align="edge", color=_COLOURS[way], label=way)
    axes.locator_params(axis="x", integer=True)
    axes.set_ylabel("Heat in a step of 1 K (J/g)")
