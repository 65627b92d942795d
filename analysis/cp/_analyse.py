"""From three runs to cp."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from typing import get_args

import numpy as np

from pcmlab.analysis.cp._capacities import Capacities, by_ramps, by_steps
from pcmlab.analysis.cp._results import CpResult, CpSeries, Method
from pcmlab.analysis.cp._sapphire import RANGE_C, mean_sapphire_cp_j_g_k
from pcmlab.analysis.cp._steps import FEWEST_STEPS
from pcmlab.analysis.cp._triplet import ROLES, Run, label, mass_mg, on_one_scale, read_triplet
from pcmlab.analysis.dsc import DscSettings
from pcmlab.analysis.dsc._folders import listed
from pcmlab.analysis.uncertainty import Uncertain, measured
from pcmlab.core.errors import InputError

ALUMINIUM_J_G_K = 0.90  # at 25 °C
_PAN_CP_LIMIT = 0.15  # covers aluminium from -100 to 300 °C
_SAPPHIRE_LIMIT = 0.003
# Of the sapphire's signal: how far a run's zero may lie from the blank's, by the number of isotherms.
_ZERO_LIMIT = (0.2, 0.05, 0.0)
_ZERO_CAUTIONS = (
    "A ramp has no isotherms, so an offset between the runs goes into cp. Hold before and after it.",
    "A ramp has an isotherm at one end only, so drift goes into cp. Hold before and after it.",
)
_BOW = 0.25  # of a zero's move against the blank's: how far a parabola with no turn can leave its chord
_MOST_MOVE = 0.2  # of the sapphire's signal: runs whose zeros part by more were not made in one state
_MOST_CP_J_G_K = 5.0  # water has 4.2


@dataclass(frozen=True)
class _Weights:
    """``pans_mj_k`` are the capacities of the sapphire's and the sample's pan, less that of the blank's."""

    sample_mg: Uncertain
    sapphire_mg: Uncertain
    pans_mj_k: tuple[Uncertain | float, Uncertain | float]


def analyse_cp(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    settings: DscSettings | None = None,
    *,
    sapphire: str | PathLike[str] | None = None,
    blank: str | PathLike[str] | None = None,
    sapphire_mass_mg: float | None = None,
    pans_mg: tuple[float, float, float] | None = None,
    pan_cp_j_g_k: float = ALUMINIUM_J_G_K,
    method: Method | None = None,
) -> CpResult:
    """Specific heat capacity by the three-run sapphire method, as ``pcmlab cp`` does.

    Args:
        files: The runs that ``sapphire`` and ``blank`` do not name. They are told apart by their
            names, or else taken in the order blank, sapphire, sample.
        settings: As for ``analyse_dsc``. Its mass is the sample's.
        pans_mg: The pans of the blank, the sapphire and the sample, if they differ.
        method: By default ``stepwise`` for three or more steps between holds, else ``continuous``.
    """
    settings = settings or DscSettings()
    _check(method, sapphire_mass_mg=[sapphire_mass_mg], pans_mg=pans_mg or (), pan_cp_j_g_k=[pan_cp_j_g_k])
    paths, passed_over = listed(files)
    given = {"blank": blank or settings.blank, "sapphire": sapphire}
    results, inputs, cautions = read_triplet(
        paths, {role: fspath(f) for role, f in given.items() if f}, settings
    )
    cautions += passed_over
    masses_mg = {}
    for role, given_mg in (("sample", settings.mass_mg), ("sapphire", sapphire_mass_mg)):
        masses_mg[role], notes = mass_mg(role, results[role], given_mg)
        cautions += notes
    runs = on_one_scale(results, masses_mg)
    method, found = _capacities(runs, method, cautions)
    weights = _weights(masses_mg, pans_mg, pan_cp_j_g_k, settings.mass_u_mg)
    series = tuple(_series(each, weights, settings, results["sample"].unit is not None) for each in found)
    cautions += [_ZERO_CAUTIONS[each.holds] for each in found if each.holds < 2]
    cautions += [*_mismatches(found), *_doubts(series, runs)]
    return CpResult(
        method=method,
        runs={role: label(result) for role, result in results.items()},
        mass_mg=masses_mg["sample"],
        sapphire_mass_mg=masses_mg["sapphire"],
        pans_mg=pans_mg,
        pan_cp_j_g_k=pan_cp_j_g_k,
        series=series,
        simulated=any(result.simulated for result in results.values()),
        cautions=tuple(dict.fromkeys(cautions)),
        settings=settings,
        inputs=tuple(dict.fromkeys(inputs)),
        _recordings={run.role: run.recording for run in runs if run.recording},
    )


