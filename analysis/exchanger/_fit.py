"""Fitting the correlation to several runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from pcmlab.analysis.exchanger import _least_squares as squares
from pcmlab.analysis.exchanger._correlation import Correlation, Period
from pcmlab.analysis.exchanger._fit_results import Coefficient, CorrelationFit, FittedRun, Floats, PowerCurve
from pcmlab.analysis.exchanger._least_squares import Mask, Points
from pcmlab.core.errors import InputError

KEYS = ("a_kw", "delta_t_exponent", "mass_flow_exponent", "decay_per_kg_k")
FEWEST_SCANS = 5
_LEAST_SPAN = 0.10  # of a condition, below which runs count as repeats
_MOST_EXPONENT_U = 0.5  # beyond which 0 cannot be told from 1
_POOR_SHARE = 0.8
# By the exponent's place: its condition, its option and a usual value.
_EXPONENTS = {1: ("inlet temperature", "--delta-t-exponent", 1.0), 2: ("flow", "--mass-flow-exponent", 0.6)}


def fit_correlation(
    curves: Sequence[PowerCurve],
    *,
    melting_c: float,
    material: str = "the PCM",
    period: Period = "whole",
    delta_t_exponent: float | None = None,
    mass_flow_exponent: float | None = None,
) -> CorrelationFit:
    """Fit Q = a dT^b m^c exp(-d t dT m) to curves of power. An exponent that is given is held fixed.

    ``material`` and ``period`` only label the result. Raises ``InputError`` for an exponent that the
    runs cannot determine.
    """
    _check(curves, melting_c)
    exponents = (delta_t_exponent, mass_flow_exponent)
    if not all(value is None or abs(value) <= 5 for value in exponents):
        raise InputError("A fixed exponent must be between -5 and 5.")
    given = np.array([0, *(value or 0 for value in exponents), 0], dtype=np.float64)
    free = np.array([True, *(value is None for value in exponents), True])
    points = [Points.of(curve, melting_c) for curve in curves]
    if reasons := list(_undetermined(points, free)):
        raise InputError(" ".join(reasons))
    parameters, textbook_u = squares.solve(points, given, free)
    coefficients = _coefficients(points, parameters, free, textbook_u)
    runs = tuple(
        _fitted(curve, melting_c, parameters, [other for other in points if other is not own], free)
        for curve, own in zip(curves, points, strict=True)
    )
    measured_w = np.concatenate([curve.power_w for curve in curves])
    errors_w = np.concatenate([run.fitted_w for run in runs]) - measured_w
    unseen_w = [run.left_out_w - run.curve.power_w for run in runs if run.left_out_w is not None]
    fit = CorrelationFit(
        correlation=replace(
            _correlation(runs, coefficients, melting_c, material, period),
            r_squared=float(1 - np.mean(errors_w**2) / measured_w.var()) if np.ptp(measured_w) else None,
        ),
        coefficients=coefficients,
        runs=runs,
        rmse_w=_rms(errors_w),
        prediction_rmse_w=_rms(np.concatenate(unseen_w)) if unseen_w else None,
        within_15_pct_share=float(np.mean(np.abs(errors_w) <= 0.15 * np.abs(measured_w))),
        diagnostics=squares.diagnose(points, parameters, free),
    )
    cautions = tuple(_cautions(fit))
    return replace(fit, cautions=cautions, correlation=replace(fit.correlation, cautions=cautions))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _check(curves: Sequence[PowerCurve], melting_c: float) -> None:
    if not curves:
        raise InputError("There are no runs to fit.")
    for curve in curves:
        numbers = (curve.time_s, curve.power_w, curve.inlet_c, curve.mass_flow_kg_s, melting_c)
        if not all(np.isfinite(x).all() for x in numbers) or len(curve.time_s) != len(curve.power_w):
            raise InputError(f"{curve.name}: give one finite power for each time, and finite conditions.")
        if len(np.unique(curve.time_s)) < FEWEST_SCANS or curve.mass_flow_kg_s <= 0:
            raise InputError(
                f"{curve.name}: a fit needs a flow, and {FEWEST_SCANS} scans or more of each run."
            )
        if (curve.inlet_c - melting_c) * curve.power_w.mean() <= 0:
            raise InputError(
                f"{curve.name}: an inlet of {curve.inlet_c:.1f} °C cannot drive {curve.power_w.mean():.3g} W "
                f"into a PCM that melts at {melting_c:g} °C. Check the material, and which end is the inlet."
            )
    if len({curve.inlet_c > melting_c for curve in curves}) > 1:
        raise InputError("Some of the runs melt the PCM and some freeze it. Fit each kind apart.")


def _undetermined(points: Sequence[Points], free: Mask) -> Iterator[str]:
    conditions = np.array([run.design[0, :3] for run in points]).reshape(-1, 3)
    wanted = [place for place in _EXPONENTS if free[place]]
    flat = [place for place in wanted if np.ptp(conditions[:, place]) < _LEAST_SPAN]
    for place in flat:
        what = "inlet's distance from the melting point" if place == 1 else "flow"
        span_pct = 100 * np.expm1(np.ptp(conditions[:, place]))
        yield _refusal(place, f"the {what} differs between them by only {span_pct:.1f} %")
    if len(wanted) == 2 and not flat:
        for place in (2, 1):
            others = conditions[:, [0, 3 - place]]
            own = conditions[:, place] - others @ np.linalg.lstsq(others, conditions[:, place])[0]
            if np.ptp(own) < _LEAST_SPAN / 2:
                yield _refusal(place, "the flow and the inlet temperature change only together")
                return


def _refusal(place: int, cause: str) -> str:
    condition, option, usual = _EXPONENTS[place]
    return (
        f"The runs cannot determine the exponent of the {condition}: {cause}. Add runs at another "
        f"{condition}, or fix the exponent, as with {option} {usual:g}."
    )


def _coefficients(
    points: Sequence[Points], parameters: Floats, free: Mask, textbook_u: Floats | None
) -> dict[str, Coefficient]:
    spare = len(points) - int(free[:3].sum())
    u, naive = np.full(4, np.nan), np.full(4, np.nan)
    if spare:
        u[free] = np.sqrt(np.abs(np.diag(squares.run_level_covariance(points, parameters, free))))
    if textbook_u is not None:
        naive[free] = textbook_u
    for place in _EXPONENTS:
        if u[place] > _MOST_EXPONENT_U:
            raise InputError(_refusal(place, f"they scatter so much that it is uncertain by {u[place]:.2g}"))
    coefficients = {}
    for place, key in enumerate(KEYS):
        dof, known = len(points) - 1 if place == 3 else spare, np.isfinite(u[place])
        ends = parameters[place] + np.array([0, -1, 1]) * (stdtrit(dof, 0.975) * u[place] if known else 0)
        value, low, high = (np.exp(ends) if place == 0 else ends).tolist()
        slope = value if place == 0 else 1.0
        coefficients[key] = Coefficient(
            value=value,
            fixed=not free[place],
            u=float(slope * u[place]) if known else None,
            interval_95=(low, high) if known else None,
            dof=dof if known else None,
            u_if_independent=float(slope * naive[place]) if np.isfinite(naive[place]) else None,
        )
    return coefficients


def _fitted(
    curve: PowerCurve, melting_c: float, parameters: Floats, others: Sequence[Points], free: Mask
) -> FittedRun:
    design, mean_w = squares.design_of(curve, melting_c, curve.time_s), float(curve.power_w.mean())
    to_w = 1000 * np.sign(mean_w)
    fitted_w, left_out_w = to_w * squares.model_kw(design, parameters), None
    if others and not any(_undetermined(others, free)):
        left_out_w = to_w * squares.model_kw(design, squares.solve(others, parameters, free)[0])
    return FittedRun(
        curve=curve,
        fitted_w=fitted_w,
        left_out_w=left_out_w,
        error_pct=100 * _rms((fitted_w - curve.power_w) / mean_w),
        left_out_error_pct=None if left_out_w is None else 100 * _rms((left_out_w - curve.power_w) / mean_w),
    )


def _correlation(
    runs: Sequence[FittedRun],
    coefficients: Mapping[str, Coefficient],
    melting_c: float,
    material: str,
    period: Period,
) -> Correlation:
    inlets, flows, ends_s = np.array(
        [(run.curve.inlet_c, run.curve.mass_flow_kg_s, run.curve.time_s.max()) for run in runs]
    ).T
    errors_pct = [run.left_out_error_pct for run in runs if run.left_out_error_pct is not None]
    a_kw, b, c, d = (coefficients[key].value for key in KEYS)
    return Correlation(
        material=material,
        period=period,
        direction="absorbing" if inlets[0] > melting_c else "releasing",
        melting_c=float(melting_c),
        a_kw=a_kw,
        delta_t_exponent=b,
        mass_flow_exponent=c,
        decay_per_kg_k=d,
        inlet_c=(float(inlets.min()), float(inlets.max())),
        mass_flow_kg_s=(float(flows.min()), float(flows.max())),
        longest_s=float(ends_s.max()),
        most_exposure_kg_k=float(np.max(ends_s * np.abs(inlets - melting_c) * flows)),
        prediction_error_pct=_rms(np.array(errors_pct)) if errors_pct else None,
        source=f"a fit to {len(runs)} run{'s' * (len(runs) > 1)}",
    )


def _cautions(fit: CorrelationFit) -> Iterator[str]:
    for key in (key for key, one in fit.coefficients.items() if one.fixed):
        yield f"{key} was fixed at {fit.coefficients[key].value:g}, and not fitted."
    if fit.coefficients["a_kw"].u is None:
        yield "There is no run to spare, so the coefficients have no uncertainty. Add a run."
    if lone := [run.curve.name for run in fit.runs if run.left_out_w is None]:
        effect = "is unknown" if len(lone) == len(fit.runs) else "leaves that out"
        yield f"The other runs cannot predict {', '.join(lone)}, so the error of prediction {effect}."
    if fit.within_15_pct_share < _POOR_SHARE:
        yield (
            f"Only {100 * fit.within_15_pct_share:.0f} % of the scans are within 15 % of the correlation. "
            "The power of this module does not decay as one exponential, or the runs disagree."
        )
    if fit.correlation.decay_per_kg_k <= 0:
        yield "The fitted power does not fall with time, as a store's must. Do not use it beyond the runs."
