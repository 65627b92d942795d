"""A polynomial fitted to a response by least squares."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcmlab.models._boundaries import Floats
from pcmlab.models._study._factors import Factor
from pcmlab.models._study._terms import Column, Term, coded, column_name, columns_of, terms_of, uncoded

FEW_DOF = 5  # below which a surface has a caution
POOR_R2 = 0.7  # of the predictions of runs that are left out, below which it has one
_FORMS = ("linear", "squares", "interactions", "quadratic")
_EXACT = 1e-9  # of the response's spread, below which an error is that of the arithmetic


@dataclass(frozen=True, kw_only=True)
class SurfaceTerm:
    """``coefficient`` is in the factors' own units. ``coded`` is with each from −1 to 1 over its range.

    ``coded_u`` and ``p`` take the misfit for random scatter, and are None if there is none.
    """

    term: str
    coefficient: float
    coded: float
    coded_u: float | None
    p: float | None


@dataclass(frozen=True, kw_only=True)
class ResponseSurface:
    """``dof`` is the runs less the coefficients. ``fitted`` has a value for each of the ``runs``, by number.

    ``prediction_error`` and ``r2_predicted`` come from predicting each run with a fit to the others, and are
    None if some run cannot be left out.
    """

    scenario: str | None
    response: str
    form: str
    terms: tuple[SurfaceTerm, ...]
    dof: int
    r2: float | None
    r2_predicted: float | None
    prediction_error: float | None
    runs: tuple[int, ...]
    fitted: tuple[float, ...]
    _fit: "Fit" = field(repr=False, compare=False)  # for the report's maps


@dataclass(frozen=True, eq=False)
class Fit:
    """``left_out`` is the root mean square error on runs left out one at a time, or infinite."""

    form: str
    factors: Sequence[Factor]
    columns: Sequence[Column]
    marks: Floats
    values: Floats
    ols: Any
    left_out: float

    @property
    def dof(self) -> int:
        return len(self.values) - len(self.columns)

    @property
    def spread(self) -> float:
        return float(np.ptp(self.values)) or 1.0

    def predict(self, marks: Any) -> Floats:
        return np.asarray(coded(self.columns, np.atleast_2d(marks), self.factors) @ self.ols.params)

    def summary(self, **names: Any) -> ResponseSurface:
        variance = float(self.values.var()) if np.ptp(self.values) else 0.0
        scatters = variance > 0 and self.dof > 0 and math.sqrt(self.ols.ssr) > _EXACT * self.spread
        nothing = [None] * len(self.columns)
        rows = zip(
            self.columns,
            uncoded(self.columns, self.ols.params, self.factors),
            self.ols.params.tolist(),
            self.ols.bse.tolist() if scatters else nothing,
            self.ols.pvalues.tolist() if scatters else nothing,
            strict=True,
        )
        known = math.isfinite(self.left_out)
        return ResponseSurface(
            **names,
            form=self.form,
            terms=tuple(
                SurfaceTerm(term=column_name(column, self.factors), coefficient=own, coded=b, coded_u=u, p=p)
                for column, own, b, u, p in rows
            ),
            dof=self.dof,
            r2=float(self.ols.rsquared) if variance else None,
            r2_predicted=1 - self.left_out**2 / variance if variance and known else None,
            prediction_error=self.left_out if known else None,
            fitted=tuple(self.ols.fittedvalues.tolist()),
            _fit=self,
        )


def fit_surface(
    factors: Sequence[Factor], marks: Floats, values: Floats, *, form: str, more: Sequence[Term] = ()
) -> Fit | None:
    """None if the points cannot tell the terms apart.

    "auto" takes the form that best predicts the runs that it leaves out, and the simpler of two that tie.
    """
    best = None
    for name in _FORMS if form == "auto" else (form,):
        own = terms_of(name, marks, factors)
        added = [term for term in more if term not in own and all((place,) in own for place in term)]
        fit = _fit(name + " + terms" * bool(added), factors, [*own, *dict.fromkeys(added)], marks, values)
        if fit and (best is None or fit.left_out < best.left_out - _EXACT * fit.spread):
            best = fit
    return best


def _fit(
    form: str, factors: Sequence[Factor], terms: list[Term], marks: Floats, values: Floats
) -> Fit | None:
    from statsmodels.regression.linear_model import OLS

    columns = columns_of(terms, marks, factors)
    if not 1 < len(columns) <= len(values):
        return None
    matrix = coded(columns, marks, factors)
    if np.linalg.matrix_rank(matrix) < len(columns):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a fit through every run has no scatter
        ols = OLS(values, matrix).fit()
        free = 1 - np.einsum("ij,ji->i", matrix, ols.model.pinv_wexog)
    left_out = math.sqrt(np.mean((ols.resid / free) ** 2)) if free.min() > 1e-8 else math.inf
    return Fit(form, factors, columns, marks, values, ols, left_out)


def doubt_about(surface: ResponseSurface) -> str | None:
    """Why it is not to be trusted, in words that follow "The surface of X"."""
    if surface.dof < FEW_DOF:
        left = "1 degree" if surface.dof == 1 else f"{surface.dof} degrees"
        return (
            f"fits {len(surface.terms)} coefficients to {len(surface.runs)} runs, which leaves {left} of "
            "freedom. That is too few: its R² says little, and it can be far out between the runs. "
            "Use more runs or fewer terms."
        )
    if surface.r2_predicted is not None and surface.r2_predicted < POOR_R2:
        return "predicts runs that it has not seen badly. Narrow the ranges, or rely on the runs themselves."
    return None