def _check(method: str | None, **numbers: Sequence[float | None]) -> None:
    if method not in (None, *get_args(Method)):
        raise InputError(f"method must be continuous or stepwise, not {method!r}.")
    for name, values in numbers.items():
        for value in values:
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above zero, not {value:g}.")


def _capacities(
    runs: list[Run], method: Method | None, cautions: list[str]
) -> tuple[Method, list[Capacities]]:
    if method is None and (found := list(by_steps(runs, FEWEST_STEPS, cautions))):
        return "stepwise", found
    if method != "stepwise" and (found := list(by_ramps(runs, cautions))):
        return "continuous", found
    if method != "continuous" and (found := list(by_steps(runs, 1, cautions))):
        if method is None:
            cautions.append("The runs share no ramp that settles at one rate, so a step gives only its mean.")
        return "stepwise", found
    if method == "stepwise":
        raise InputError("The runs share no step between two settled holds. Leave out --method stepwise.")
    for run in runs:
        if any(segment.time_s is None for segment in run.result.segments):
            raise InputError(
                f"{label(run.result)} has neither a rate nor a time column with a unit. Give --rate-k-min, "
                "or add '(s)' or '(min)' to the heading of its time."
            )
    programmes = "; ".join(f"{run.role}: {_programme(run)}" for run in runs)
    raise InputError(
        f"The runs share no ramp of one rate that is long enough to settle ({programmes}). "
        f"Run all three with the same programme, between {RANGE_C[0]} and {RANGE_C[1]} °C."
    )


def _programme(run: Run) -> str:
    ramps = [s for s in run.result.segments if s.direction != "isothermal"][:3]
    return (
        ", ".join(f"{s.from_c:.0f} to {s.to_c:.0f} °C at {s.rate_k_min:.3g} K/min" for s in ramps) or "none"
    )


def _weights(
    masses_mg: dict[str, float], pans_mg: tuple[float, float, float] | None, pan_cp: float, u_mg: float
) -> _Weights:
    sample, sapphire = (measured(masses_mg[r], u_mg, label=f"{r} mass") for r in ("sample", "sapphire"))
    if pans_mg is None:
        return _Weights(sample, sapphire, (0.0, 0.0))
    cp = measured(pan_cp, half_width=_PAN_CP_LIMIT * pan_cp, label="pans")
    empty, second, third = (measured(mass, u_mg, label="pans") for mass in pans_mg)
    return _Weights(sample, sapphire, (cp * (second - empty), cp * (third - empty)))


