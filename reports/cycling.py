"""The report of ``pcmlab cycling``."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pcmlab.analysis.cycling._cycles import Trace
from pcmlab.daq._inspect import SIMULATED
from pcmlab.reports import _cycling_tables as tables
from pcmlab.reports._document import Plot, Report, Section, Table
from pcmlab.reports._figures import COLOURS
from pcmlab.reports._write import write_report
from pcmlab.workflows.cycling import Cycle, CycledSample, CyclingResult, Trend

__all__ = ["write_cycling_report"]

_ROWS_SHOWN = 40
_MEANING = (
    "A quantity passes if the 95 % interval of its change lies within the limit, and fails if it "
    "lies beyond. The verdict holds for the cycles that were run and the limits below. It claims conformity "
    "with no standard."
)


def write_cycling_report(
    result: CyclingResult, out: str | PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write ``report.html``, ``cycles.csv``, ``trends.csv`` and the figures; return the page's path."""
    verdicts = {
        sample.name: f"{sample.verdict} after {sample.cycle_count} cycles" for sample in result.samples
    }
    report = Report(
        title="Thermal cycling",
        sections=[
            Section("Verdict", facts=verdicts, items=[_MEANING, *tables.exported_tables(result)]),
            *(Section(sample.name, tables.facts(sample), items=_items(sample)) for sample in result.samples),
        ],
        inputs=result.inputs,
        settings=result.settings,
        cautions=[text for text in result.cautions if text != SIMULATED],
        simulated=result.simulated,
    )
    return write_report(report, out, progress)


def _items(sample: CycledSample) -> list[Table | Plot | str]:
    items: list[Table | Plot | str] = [tables.trend_table(sample)]
    if trends := [trend for trend in sample.trends if trend.points]:
        caption = "Each quantity, its straight line, and (dotted) the limits about the line's start."
        caption += (
            " Grey marks on the axis are incomplete cycles." if any(c.flag for c in sample.cycles) else ""
        )
        draw = partial(_draw_trends, sample=sample, trends=trends)
        items.append(Plot(f"{sample.name} trends", caption, draw, (7.0, 0.6 + 1.35 * len(trends))))
    if sample._trace and sample.cycles:
        complete = [cycle for cycle in sample.cycles if cycle.flag is None] or sample.cycles
        shown = list(dict.fromkeys((complete[0], complete[len(complete) // 2], complete[-1])))
        caption = "The first, middle and last cycles, with (dotted) the levels that were found."
        draw = partial(_draw_cycles, trace=sample._trace, cycles=shown)
        items += [
            Plot(f"{sample.name} cycles", caption, draw, (7.0, 3.4)),
            tables.cycle_table(sample, _ROWS_SHOWN),
        ]
    return items


def _draw_trends(figure: Figure, sample: CycledSample, trends: list[Trend]) -> None:
    panels = figure.subplots(len(trends), sharex=True, squeeze=False)[:, 0]
    for axes, trend in zip(panels, trends, strict=True):
        cycles, values = sample.series[trend.quantity]
        axes.plot(cycles, values, "o", markersize=1.5 if len(cycles) > 100 else 3.5)
        axes.set_title(tables.LABELS.get(trend.quantity, trend.quantity), loc="left", size=9)
        axes.set_title(trend.verdict or "", loc="right", size=9)
        _draw_line(axes, trend)
    incomplete = [cycle.cycle for cycle in sample.cycles if cycle.flag]
    last = panels[-1]
    last.plot(
        incomplete, np.full(len(incomplete), 0.05), "|", color="grey", transform=last.get_xaxis_transform()
    )
    last.xaxis.set_major_locator(MaxNLocator(integer=True))
    last.set_xlabel("Cycle")


def _draw_line(axes: Axes, trend: Trend) -> None:
    if trend.initial is None or trend.change is None:
        return
    scale = trend.initial / 100 if trend.unit == "%" else 1.0
    ends = np.array([trend.first_cycle, trend.last_cycle], float)
    axes.plot(ends, [trend.initial, trend.initial + scale * trend.change], "-", color=COLOURS[1])
    for limit in (-trend.limit, trend.limit) if trend.limit else ():
        axes.axhline(trend.initial + scale * limit, color="grey", linestyle=":", linewidth=0.9)


def _draw_cycles(figure: Figure, trace: Trace, cycles: list[Cycle]) -> None:
    axes = figure.subplots()
    for cycle, colour in zip(cycles, COLOURS, strict=False):
        first, last = np.searchsorted(trace.time_s, [cycle.start_s, cycle.end_s])
        rows = slice(first, last + 1)
        minutes = (trace.time_s[rows] - cycle.start_s) / 60
        if trace.bath_c is not None and cycle is cycles[0]:
            axes.plot(minutes, trace.bath_c[rows], "-", color="#BBBBBB", label="Bath")
        axes.plot(minutes, trace.sample_c[rows], "-", color=colour, label=f"Cycle {cycle.cycle}")
        for level_c in (cycle.melting_c, cycle.freezing_c):
            if level_c is not None:
                axes.axhline(level_c, color=colour, linestyle=":", linewidth=0.6)
    axes.set(xlabel="Time in the cycle (min)", ylabel="Temperature (°C)")
    figure.legend(loc="outside right upper")
