"""The figures of a design study."""

import math
from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from pcmlab.models._study._factors import is_number
from pcmlab.models._study._file import level_text
from pcmlab.reports._figures import COLOURS
from pcmlab.reports._study_labels import factor_label, response_label, shortened, wrapped
from pcmlab.workflows.study import MainEffect, ResponseSurface, StudyOptimum, StudyResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_RANKED = 25
_ACROSS, _MOST_TICKS, _MAP_POINTS = 4, 8, 61
_STAR: dict[str, Any] = {"marker": "*", "ms": 13, "ls": "", "mec": "black", "mew": 0.6, "zorder": 4}


def rows_of(panels: int) -> int:
    return math.ceil(panels / _ACROSS)


def _letters(panels: int) -> int:
    """That fit across one of them."""
    return 72 // math.ceil(panels / rows_of(panels))


def _panels(figure: "Figure", count: int, **options: Any) -> list["Axes"]:
    rows = rows_of(count)
    axes = list(figure.subplots(rows, math.ceil(count / rows), squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def draw_effects(figure: "Figure", result: StudyResult, effects: Sequence[MainEffect]) -> None:
    """Of one response: a panel to a factor, and a line to a scenario."""
    factors = [f for f in result.factors if any(effect.factor == f.name for effect in effects)]
    response = effects[0].response
    for axes, factor in zip(_panels(figure, len(factors), sharey=True), factors, strict=True):
        own = [effect for effect in effects if effect.factor == factor.name]
        numeric = all(map(is_number, factor.levels))
        for effect in own:
            places = effect.levels if numeric else range(len(effect.levels))
            means = np.array(effect.means, dtype=float)
            (line,) = axes.plot(places, means, marker="o", ms=4, label=effect.scenario)
            line.set_linestyle(line.get_linestyle() if numeric else "")
            for one in result.optima:
                if one.within and one.values and (one.response, one.scenario) == (response, effect.scenario):
                    tried = [(trial.values[factor.name], trial.simulated[response]) for trial in one.trials]
                    axes.plot(
                        *np.reshape(np.array(tried, dtype=float), (-1, 2)).T, "+", color=line.get_color()
                    )
                    axes.plot(one.values[factor.name], one.results[response], color=line.get_color(), **_STAR)
        if len(own) == 1 and len(factors) > 1:
            axes.axhline(own[0].grand_mean, color="0.6", lw=0.8, ls=":")
        if not numeric:
            names = shortened([level_text(level) for level in factor.levels], 24)
            axes.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor")
            axes.margins(x=0.15)
        elif len(factor.levels) <= _MOST_TICKS and set(own[0].levels) == set(factor.levels):
            axes.set_xticks(
                factor.levels, [f"{level:.3g}" if abs(level) < 1 else f"{level:g}" for level in factor.levels]
            )
        axes.set_xlabel(wrapped(factor_label(factor), _letters(len(factors))))
    figure.supylabel(wrapped(response_label(response), 32), size=9)
    if len(result.scenarios) > 1:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper")


def draw_fits(figure: "Figure", result: StudyResult, surfaces: Sequence[ResponseSurface]) -> None:
    """What the surfaces say against what was simulated, a panel to a response."""
    responses = list(dict.fromkeys(surface.response for surface in surfaces))
    for axes, response in zip(_panels(figure, len(responses)), responses, strict=True):
        for surface in (one for one in surfaces if one.response == response):
            simulated = [result.runs[number - 1].results[response] for number in surface.runs]
            axes.plot(simulated, surface.fitted, "o", ms=3, color=COLOURS[0], label="Runs of the design")
        pairs = [
            (trial.simulated[response], trial.predicted[response])
            for optimum in result.optima
            for trial in optimum.trials
            if not optimum.within and response in trial.predicted
        ]
        if pairs:
            axes.plot(*np.array(pairs, dtype=float).T, color=COLOURS[1], label="Surfaces' optima", **_STAR)
        ends = np.array([axes.get_xlim(), axes.get_ylim()])
        both = ends.min(), ends.max()
        axes.plot(both, both, color="0.6", lw=0.8, ls="-", zorder=0)
        axes.locator_params(nbins=3)
        axes.set_title(wrapped(response_label(response), _letters(len(responses))), size=9)
        axes.set_xlabel("Simulated")
    figure.supylabel("Surface", size=9)
    entries = {
        label: line
        for axes in figure.axes
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=2)


def mapped_factors(result: StudyResult, optimum: StudyOptimum) -> list[int]:
    """The places of the two quantities that move its response most."""
    deltas = {
        effect.factor: effect.delta
        for effect in result.effects
        if (effect.scenario, effect.response) == (optimum.scenario, optimum.response)
    }
    free = [place for place, factor in enumerate(result.factors) if factor.step and factor.name in deltas]
    return sorted(sorted(free, key=lambda place: -deltas[result.factors[place].name])[:2])


def draw_map(figure: "Figure", result: StudyResult, optimum: StudyOptimum) -> None:
    """The surface through the optimum, hatched where it says that a limit is broken."""
    fits = {one.response: one._fit for one in result.surfaces if one.scenario == optimum.scenario}
    factors, values = fits[optimum.response].factors, optimum.values or {}
    point = [values[f.name] if f.is_number else f.levels.index(values[f.name]) for f in factors]
    across, up = mapped_factors(result, optimum)
    x, y = np.meshgrid(*(np.linspace(factors[n].low, factors[n].high, _MAP_POINTS) for n in (across, up)))
    marks = np.tile(np.array(point, dtype=float), (x.size, 1))
    marks[:, across], marks[:, up] = x.ravel(), y.ravel()
    axes = figure.subplots()
    filled = axes.contourf(x, y, fits[optimum.response].predict(marks).reshape(x.shape), 12, cmap="viridis")
    figure.colorbar(filled, label=wrapped(response_label(optimum.response), 45))
    values_of = {f.name: marks[:, place] for place, f in enumerate(factors)}
    values_of |= {response: fit.predict(marks) for response, fit in fits.items()}
    for limit in (one for one in optimum.constraints if one.response in values_of):
        excess = (values_of[limit.response] - limit.limit) * (1 if limit.relation == "<=" else -1)
        if excess.max() > 0:
            axes.contourf(
                x, y, excess.reshape(x.shape), [0, np.inf], colors="white", alpha=0.45, hatches=["//"]
            )
    axes.plot(point[across], point[up], color=COLOURS[1], clip_on=False, **_STAR)
    axes.set_xlabel(factor_label(result.factors[across]))
    axes.set_ylabel(wrapped(factor_label(result.factors[up]), 45))


def draw_ranking(figure: "Figure", result: StudyResult, optimum: StudyOptimum) -> None:
    runs = [result.runs[number - 1] for number in optimum.ranking[:MOST_RANKED]]
    axes = figure.subplots()
    axes.plot([run.results[optimum.response] for run in runs], range(len(runs)), "o")
    names = [", ".join(map(level_text, run.values.values())) for run in runs]
    _name_rows(axes, names)
    axes.set_ylabel(fill(", ".join(map(factor_label, result.factors)), 50))
    axes.set_xlabel(response_label(optimum.response))


def draw_enough(figure: "Figure", result: StudyResult) -> None:
    """The least value that is enough, a row to a scenario and a marker to an optimum."""
    axes, factor = figure.subplots(), result.factors[0]
    for name in dict.fromkeys(one.name for one in result.optima if one.within):
        found = [
            one.values[factor.name] if one.values else np.nan for one in result.optima if one.name == name
        ]
        axes.plot(found, range(len(found)), marker="o", ls="", label=name)
    _name_rows(axes, result.scenarios)
    axes.set_xlabel(factor_label(factor))
    figure.legend(loc="outside upper center", ncols=4)


def _name_rows(axes: "Axes", names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), shortened(names, 45))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(color="0.92")
