"""The reports of ``pcmlab exchanger reduce``, ``fit`` and ``size``."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from pcmlab.analysis.exchanger import CorrelationFit, ExchangerReduction, ReducedRun, Sizing
from pcmlab.analysis.exchanger._correlation import correlation_text
from pcmlab.reports import _exchanger_figures as figures
from pcmlab.reports import _exchanger_tables as tables
from pcmlab.reports._document import Column, Plot, Report, Section, Table
from pcmlab.reports._exchanger_fit_figures import draw_design_chart, draw_fit
from pcmlab.reports._write import write_report
from pcmlab.workflows._exchanger_curves import merged
from pcmlab.workflows._exchanger_demo import ExchangerDemo

__all__ = ["write_exchanger_report"]


def write_exchanger_report(
    result: ExchangerReduction | CorrelationFit | Sizing,
    out: str | PathLike[str],
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Path:
    """Write ``report.html``, the tables and the figures into ``out``; return the page's path.

    The report of a fit also writes ``fit.toml``. ``progress`` is told the figures done and their number.
    """
    if isinstance(result, ExchangerReduction):
        return write_report(_reduction_report(result), out, progress)
    report = _fit_report(result) if isinstance(result, CorrelationFit) else _sizing_report(result)
    return write_report(report, out, progress)


def _reduction_report(reduction: ExchangerReduction) -> Report:
    runs, several = reduction.runs, len(reduction.runs) > 1
    sections = (
        [Section("Test matrix", items=[tables.matrix_table(runs), *_comparison(runs)])] if several else []
    )
    if reduction.refused:
        sections.insert(0, Section("Logs that were refused", cautions=tuple(reduction.refused.values())))
    for number, run in enumerate(runs, start=1):
        section = tables.run_section(run)
        scans = tables.scans_table(run, number if several else None)
        items = [*section.items, _run_plot(run), *_front(run), *_budget(run), scans]
        sections.append(replace(section, items=items))
    exports = [tables.results_table(runs), tables.budget_table(runs)]
    sections.append(Section("Settings and defaults", items=[tables.assumptions_table(runs), *exports]))
    return Report("Heat exchanger: reduction", sections, reduction.inputs, simulated=reduction.simulated)


def _run_plot(run: ReducedRun) -> Plot:
    caption = f"Run {run.name}. Blue bands are twice the standard uncertainty."
    caption += " The transformation period is yellow." if run.transformation else ""
    caption += " The dashed grey lines are the PCM's range." if run.range_c else ""
    steadies = run.steady and run.steady.from_s > run.whole.from_s
    caption += " The inlet is steady from the dotted line." if steadies else ""
    caption += " Grey bands are gaps." if run.gaps_s else ""
    height_in = 6.2 if run.whole.energy_j or run.whole.logged_energy_j else 3.0
    return Plot(run.name, caption, partial(figures.draw_run, run=run), (7.0, height_in), run.simulated)


def _front(run: ReducedRun) -> list[Plot | Table]:
    if len(run.front_c) < 2:
        return []
    caption = "The front passes the probes in turn. A dot is where one leaves the PCM's range."
    plot = Plot(f"{run.name} front", caption, partial(figures.draw_front, run=run), (7.0, 2.8), run.simulated)
    columns = [Column("probe", "Probe"), Column("time_s", "Time (s)", ".0f")]
    return [plot, Table("front", "When the front passed", columns, list(run.front_s.items()), exported=False)]


def _budget(run: ReducedRun) -> list[Plot]:
    if not (budgets := figures.budgets_of(run)):
        return []
    caption = "Where the uncertainty comes from. Every budget is in budgets.csv."
    draw = partial(figures.draw_budgets, budgets=budgets)
    return [Plot(f"{run.name} budget", caption, draw, (7.0, 2.4), run.simulated)]


def _comparison(runs: Sequence[ReducedRun]) -> list[Plot]:
    if len(parts := figures.comparable(runs)) < 2:
        return []
    periods = all(part is run.transformation for run, part in parts)
    over = "the transformation period" if periods else "the stretch that the table names"
    caption = f"The runs compared, over {over}, with 95 % intervals."
    return [Plot("comparison", caption, partial(figures.draw_comparison, parts=parts), (7.0, 6.0))]


def _fit_section(fit: CorrelationFit) -> Section:
    caption = (
        "Left: measured power (dots) and the correlation (lines). Right: their parity, with ±15 % dashed."
    )
    plot = Plot("fit", caption, partial(draw_fit, fit=fit), (7.0, 3.6 + 0.05 * len(fit.runs)))
    (section,) = tables.fit_summary(fit)
    return replace(section, items=[plot, *section.items])


def _fit_report(fit: CorrelationFit) -> Report:
    return Report(
        "Heat exchanger: correlation",
        [_fit_section(fit), Section("Diagnostics", items=[tables.diagnostics_table(fit)])],
        fit.inputs,
        settings={one.key: f"{one.value} ({one.source})" for one in fit.assumptions},
        simulated=fit.correlation.simulated,
        kept_files={"fit.toml": correlation_text(fit.correlation)},
    )


def _sizing_section(sizing: Sizing) -> Section:
    caption = (
        f"The load that so many modules still carry after a time, with the margin of {sizing.margin_pct:g} %."
    )
    (section,) = tables.sizing_summary(sizing)
    plot = Plot("design-chart", caption, partial(draw_design_chart, sizing=sizing), (7.0, 3.6))
    return replace(section, items=[plot, *section.items])


def _sizing_report(sizing: Sizing) -> Report:
    simulated = sizing.correlation.simulated
    return Report("Heat exchanger: size", [_sizing_section(sizing)], sizing.inputs, simulated=simulated)


def _demo_report(demo: ExchangerDemo) -> Report:
    """The three steps in three figures, as a part of the demo's page."""
    runs = demo.reduction.runs
    cautions = merged({run.name: run.cautions for run in runs})
    items: list[Table | Plot] = [tables.matrix_table(runs), _run_plot(runs[-1]), tables.results_table(runs)]
    sections = [
        Section("Runs", cautions=cautions, items=items),
        _fit_section(demo.fit),
        _sizing_section(demo.sizing),
    ]
    titled = [replace(section, title=f"Heat exchanger: {section.title.lower()}") for section in sections]
    return replace(_fit_report(demo.fit), title="Heat exchanger", sections=titled, settings={})
