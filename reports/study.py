"""The report of ``pcmlab study``."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from pcmlab.models._study._file import level_text
from pcmlab.reports import _study_figures as figures
from pcmlab.reports import _study_tables as tables
from pcmlab.reports._document import Plot, Report, Section, Table
from pcmlab.reports._study_labels import response_label
from pcmlab.reports._write import write_report
from pcmlab.workflows.study import StudyOptimum, StudyResult

__all__ = ["write_study_report"]

Items = Iterator[Table | Plot | str]

_MOST_RUNS, _MOST_TERMS, _MOST_FIGURES = 300, 50, 6  # on the page; the CSV files are whole


def write_study_report(
    result: StudyResult, out: str | PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write ``report.html``, the tables and the figures into ``out``. Gives the page's path."""
    parts = {
        "Optimum": _optimum(result),
        "Analysis of means": _means(result),
        "Response surfaces": _surfaces(result),
        "Runs": _runs(result),
    }
    sections = [Section(title, items=list(items)) for title, items in parts.items()]
    factors = {
        f"Factor {factor.name}": f"{factor.path}: {', '.join(map(level_text, factor.levels))}"
        for factor in result.factors
    }
    report = Report(
        title=f"Design study: {result.name}",
        sections=[Section("Study", tables.facts(result)), *(one for one in sections if one.items)],
        inputs=result.inputs,
        settings=factors | dict(result._settings),
        cautions=result.cautions,
        simulated=True,
    )
    return write_report(report, out, progress)


def _optimum(result: StudyResult) -> Items:
    if not result.optima:
        return
    yield tables.optima(result)
    yield tables.whole_optima(result)
    if any(one.within for one in result.optima) and len(result.scenarios) > 1:
        caption = f"The least {result.factors[0].name} that is enough, in each scenario."
        size_in = (7.0, 1.1 + 0.25 * len(result.scenarios))
        yield Plot("optima", caption, partial(figures.draw_enough, result=result), size_in)
    if (trials := tables.trials(result)).rows:
        yield trials
    ranked = [one for one in result.optima if tables.is_ranked(result, one)]
    for place, one in enumerate(ranked):
        yield replace(tables.ranking(result, one, figures.MOST_RANKED), exported=False)
        yield replace(tables.ranking(result, one), shown=False)
        if place < _MOST_FIGURES:
            size_in = (7.0, 1.0 + 0.2 * min(len(one.ranking), figures.MOST_RANKED))
            draw = partial(figures.draw_ranking, result=result, optimum=one)
            yield Plot("ranking", f"{tables.called(result, one)}: the best runs, in order.", draw, size_in)


def _means(result: StudyResult) -> Items:
    if not result.effects:
        return
    several = len({effect.factor for effect in result.effects}) > 1
    yield replace(tables.effects(result), shown=several)
    yield tables.means(result)
    if several and result.design != "Grid":
        yield (
            "Not every combination was run, so a factor's means also hold what the others do together. "
            "Where that matters, as a poor surface shows, run a grid before relying on a slope."
        )
    for response in dict.fromkeys(effect.response for effect in result.effects if effect.share is not None):
        effects = [effect for effect in result.effects if effect.response == response]
        if several:
            yield tables.response_means(result, response)
        caption = f"The mean of {response_label(response)} at each level" + " of each factor" * several + "."
        if several and len({effect.scenario for effect in effects}) == 1:
            caption += " The dotted line is the mean of all the runs."
        if any(one.within and one.response == response for one in result.optima):
            caption += " Crosses are the search's trials, and a star is the least value that is enough."
        rows = figures.rows_of(len({effect.factor for effect in effects}))
        height_in = max((2.6 if several else 3.4) * rows, 0.17 * len(result.scenarios))
        draw = partial(figures.draw_effects, result=result, effects=effects)
        yield Plot(f"means-{response}", caption, draw, (7.0, height_in))


def _surfaces(result: StudyResult) -> Items:
    if not result.surfaces:
        return
    yield tables.surfaces(result)
    yield (
        "The left-out figures come from predicting each run with a fit to the others, and show how far a "
        "surface can be trusted. The runs have no noise, so u and p only weigh a term against the misfit. "
        "A coded factor goes from −1 to 1 over its range."
    )
    rows = figures.rows_of(len({surface.response for surface in result.surfaces}))
    draw = partial(figures.draw_fits, result=result, surfaces=result.surfaces)
    yield Plot(
        "fits", "Each surface against the simulations. On the line they agree.", draw, (7.0, 0.4 + 2.3 * rows)
    )
    mapped = {(one.scenario, one.response): one for one in reversed(result.optima) if _has_map(result, one)}
    for one in sorted(mapped.values(), key=result.optima.index)[:_MOST_FIGURES]:
        caption = (
            f"{tables.called(result, one)}: the surface, with any other factors as at the optimum (star)."
        )
        caption += " In any hatched part the surfaces predict that a limit is broken." * bool(one.constraints)
        yield Plot(
            f"map-{one.response}", caption, partial(figures.draw_map, result=result, optimum=one), (7.0, 3.6)
        )
    yield from _if_short(tables.coefficients(result), _MOST_TERMS)


def _has_map(result: StudyResult, optimum: StudyOptimum) -> bool:
    fitted = any(
        (one.scenario, one.response) == (optimum.scenario, optimum.response) for one in result.surfaces
    )
    return fitted and bool(optimum.values) and len(figures.mapped_factors(result, optimum)) == 2


def _runs(result: StudyResult) -> Items:
    yield from _if_short(tables.runs(result), _MOST_RUNS)
    yield tables.whole_runs(result)


def _if_short(table: Table, most: int) -> Items:
    yield replace(table, shown=len(table.rows) <= most)
    if len(table.rows) > most:
        yield f"{table.title}: the {len(table.rows):,} rows are in {table.name}.csv."
