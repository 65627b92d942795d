"""Ternary diagrams. Contours are drawn only between measured points that all have the figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from pcmlab.analysis.mixtures import Component, Family, Mixture, MixtureStudy
from pcmlab.analysis.mixtures._choice import members, shares
from pcmlab.analysis.mixtures._ideal import Floats, liquidus_c
from pcmlab.reports._mixture_figures import components_of, figures_of

PANELS = {"onset_c": "Onset (°C)", "peak_c": "Peak (°C)", "enthalpy_j_g": "Enthalpy (J/g)"}
_CORNERS = np.array([(0, 1), (-(3**-0.5), 0), (3**-0.5, 0)])  # top, left and right, as mpltern places them
_LABELS = ((0.9, 0.6, -60), (0.1, 0.6, 60), (0.5, -0.15, 0))  # x, y and turn, beside each one's ticks
_EDGED = {
    "edgecolors": "black",
    "linewidths": 0.7,
    "path_effects": [withStroke(linewidth=2, foreground="white")],
    "clip_on": False,
    "zorder": 3,
}
_GRID_STEPS = 100


def blends(study: MixtureStudy, family: Family) -> list[Mixture]:
    """Without pure rows: a trace of another component drops the onset, so contours must not reach them."""
    return [m for m in members(study.mixtures, family.components) if len(m.mass_fractions) > 1]


def draw_peak(
    figure: Figure, *, study: MixtureStudy, family: Family, index: int, keys: Sequence[str]
) -> None:
    """One panel for each of ``keys``, of the first or second peak."""
    points = blends(study, family)
    at = shares(points, family.components)
    single = np.array([mixture.peaks == 1 for mixture in points])
    for number, key in enumerate(keys):
        left, width = (number + 0.1) / len(keys), 0.8 / len(keys)
        axes = _triangle(figure, (left, 0.31, width, 0.66), components_of(study, family))
        values = figures_of(points, index, key)
        known = np.isfinite(values)
        levels = _levels(values[known])
        look: dict[str, Any] = {"cmap": "viridis", "norm": BoundaryNorm(levels, 256)}
        if contoured := measured_mesh(at, values):
            Axes.tricontourf(axes, *contoured, levels=levels, **look)
        for chosen, marker in ((known & single, "D"), (known & ~single, "o")):
            dots = axes.scatter(*at[chosen].T, c=values[chosen], s=20, marker=marker, **_EDGED, **look)
        axes.scatter(*at[~known].T, s=14, marker="x", color="grey", linewidths=0.8, clip_on=False)
        bar = figure.add_axes((left, 0.15, width, 0.03))
        ticks = levels[:: 2 if len(levels) > 5 else 1]
        figure.colorbar(dots, cax=bar, orientation="horizontal", label=PANELS[key], ticks=ticks)
        bar.tick_params(labelsize=7)


def measured_mesh(at: Floats, values: Floats) -> tuple[Triangulation, Floats] | None:
    """The triangles between measured points, less those with a corner that lacks the figure."""
    places, place_of = np.unique(at.round(4), axis=0, return_inverse=True)
    means = np.array([values[place_of.ravel() == n].mean() for n in range(len(places))])
    xy = places @ _CORNERS
    if np.linalg.matrix_rank(xy - xy[0], tol=1e-3) < 2:
        return None
    mesh = Triangulation(*xy.T)
    lacking = np.isnan(means[mesh.triangles]).any(axis=1)
    if lacking.all():
        return None
    mesh.set_mask(lacking)
    return mesh, np.where(np.isnan(means), np.nanmean(means), means)


def draw_prediction(figure: Figure, *, study: MixtureStudy, family: Family) -> None:
    """The ideal liquidus as lines, and how the last measured peaks compare with it."""
    parts = components_of(study, family)
    axes = _triangle(figure, (0.05, 0.21, 0.42, 0.76), parts)
    steps = range(_GRID_STEPS + 1)
    grid = np.array([(a, b, _GRID_STEPS - a - b) for a in steps for b in steps if a + b <= _GRID_STEPS])
    lines = axes.tricontour(*grid.T, liquidus_c(grid, parts), levels=9, colors="grey", linewidths=0.7)
    axes.clabel(lines, fmt="%g °C", fontsize=7)
    points = [mixture for mixture in members(study.mixtures, family.components) if mixture.melting]
    axes.scatter(*shares(points, family.components).T, s=12, label="measured", clip_on=False)
    if ideal := family.eutectic:
        label = f"ideal eutectic, {ideal.temperature_c:.1f} °C"
        axes.scatter(*ideal.mass_fractions.values(), s=90, marker="*", color="#D55E00", label=label, zorder=4)
    figure.legend(loc="lower left", ncols=2)
    parity = figure.add_axes((0.6, 0.15, 0.38, 0.8))
    ideal_c, last_c = np.array([(m.liquidus_c, m.melting[-1].peak_c) for m in points], float).T
    parity.plot(ideal_c, last_c, "o", ms=4)
    parity.axline((ideal_c[0], ideal_c[0]), slope=1, color="black", linestyle="--", linewidth=0.8)
    parity.set(xlabel="Ideal liquidus (°C)", ylabel="Last measured peak (°C)")


def _triangle(figure: Figure, box: tuple[float, float, float, float], parts: Sequence[Component]) -> Any:
    """Axes, title and labels have fixed places: mpltern takes seconds to find them itself."""
    import mpltern  # noqa: F401  (registers the projection)

    figure.set_layout_engine(None)
    axes: Any = figure.add_axes(box, projection="ternary", ternary_sum=100)
    axes.set_title("", y=1)
    for axis, part, (x, y, turn) in zip((axes.taxis, axes.laxis, axes.raxis), parts, _LABELS, strict=True):
        axis.set_ticks([20, 40, 60, 80])
        axis.set_label_coords(0, 0)
        label = f"{part.code} (mass %)"
        axes.text(x, y, label, transform=axes.transAxes, rotation=turn, ha="center", va="center", size=8)
    axes.tick_params(labelsize=7)
    axes.grid(linewidth=0.3)
    return axes


def _levels(values: Floats) -> Floats:
    low, high = values.min(), values.max()
    margin = 0.5 if high - low < 0.1 else 0
    return np.asarray(MaxNLocator(7).tick_values(low - margin, high + margin))
