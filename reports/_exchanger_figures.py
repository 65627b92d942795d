"""The figures of a reduction. No line crosses a gap that is not bridged."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcmlab.analysis.exchanger import ReducedRun, Stretch
from pcmlab.analysis.exchanger._fit_results import Floats
from pcmlab.daq import Gap, Log
from pcmlab.reports._exchanger_tables import STRETCHES, main_stretch
from pcmlab.reports._figures import COLOURS
from pcmlab.reports._log_figures import _time_unit, shown_gaps, thinned

_MOST_LINES = 8  # of a budget
_PERIOD, _GAP = "#FFF3D6", "0.88"


class _Clock:
    """Draws a run's series against its time, thinned as a log's are."""

    def __init__(self, run: ReducedRun) -> None:
        gaps = tuple(Gap(from_s=start, to_s=end, scans=0, cause="") for start, end in run.gaps_s)
        self._log = Log(format="", files=(), origin=None, elapsed_s=run.scans.time_s, channels=(), gaps=gaps)
        self.unit, self.scale_s = _time_unit(self._log)
        self._run = run

    def line(self, axes: Axes, values: Floats, label: str | None = None) -> None:
        time_s, shown = thinned(self._log, self._bridged(values))
        axes.plot(time_s / self.scale_s, shown, label=label, linewidth=1.0)

    def _bridged(self, values: Floats) -> Floats:
        known, time_s = np.isfinite(values), self._log.elapsed_s
        inside = ~known & (np.searchsorted(np.ravel(self._run.bridged_gaps_s), time_s) % 2 == 1)
        if not (inside.any() and known.any()):
            return values
        return np.where(inside, np.interp(time_s, time_s[known], values[known]), values)

    def band(self, axes: Axes, values: Floats, u: Floats) -> None:
        time_s, shown = thinned(self._log, self._bridged(values))
        half = 2 * np.interp(time_s, self._log.elapsed_s, np.nan_to_num(self._bridged(u)))
        axes.fill_between(time_s / self.scale_s, shown - half, shown + half, alpha=0.25, linewidth=0)
        self.line(axes, values)

    def frame(self, axes: Axes, label: str) -> None:
        if period := self._run.transformation:
            axes.axvspan(period.from_s / self.scale_s, period.to_s / self.scale_s, color=_PERIOD, zorder=0)
        for gap in shown_gaps(self._log):
            axes.axvspan(gap.from_s / self.scale_s, gap.to_s / self.scale_s, color=_GAP, zorder=0.5)
        if (steady := self._run.steady) and steady.from_s > self._run.whole.from_s:
            axes.axvline(steady.from_s / self.scale_s, color="0.4", linewidth=0.7, linestyle=":")
        axes.set_ylabel(label)
        axes.grid(color="0.92", linewidth=0.6)


def _range_lines(axes: Axes, run: ReducedRun) -> None:
    for end_c in run.range_c or ():
        axes.axhline(end_c, color="0.5", linewidth=0.7, linestyle="--")


def draw_run(figure: Figure, *, run: ReducedRun) -> None:
    scans, clock = run.scans, _Clock(run)
    powered = np.isfinite(scans.energy_j).any()
    panels = figure.subplots(3 if powered else 1, sharex=True, squeeze=False)[:, 0]
    series = {"Inlet": scans.inlet_c, "Outlet": scans.outlet_c, "PCM mean": scans.pcm_c, "Room": scans.room_c}
    for label, values in series.items():
        if values is not None:
            clock.line(panels[0], values, label)
    _range_lines(panels[0], run)
    panels[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
    if powered:
        clock.band(panels[1], scans.power_w, scans.power_w_u)
        panels[1].axhline(0, color="0.5", linewidth=0.6)
        clock.band(panels[2], scans.energy_j / 3600, scans.energy_j_u / 3600)
        if run.capacity_j and run.direction != "both":
            level_wh = run.capacity_j.value / 3600 * (1 if run.direction == "absorbing" else -1)
            panels[2].axhline(level_wh, color=COLOURS[1], linestyle="--", label="Latent heat of the module")
            panels[2].legend(loc="center right")
    energy = "Energy without the gaps (Wh)" if run.whole.missing_s else "Energy (Wh)"
    for axes, label in zip(panels, ("Temperature (°C)", "Power into the PCM (W)", energy), strict=False):
        clock.frame(axes, label)
    panels[-1].set_xlabel(f"Time ({clock.unit})")


def draw_front(figure: Figure, *, run: ReducedRun) -> None:
    axes, clock = figure.subplots(), _Clock(run)
    for name, values in run.front_c.items():
        clock.line(axes, values, f" {name[:30]}")  # a label that begins with _ would be hidden
        if (moment_s := run.front_s[name]) is not None and run.range_c:
            end_c = run.range_c[run.direction == "absorbing"]
            axes.plot(moment_s / clock.scale_s, end_c, "o", color=axes.lines[-1].get_color(), scalex=False)
    _range_lines(axes, run)
    clock.frame(axes, "Temperature (°C)")
    axes.set_xlabel(f"Time ({clock.unit})")
    figure.legend(loc="outside right upper")


def budgets_of(run: ReducedRun) -> dict[str, tuple[Stretch, str]]:
    """The budgets worth a figure, by their title."""
    key, part = main_stretch(run)
    energy = "logged_energy_j" if run.whole.missing_s else "energy_j"
    wanted = {
        f"Mean power, {STRETCHES[key].lower()}": (part, "mean_power_w"),
        "Energy, whole run": (run.whole, energy),
    }
    if part is run.whole:
        wanted.pop("Mean power, whole run")  # the same as the energy's
    return {title: (stretch, name) for title, (stretch, name) in wanted.items() if name in stretch.budgets}


def draw_budgets(figure: Figure, *, budgets: Mapping[str, tuple[Stretch, str]]) -> None:
    panels = figure.subplots(1, len(budgets), squeeze=False)[0]
    for axes, (title, (stretch, name)) in zip(panels, budgets.items(), strict=True):
        lines = [line for line in stretch.budgets[name] if line.share > 1e-9][:_MOST_LINES]
        bars = axes.barh([line.input for line in lines], [100 * line.share for line in lines])
        axes.bar_label(bars, fmt="%.1f", padding=2, size=8)
        axes.set(xlim=(0, 115), ylim=(_MOST_LINES - 0.4, -0.6))
        axes.set_title(title, loc="left")
    figure.supxlabel("Share of the variance (%)", size="medium")


def comparable(runs: Sequence[ReducedRun]) -> list[tuple[ReducedRun, Stretch]]:
    """The runs over their transformation periods or, if fewer than two have one, over their main stretch."""
    periods = [(run, run.transformation) for run in runs if run.transformation]
    parts = periods if len(periods) > 1 else [(run, main_stretch(run)[1]) for run in runs]
    return [(run, part) for run, part in parts if part.mean_power_w and part.inlet_c and part.mass_flow_kg_s]


def draw_comparison(figure: Figure, *, parts: Sequence[tuple[ReducedRun, Stretch]]) -> None:
    """Against the flow, a line joins runs of like inlet; against the inlet, runs of like flow."""
    rows = {"mean_power_w": "Mean power (W)", "effectiveness": "Effectiveness", "duration_s": "Duration (s)"}
    rows = {key: label for key, label in rows.items() if any(getattr(part, key) for _, part in parts)}
    if any(part is not run.transformation for run, part in parts):
        del rows["duration_s"]  # it is only how long the logger ran
    both = [
        ("mass_flow_kg_s", "Mass flow (kg/s)", "inlet_c", "{:.0f} °C"),
        ("inlet_c", "Inlet (°C)", "mass_flow_kg_s", "{:.2g} kg/s"),
    ]
    # The scatter of a condition that was held would pass for its effect.
    sides = [side for side in both if _is_varied(parts, side[0])] or both[:1]
    panels = figure.subplots(len(rows), len(sides), sharex="col", sharey="row", squeeze=False)
    for column, (across, label, held, words) in zip(panels.T, sides, strict=True):
        groups = _groups(parts, held, words)
        for (name, members), colour, marker in zip(
            groups.items(), cycle(COLOURS), cycle("os^Dv"), strict=False
        ):
            for axes, key in zip(column, rows, strict=True):
                points = [(getattr(part, across).value, getattr(part, key)) for part in members]
                known = sorted((x, y.value, y.u95) for x, y in points if y)
                if known:
                    x, y, half = zip(*known, strict=True)
                    axes.errorbar(
                        x, y, half, color=colour, marker=marker, markersize=4, linestyle="-", label=name
                    )
        column[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
        column[-1].set_xlabel(label)
        column[-1].locator_params(axis="x", nbins=5)
    for axes, label in zip(panels[:, 0], rows.values(), strict=True):
        axes.set_ylabel(label)


def _near(condition: str, value: float) -> float:
    """Values within 1 K or 8 % count as one."""
    return 1.0 if condition == "inlet_c" else 0.08 * value


def _is_varied(parts: Sequence[tuple[ReducedRun, Stretch]], condition: str) -> bool:
    values: list[float] = [getattr(part, condition).value for _, part in parts]
    return max(values) - min(values) > _near(condition, max(values))


def _groups(parts: Sequence[tuple[ReducedRun, Stretch]], held: str, words: str) -> dict[str, list[Stretch]]:
    """By material, and by the level of a condition."""
    groups: list[tuple[str, float, list[Stretch]]] = []
    for run, part in sorted(parts, key=lambda one: (one[0].material or "", getattr(one[1], held).value)):
        material, value = run.material or "PCM", getattr(part, held).value
        if not groups or groups[-1][0] != material or value - groups[-1][1] > _near(held, value):
            groups.append((material, value, []))
        groups[-1][2].append(part)
    named: dict[str, list[Stretch]] = {}
    for material, _, members in groups:
        level = words.format(np.mean([getattr(part, held).value for part in members]))
        named.setdefault(f"{material}, {level}", []).extend(members)
    return named
