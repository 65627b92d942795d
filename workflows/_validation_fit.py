"""Calibrating parameters of a case on part of the data."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import SupportsFloat

import numpy as np

from pcmlab.analysis.comparison._scatter import scatter_covariance
from pcmlab.analysis.comparison._scores import rms
from pcmlab.analysis.uncertainty import Uncertain, covariance, coverage_factor, exact
from pcmlab.core.errors import InputError
from pcmlab.models._boundaries import Floats
from pcmlab.workflows._validation_budget import effect_of
from pcmlab.workflows._validation_evidence import Evidence, Mask
from pcmlab.workflows._validation_results import FitScore, FittedParameter
from pcmlab.workflows._validation_trial import Trial
from pcmlab.workflows._validation_variable import CENTRE, STEP, Variable

_MOST_TRIES = 60  # for each parameter
_NO_EFFECT, _INSEPARABLE, _CORRELATED = 1e-7, 0.02, 0.95
_FEW_DOF, _POOR_STEPS = 2, 40
_FEW_READINGS = 20
_REFUSED = 1e3


class Fitting:
    """``measured`` has a row for each pair of each trial, and ``fitted`` marks the scans that may be used."""

    def __init__(
        self,
        trials: Sequence[Trial],
        measured: Sequence[Floats],
        fitted: Sequence[Mask],
        variables: Sequence[Variable],
    ) -> None:
        self._trials, self._measured, self._fitted = trials, measured, fitted
        self._variables = variables
        self._before = [trial.computed for trial in trials]
        self._used = [n for n, mask in enumerate(fitted) if mask.any()]
        self._kept = {n: fitted[n] & np.isfinite(measured[n] - trials[n].computed) for n in self._used}
        if min(int(kept.sum(axis=1).min()) for kept in self._kept.values()) <= len(variables) + 1:
            raise InputError(
                "There are too few readings to fit on. Give a later --fit-until, or fewer parameters."
            )
        self._weights = self._by_unit()
        self.values = {one.path: one.start for one in variables}
        self.cautions: list[str] = []
        self._at_bound = [False] * len(variables)

    def solve(self, progress: Callable[[int, int], None] | None) -> None:
        """Find the values, and leave the trials with them."""
        import lmfit

        start, most = lmfit.Parameters(), _MOST_TRIES * (len(self._variables) + 1)
        for n, variable in enumerate(self._variables):
            low, high = variable.bounds()
            inset = min(2 * STEP, (high - low) / 4)  # from a bound, the optimiser's first steps are tiny
            start.add(f"x{n}", value=min(max(CENTRE, low + inset), high - inset), min=low, max=high)
        self._check_effects([self._slopes(n, self._trials[n].predict(self.values)) for n in self._used])
        result = lmfit.minimize(
            lambda trial: self._residuals(self._values_at(trial)),
            start,
            method="least_squares",
            max_nfev=most,
            iter_cb=lambda _, done, __: progress and progress(min(max(done, 0), most), most),
            diff_step=STEP / CENTRE,
            xtol=1e-6,
            ftol=1e-5,
            gtol=1e-12,
        )
        if not result.success or result.aborted:
            raise InputError(
                "The fit did not converge. Fit fewer parameters, or give bounds as PARAM=LOW:HIGH."
            )
        self.values = self._values_at(result.params)
        self._at_bound = [min(x.value - x.min, x.max - x.value) < STEP / 10 for x in result.params.values()]
        for trial in self._trials:
            trial.adopt(self.values)

    def assess(self, evidence: Sequence[Sequence[Evidence]]) -> tuple[list[FittedParameter], Floats, float]:
        """The parameters, their correlations and the degrees of freedom.

        The errors of the instruments and inputs move the fitted values, and that is added to the evidence.
        The misfit widens the parameters' intervals too, but not the evidence, where it would excuse itself.
        """
        slopes = [self._slopes(n, trial.computed) for n, trial in enumerate(self._trials)]
        self._check_effects([slopes[n] for n in self._used])
        runs = [self._weighted(n, self._trials[n].computed, slopes[n]) for n in self._used]
        scatter, dof = scatter_covariance(runs)
        inverse = np.linalg.inv(sum(np.einsum("sti,stj->ij", rows, rows) for _, rows in runs))
        shifts = [exact(0.0)] * len(self._variables)  # in steps
        for n, (_, rows) in zip(self._used, runs, strict=True):
            for one, weight, pulls in zip(evidence[n], self._weights[n], rows @ inverse, strict=True):
                error = one.error - one.error.value
                shifts = [
                    shift - error.weighted_sum(weight * pull)
                    for shift, pull in zip(shifts, pulls.T, strict=True)
                ]
        for run, rows in zip(evidence, slopes, strict=True):
            for one, row in zip(run, rows, strict=True):
                for path, shift, slope in zip(self.values, shifts, row.T, strict=True):
                    if shift.u > 0:
                        one.add(f"{path} (fitted)", slope * shift.u, shift / shift.u)
        return self._describe(scatter, dof, shifts)

    def scores(self) -> list[FitScore]:
        errors: dict[tuple[str, str], list[list[Floats]]] = {}
        for trial, before, data, fitted in zip(
            self._trials, self._before, self._measured, self._fitted, strict=True
        ):
            for row, pair in enumerate(trial.pairs):
                parts = [
                    (model - data)[row, mask]
                    for mask in (fitted, ~fitted)
                    for model in (before, trial.computed)
                ]
                errors.setdefault((pair.key, pair.unit), []).append(parts)
        keys = ("fitted_before", "fitted_after", "held_out_before", "held_out_after")
        return [
            FitScore(
                quantity=key, unit=unit, **dict(zip(keys, map(_pooled, zip(*runs, strict=True)), strict=True))
            )
            for (key, unit), runs in errors.items()
        ]

    def _by_unit(self) -> dict[int, Floats]:
        """Series in one unit count alike, and each unit by how much its measurements vary."""
        spreads: dict[str, list[float]] = {}
        for n, kept in self._kept.items():
            for pair, row, mask in zip(self._trials[n].pairs, self._measured[n], kept, strict=True):
                spreads.setdefault(pair.unit, []).append(
                    float(max(row[mask].std(), 0.01 * rms(row[mask]))) or 1.0
                )
        return {
            n: np.array([1 / max(spreads[pair.unit]) for pair in self._trials[n].pairs]) for n in self._used
        }

    def _values_at(self, found: Mapping[str, SupportsFloat]) -> dict[str, float]:
        places = [float(x) for x in found.values()]
        return {one.path: one.value(x) for one, x in zip(self._variables, places, strict=True)}

    def _residuals(self, values: dict[str, float]) -> Floats:
        parts = []
        for n, kept in self._kept.items():
            try:
                errors = (self._trials[n].predict(values) - self._measured[n]) * self._weights[n][:, None]
            except InputError:  # such as a solidus above the liquidus
                errors = np.full(kept.shape, _REFUSED)
            parts.append(np.nan_to_num(errors[kept]))
        return np.concatenate(parts)

    def _slopes(self, n: int, unmoved: Floats) -> Floats:
        """The change for one step of each parameter, by pair, scan and parameter."""

        def moved(variable: Variable, sign: float) -> Floats:
            value = self.values[path := variable.path]
            return self._trials[n].predict(self.values | {path: value + sign * variable.step(value)})

        return np.nan_to_num(
            np.stack([effect_of(partial(moved, one), unmoved) for one in self._variables], -1)
        )

    def _weighted(self, n: int, computed: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        kept, weights = self._kept[n], self._weights[n][:, None]
        return np.where(kept, (computed - self._measured[n]) * weights, np.nan), slopes * (kept * weights)[
            ..., None
        ]

    def _check_effects(self, slopes: Sequence[Floats]) -> None:
        parts = [
            self._weighted(n, self._measured[n], rows)[1][self._kept[n]]
            for n, rows in zip(self._used, slopes, strict=True)
        ]
        columns, paths = np.concatenate(parts), list(self.values)
        for path, column in zip(paths, columns.T, strict=True):
            if rms(column) < _NO_EFFECT:
                raise InputError(
                    f"At {self.values[path]:.4g}, {path} has no effect on the data that is fitted, so it "
                    "cannot be found. Leave it out, bound it, or fit on more with --fit-until."
                )
        _, sizes, directions = np.linalg.svd(columns / np.linalg.norm(columns, axis=0), full_matrices=False)
        if sizes[-1] < _INSEPARABLE:
            tied = ", ".join(
                path for path, part in zip(paths, directions[-1], strict=True) if abs(part) > 0.2
            )
            raise InputError(
                f"The data cannot tell these apart, as one undoes another: {tied}. Fit fewer of them."
            )

    def _describe(
        self, scatter: Floats, dof: float, shifts: Sequence[Uncertain]
    ) -> tuple[list[FittedParameter], Floats, float]:
        lasting = np.array([[covariance(one, other) for other in shifts] for one in shifts])
        whole, found = scatter + lasting, []
        for n, (variable, at_bound) in enumerate(zip(self._variables, self._at_bound, strict=True)):
            path, value = variable.path, self.values[variable.path]
            steps = math.sqrt(
                coverage_factor(dof) ** 2 * scatter[n, n] + coverage_factor(math.inf) ** 2 * lasting[n, n]
            )
            low, high = variable.interval(value, steps)
            u = variable.step(value) * math.sqrt(whole[n, n])
            found.append(
                FittedParameter(
                    path=path,
                    start=variable.start,
                    value=value,
                    value_u=u,
                    interval=(low, high),
                    at_bound=at_bound,
                )
            )
            if at_bound:
                self.cautions.append(f"{path} stopped at a bound, so its value and interval mean little.")
            elif steps > _POOR_STEPS:
                self.cautions.append(f"{path} is poorly determined: from {low:.3g} to {high:.3g} at 95 %.")
        sizes = np.sqrt(np.maximum(np.diag(whole), 1e-300))
        correlations = np.clip(whole / np.outer(sizes, sizes), -1, 1)
        for (i, first), (j, second) in combinations(enumerate(self.values), 2):
            if abs(correlations[i, j]) > _CORRELATED:
                self.cautions.append(
                    f"{first} and {second} are correlated ({correlations[i, j]:+.3f}). Use them together."
                )
        if dof < _FEW_DOF:
            self.cautions.append(_few_dof(sum(int(self._kept[n].sum()) for n in self._used)))
        return found, correlations, dof


def _few_dof(readings: int) -> str:
    if readings < _FEW_READINGS:
        return f"The fit rests on {readings} readings, too few to tell noise from a fault of the model."
    return (
        "The fit's residuals are not noise: they follow a pattern that the model lacks. The "
        "fitted values make up for that, and may not hold in other conditions."
    )


def _pooled(parts: Sequence[Floats]) -> float | None:
    errors = np.concatenate(parts)
    return rms(errors[np.isfinite(errors)]) if np.isfinite(errors).any() else None
