"""The overlay, residuals and parity of one comparison."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcmlab.analysis.comparison._judge import COVERAGE
from pcmlab.core._duration import time_scale
from pcmlab.reports._document import Plot
from pcmlab.reports._figures import COLOURS
from pcmlab.workflows._validation_results import error_unit
from pcmlab.workflows.validation import ComparedPoints, Comparison

_BLOCKS, _FEW, _GAP_INTERVALS = 400, 60, 3.5
_COMPUTED, _MEASURED = COLOURS[0], COLOURS[1]


def comparison_plot(case: Comparison, *, simulated: bool) -> Plot:
    caption = f"{case.label}, against {case.column} in {case.name}."
    caption += f" Bands are ±{COVERAGE:g} u, of the terms that are known."
    if not case.points.scored.all():
        caption += " The shaded stretch was fitted, and is not scored."
    return Plot(f"{case.name}-{case.quantity}", caption, partial(_draw, case=case), (8.0, 4.6), simulated)


def _draw(figure: Figure, *, case: Comparison) -> None:
    axes = figure.subplot_mosaic("AC;BC", width_ratios=[1.9, 1], height_ratios=[1.6, 1])
    overlay, residuals, points = axes["A"], axes["B"], _thinned(case.points)
    residuals.sharex(overlay)
    unit, seconds = time_scale(float(np.nanmax(points.time_s)))
    time, marker = points.time_s / seconds, "." if len(points.time_s) < _FEW else ""
    data = "Simulated data" if case.simulated else "Measured"
    for values, u, label, colour in (
        (points.measured, points.measured_u, data, _MEASURED),
        (points.computed, points.computed_u, "Computed", _COMPUTED),
    ):
        overlay.fill_between(
            time, values - COVERAGE * u, values + COVERAGE * u, color=colour, alpha=0.22, lw=0
        )
        overlay.plot(time, values, color=colour, label=label, marker=marker)
    band = COVERAGE * points.u_val
    residuals.fill_between(time, -band, band, color="0.8", lw=0, label=f"±{COVERAGE:g} u_val")
    residuals.axhline(0, color="0.4", lw=0.6)
    residuals.plot(time, points.computed - points.measured, color="black", marker=marker)
    if len(fitted_s := case.points.time_s[~case.points.scored]):
        for one in (overlay, residuals):
            one.axvspan(fitted_s[0] / seconds, fitted_s[-1] / seconds, color="#FFF6DD", zorder=0)
    overlay.set(ylabel=_with(case.label, case.unit))
    overlay.tick_params(labelbottom=False)
    residuals.set(xlabel=f"Time ({unit})", ylabel=_with("Error", error_unit(case.unit)))
    figure.legend(loc="outside upper center", ncols=3)
    _draw_parity(axes["C"], points, data, case.unit)


def _draw_parity(axes: Axes, points: ComparedPoints, data: str, unit: str) -> None:
    size = 6 if len(points.time_s) < _FEW else 2.5
    for chosen, colour in ((~points.scored, "0.75"), (points.scored, _COMPUTED)):
        axes.plot(points.measured[chosen], points.computed[chosen], ".", color=colour, markersize=size)
    ends = min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot(ends, ends, color="0.4", lw=0.6)
    axes.set(xlim=ends, ylim=ends, aspect="equal", xlabel=_with(data, unit), ylabel=_with("Computed", unit))


def _with(label: str, unit: str) -> str:
    return f"{label[:40]} ({unit})" if unit else label[:40]


def _thinned(points: ComparedPoints) -> ComparedPoints:
    """The extremes of the error in each block of scans, with a break wherever scans are lacking."""
    error, time_s = np.nan_to_num(points.computed - points.measured), points.time_s
    blocks = np.array_split(np.arange(len(error)), min(_BLOCKS, len(error)))
    rows = np.unique(
        [[block[0], block[error[block].argmin()], block[error[block].argmax()]] for block in blocks]
    )
    gaps = np.flatnonzero(np.diff(time_s) > _GAP_INTERVALS * np.median(np.diff(time_s)))
    gaps = gaps if len(gaps) < len(time_s) / 10 else gaps[:0]  # uneven times are not gaps
    rows = np.union1d(rows, [*gaps, *(gaps + 1), len(error) - 1]).astype(int)
    breaks = np.searchsorted(rows, gaps) + 1
    return ComparedPoints(
        **{
            key: np.insert(values[rows], breaks, False if key == "scored" else np.nan)
            for key, values in vars(points).items()
        }
    )