def _series(found: Capacities, weights: _Weights, settings: DscSettings, in_mw: bool) -> CpSeries:
    """cp = (sample − blank) / (sapphire − blank) × the sapphire's heat capacity / the sample's mass."""
    net = found.values[1] - found.values[0]
    if not np.all(net * np.sign(np.median(net)) > 2 * np.hypot(*found.values_u[:2])):
        raise InputError(
            "The sapphire's signal does not stand clear of the blank's. Check which file is which, "
            "or use more sapphire or a faster rate."
        )
    limits = _ZERO_LIMIT[found.holds] * abs(net) + _BOW * abs(found.zero_moves - found.zero_moves[0])
    blank, sapphire, sample = (
        measured(values, u, label=f"{role} signal") + measured(0 * net, half_width=limit, label="zero line")
        for role, values, u, limit in zip(ROLES, found.values, found.values_u, limits, strict=True)
    )
    reference = mean_sapphire_cp_j_g_k(*found.sapphire_c)
    reference_j_g_k = measured(reference, half_width=_SAPPHIRE_LIMIT * reference, label="cp of sapphire")
    sensitivity = (sapphire - blank) / (weights.sapphire_mg * reference_j_g_k + weights.pans_mj_k[0])
    repeat = measured(1.0, half_width=settings.calibration_pct / 100, label="repeatability")
    cp = ((sample - blank) / sensitivity * repeat - weights.pans_mj_k[1]) / weights.sample_mg
    if np.median(cp.value) <= 0:
        raise InputError(
            f"cp comes out negative ({np.median(cp.value):.3g} J/(g K)). Check which file is which, "
            "and name them with --sapphire and --blank."
        )
    return CpSeries(
        direction="heating" if found.heating else "cooling",
        rate_k_min=found.rate_k_min,
        from_c=found.from_c,
        to_c=found.to_c,
        cp_j_g_k=np.asarray(cp.value),
        cp_j_g_k_u=np.asarray(cp.u),
        apparent=found.apparent | (np.asarray(cp.value) > _MOST_CP_J_G_K),
        sensitivity=abs(float(np.median(sensitivity.value))) if in_mw else None,
        budget={line.input: line.share for line in cp[len(cp) // 2].budget()},
    )


def _mismatches(found: Sequence[Capacities]) -> Iterator[str]:
    for row, role in enumerate(ROLES[1:], start=1):
        moves = [(f.zero_moves[row] - f.zero_moves[0]) / (f.values[1] - f.values[0]) for f in found]
        if (move := float(np.median(np.abs(np.concatenate(moves))))) > _MOST_MOVE:
            yield (
                f"From hold to hold, the {role}'s zero moves against the blank's by {move:.0%} of the "
                "sapphire's signal. If the cell or the pans changed between the runs, the sensitivity may "
                "have too, and cp is then wrong by more than its uncertainty. Repeat the three in a row."
            )


def _doubts(series: Sequence[CpSeries], runs: Sequence[Run]) -> Iterator[str]:
    for each in series:
        if each.apparent.any():
            yield (
                f"From {each.from_c[each.apparent][0]:.1f} to {each.to_c[each.apparent][-1]:.1f} °C on "
                f"{each.direction}, the marked values hold the heat of a transition or are too large for a "
                "true cp. They are an apparent cp, which depends on the programme: see pcmlab enthalpy."
            )
        if (each.cp_j_g_k <= 0).any():
            yield f"On {each.direction} some values are negative: the sample reacts, or the runs differ."
        true = each.cp_j_g_k
        if not each.apparent.any() and true[-1] < 0.9 * true[0]:
            yield (
                f"On {each.direction}, cp falls from {true[0]:.3g} to {true[-1]:.3g} J/(g K) with rising "
                "temperature, which a true cp seldom does. Check that the runs match and no mass is lost."
            )
    factors = [each.sensitivity for each in series if each.sensitivity]
    if factors and not 0.8 < (factor := float(np.median(factors))) < 1.25:
        yield (
            f"The sapphire gives {factor:.2f} times the signal that its mass should. Unless the instrument "
            "is that far out of calibration, its mass is wrong or the runs are swapped, and cp with them."
        )
    for run in runs:
        reached_c = [end_c for s in run.result.segments for end_c in (s.from_c, s.to_c)]
        if min(reached_c) < RANGE_C[0] or max(reached_c) > RANGE_C[1]:
            yield f"Sapphire's cp is known from {RANGE_C[0]} to {RANGE_C[1]} °C. The rest is left out."
    notes = [run.result._record_cautions for run in runs]
    for run, own in zip(runs, notes, strict=True):
        yield from (note if all(note in n for n in notes) else f"The {run.role}: {note}" for note in own)
