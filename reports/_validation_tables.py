"""The tables and sentences of a validation, for the terminal and the report."""

from collections.abc import Iterator

import numpy as np

from pcmlab.reports._document import Cell, Column, Table
from pcmlab.workflows._validation_results import error_unit
from pcmlab.workflows.validation import Comparison, Validation

_FEW_DOF = 10
_WHICH = (Column("name", "Run"), Column("quantity", "Quantity"), Column("unit", "Unit"))
_SCORES = (
    Column("points", "Points", "d"),
    Column("bias", "Bias", "+.3g"),
    Column("rmse", "RMSE", ".3g"),
    Column("worst", "Worst", "+.3g"),
    Column("r", "r", ".4f"),
    Column("rms_deviation_pct", "RMS deviation (%)", ".2f"),
    Column("nmbe_pct", "NMBE (%)", "+.2f"),
    Column("cv_rmse_pct", "CV(RMSE) (%)", ".2f"),
)
_TERMS = (
    Column("u_d", "u_D", ".2g"),
    Column("u_input", "u_input", ".2g"),
    Column("u_num", "u_num", ".2g"),
    Column("u_val", "u_val", ".2g"),
    Column("within_band_pct", "Within 2 u_val (%)", ".0f"),
    Column("bound", "Model error (at most)", ".3g"),
    Column("verdict", "Verdict"),
)
_PARAMETERS = (
    Column("path", "Parameter"),
    Column("start", "Start", ".5g"),
    Column("value", "Fitted", ".5g"),
    Column("value_u", "u", ".2g"),
    Column("low", "From (95 %)", ".5g"),
    Column("high", "To (95 %)", ".5g"),
)
_FIT_SCORES = (
    *_WHICH[1:],
    Column("fitted_before", "Fitted data (before)", ".3g"),
    Column("fitted_after", "Fitted data (after)", ".3g"),
    Column("held_out_before", "Held out (before)", ".3g"),
    Column("held_out_after", "Held out (after)", ".3g"),
)


def score_tables(result: Validation, *, with_runs: bool = True) -> list[Table]:
    which = _WHICH if with_runs else _WHICH[1:]
    rows = [case.to_dict() | {"unit": error_unit(case.unit)} for case in result.cases]
    return [
        Table(name, title, columns, [[row[column.key] for column in columns] for row in rows])
        for name, title, columns in (
            ("scores", "Computed less measured", (*which, *_SCORES)),
            ("uncertainty", "Validation uncertainty (standard, RMS over the points)", (*which, *_TERMS)),
        )
    ]


def fit_tables(result: Validation) -> list[Table]:
    if (fit := result.fit) is None:
        return []
    values: list[list[Cell]] = [[p.path, p.start, p.value, p.value_u, *p.interval] for p in fit.parameters]
    rows = [vars(score) | {"unit": error_unit(score.unit)} for score in fit.scores]
    return [
        Table("fit", f"Fitted on {fit.fitted_on}, and scored on {fit.scored_on}", _PARAMETERS, values),
        Table(
            "fit-scores",
            "RMSE before and after the fit",
            _FIT_SCORES,
            [[r[c.key] for c in _FIT_SCORES] for r in rows],
        ),
    ]


def budget_table(result: Validation) -> Table:
    columns = (*_WHICH, Column("input", "Input"), Column("contribution", "Effect (RMS)", ".2g"))
    rows: list[list[Cell]] = [
        [case.name, case.quantity, error_unit(case.unit), label, size]
        for case in result.cases
        for label, size in case.budget.items()
    ]
    return Table("budget", "The effect of one standard uncertainty of each input", columns, rows)


def points_table(case: Comparison, number: int) -> Table:
    keys = ("time_s", "measured", "computed", "measured_u", "computed_u", "u_val", "scored")
    values = [getattr(case.points, key) for key in keys]
    rows = np.column_stack([*values, np.full(len(values[0]), case.simulated)]).tolist()
    columns = [Column(key, key) for key in (*keys, "simulated")]
    return Table(
        f"points-{number}-{case.quantity}", f"{case.name}: {case.quantity}", columns, rows, shown=False
    )


def notes(result: Validation) -> Iterator[str]:
    """Why an interval is wide or a score is not given, and which terms are missing."""
    if result.fit and result.fit.dof < _FEW_DOF:
        yield (
            f"The fit's residuals have few degrees of freedom ({result.fit.dof:.2g}), "
            "so an interval may be much wider than ±2 u."
        )
    yield from dict.fromkeys(note for case in result.cases for note in case.scores.notes)
    if missing := dict.fromkeys(term for case in result.cases for term in case.missing):
        yield f"Not known, and so missing from u_val: {'; '.join(missing)}. Give them with --u NAME=U."


def findings(result: Validation) -> list[str]:
    several = len({case.source for case in result.cases}) > 1
    return [
        f"{case.quantity}{f' in {case.source}' if several else ''} {case.verdict}. {case.statement}"
        for case in result.cases
    ]
