"""The tables of a design study."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from pcmlab.models._study._file import level_text
from pcmlab.reports._document import Cell, Column, Table
from pcmlab.reports._study_labels import cell, factor_column, response_label, spec_for
from pcmlab.workflows.study import StudyOptimum, StudyResult, StudyRun

Row = tuple[str | None, Sequence[Cell]]  # its scenario, and its other cells

_RUN = Column("run", "Run", "d")
_RESPONSE = Column("response", "Response")
_OPTIMUM = Column("optimum", "Optimum")


def facts(result: StudyResult) -> dict[str, str]:
    runs = f"{len(result.runs):,} runs"
    if len(result.scenarios) > 1:
        runs = (
            f"{len(result.runs) // len(result.scenarios):,} runs in each of {len(result.scenarios)} scenarios"
        )
    failed = sum(run.error is not None for run in result.runs)
    return {
        "Study": result.name + (f", scenario {result.scenarios[0]}" if len(result.scenarios) == 1 else ""),
        "Case": f"{result.case} (model {result.model})",
        "Design": f"{result.design}, {runs}" + (f"; {failed:,} failed" if failed else ""),
        "Simulations": f"{result.computed:,} done now, {result.reused:,} saved from before",
    }


def _table(
    result: StudyResult, name: str, title: str, columns: Sequence[Column], rows: Iterable[Row]
) -> Table:
    if len(result.scenarios) < 2:
        return Table(name, title, columns, [cells for _, cells in rows])
    return Table(
        name, title, [Column("scenario", "Scenario"), *columns], [[one, *cells] for one, cells in rows]
    )


def response_spec(result: StudyResult, response: str) -> str:
    return spec_for(run.results.get(response) for run in result.runs)


def _run_columns(result: StudyResult, responses: Sequence[str]) -> list[Column]:
    names = {factor.name for factor in result.factors}
    return [
        _RUN,
        *map(factor_column, result.factors),
        *(
            Column(key + "_result" * (key in names), response_label(key), response_spec(result, key))
            for key in responses
        ),
    ]


def _run_cells(run: StudyRun, responses: Sequence[str]) -> list[Cell]:
    return [run.run, *map(cell, run.values.values()), *(cell(run.results.get(key)) for key in responses)]


def runs(result: StudyResult) -> Table:
    rows = [(run.scenario, _run_cells(run, result.responses)) for run in result.runs]
    return replace(
        _table(result, "runs", "Runs", _run_columns(result, result.responses), rows), exported=False
    )


def whole_runs(result: StudyResult) -> Table:
    """With every result, for the CSV and xlsx."""
    keys = list(dict.fromkeys([*result.responses, *(key for run in result.runs for key in run.results)]))
    more = [Column("error", "Error"), Column("hash", "Hash"), Column("simulated", "Simulated")]
    rows = [(run.scenario, [*_run_cells(run, keys), run.error, run.hash, 1]) for run in result.runs]
    return replace(_table(result, "runs", "Runs", [*_run_columns(result, keys), *more], rows), shown=False)


def optima(result: StudyResult) -> Table:
    """The predicted and simulated values are text, for each has the digits of its own response."""

    def cells(one: StudyOptimum) -> list[Cell]:
        limits = [
            f"{c.response} {_shown(result, c.response, c.simulated)} {c.relation} {c.limit:g}"
            for c in one.constraints
        ]
        own = [_shown(result, one.response, value) for value in (one.predicted, one.simulated)]
        held = ["; ".join(limits) if one.values else "none found"] * bounded
        return [one.name, *_values(result, one.values), response_label(one.response), *own, *held]

    bounded = any(one.constraints for one in result.optima)
    columns = [_OPTIMUM, *map(factor_column, result.factors), _RESPONSE, *_FORESEEN]
    columns += [Column("constraints", "Constraints, as simulated")] * bounded
    rows = [(one.scenario, cells(one)) for one in result.optima]
    return replace(_table(result, "optima", "The best designs", columns, rows), exported=False)


_FORESEEN = (Column("predicted", "Predicted", "g"), Column("simulated", "Simulated", "g"))


def whole_optima(result: StudyResult) -> Table:
    """A row for the response of each optimum, and one for each of its constraints."""
    rows: list[Row] = []
    for one in result.optima:
        lead = [one.name, *_values(result, one.values)]
        rows.append((one.scenario, [*lead, one.response, one.predicted, one.simulated, one.aim, None]))
        rows += [
            (one.scenario, [*lead, c.response, c.predicted, c.simulated, c.relation, c.limit])
            for c in one.constraints
        ]
    columns = [_OPTIMUM, *map(factor_column, result.factors), _RESPONSE, *_FORESEEN]
    columns += [Column("aim", "Aim"), Column("limit", "Limit")]
    return replace(_table(result, "optima", "Optima", columns, rows), shown=False)


def trials(result: StudyResult) -> Table:
    rows = [
        (
            one.scenario,
            [
                one.name,
                *_values(result, trial.values),
                response_label(key),
                *(_shown(result, key, value) for value in (trial.predicted[key], trial.simulated[key])),
            ],
        )
        for one in result.optima
        if not one.within
        for trial in one.trials
        for key in trial.predicted
    ]
    columns = [_OPTIMUM, *map(factor_column, result.factors), _RESPONSE, *_FORESEEN]
    title = "The surfaces' optima, each simulated"
    return replace(_table(result, "trials", title, columns, rows), exported=False)


def is_ranked(result: StudyResult, optimum: StudyOptimum) -> bool:
    """Whether the runs are the very designs between which to choose."""
    return bool(optimum.ranking) and not optimum.within and not any(f.step for f in result.factors)


def ranking(result: StudyResult, optimum: StudyOptimum, most: int | None = None) -> Table:
    numbers = optimum.ranking[:most]
    rows = [[place, *_run_cells(result.runs[n - 1], result.responses)] for place, n in enumerate(numbers, 1)]
    title = f"Ranking: {called(result, optimum)}"
    title += f" (the first {len(numbers)} of {len(optimum.ranking)})" * (len(numbers) < len(optimum.ranking))
    columns = [Column("rank", "Rank", "d"), *_run_columns(result, result.responses)]
    return Table(f"ranking-{result.optima.index(optimum) + 1}", title, columns, rows)


def called(result: StudyResult, optimum: StudyOptimum) -> str:
    return optimum.name + (f", {optimum.scenario}" if len(result.scenarios) > 1 else "")


def effects(result: StudyResult) -> Table:
    """Of each factor on each response, side by side."""
    deltas: dict[tuple[str | None, str], dict[str, float]] = {}
    for effect in result.effects:
        deltas.setdefault((effect.scenario, effect.factor), {})[effect.response] = effect.delta
    keys = list(dict.fromkeys(effect.response for effect in result.effects))
    columns = [
        Column(key, response_label(key).replace("(°C)", "(K)"), response_spec(result, key)) for key in keys
    ]
    rows = [(one, [factor, *(found.get(key) for key in keys)]) for (one, factor), found in deltas.items()]
    title = "Main effects: the greatest mean of a level less the least"
    return _table(result, "effects", title, [Column("factor", "Factor"), *columns], rows)


def means(result: StudyResult) -> Table:
    numbers = {"mean": "Mean", "runs": "Runs", "delta": "Delta", "rank": "Rank", "share": "Share"}
    columns = [_RESPONSE, Column("factor", "Factor"), Column("level", "Level")]
    rows = [
        (one.scenario, [one.response, one.factor, cell(level), mean, count, one.delta, one.rank, one.share])
        for one in result.effects
        for level, mean, count in zip(one.levels, one.means, one.counts, strict=True)
    ]
    table = _table(result, "means", "Means", [*columns, *map(Column, numbers, numbers.values())], rows)
    return replace(table, shown=False)


def response_means(result: StudyResult, response: str) -> Table:
    rows: list[Row] = [
        (
            one.scenario,
            [
                one.factor,
                "; ".join(
                    f"{level_text(level)}: {_shown(result, response, mean)}"
                    for level, mean in zip(one.levels, one.means, strict=True)
                ),
                one.delta,
                one.rank,
                one.share,
            ],
        )
        for one in result.effects
        if one.response == response
    ]
    columns = [
        Column("factor", "Factor"),
        Column("means", "Mean at each level"),
        Column("delta", "Delta", response_spec(result, response)),
        Column("rank", "Rank", "d"),
        Column("share", "Share of the variation", ".0%"),
    ]
    return replace(_table(result, "means", response_label(response), columns, rows), exported=False)


def surfaces(result: StudyResult) -> Table:
    columns = [
        _RESPONSE,
        Column("form", "Form"),
        Column("coefficients", "Coefficients", "d"),
        Column("dof", "Freedom (degrees)", "d"),
        Column("r2", "R²", ".3f"),
        Column("r2_predicted", "R² (left out)", ".3f"),
        Column("prediction_error", "Error (left out)", ".4g"),
    ]
    rows: list[Row] = [
        (s.scenario, [s.response, s.form, len(s.terms), s.dof, s.r2, s.r2_predicted, s.prediction_error])
        for s in result.surfaces
    ]
    return _table(result, "surfaces", "Response surfaces", columns, rows)


def coefficients(result: StudyResult) -> Table:
    columns = [
        _RESPONSE,
        Column("term", "Term"),
        Column("coefficient", "In the factors' units", ".7g"),
        Column("coded", "Coded", ".4g"),
        Column("coded_u", "± u", ".2g"),
        Column("p", "p", ".3f"),
    ]
    rows: list[Row] = [
        (one.scenario, [one.response, term.term, term.coefficient, term.coded, term.coded_u, term.p])
        for one in result.surfaces
        for term in one.terms
    ]
    return _table(result, "coefficients", "Coefficients", columns, rows)


def _values(result: StudyResult, values: Any) -> list[Cell]:
    return [cell(values[factor.name]) if values else None for factor in result.factors]


def _shown(result: StudyResult, response: str, value: Any) -> str:
    return Column("", "", response_spec(result, response)).show(cell(value))
