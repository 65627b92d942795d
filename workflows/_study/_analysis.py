"""The means and the surfaces of one scenario's runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pcmlab.models._study._factors import Point, is_number
from pcmlab.models._study._means import MainEffect, main_effects
from pcmlab.models._study._surface import Fit, ResponseSurface, doubt_about, fit_surface
from pcmlab.workflows._study._plan import Plan
from pcmlab.workflows._study._results import StudyRun

_NO_FIT = "cannot be fitted, as the runs do not tell its terms apart. Use more runs or fewer terms."


@dataclass(frozen=True, eq=False)
class Analysis:
    """``doubts`` has a response and the words that follow "The surface of X"."""

    scenario: str | None
    runs: Mapping[Point, StudyRun]
    effects: list[MainEffect] = field(default_factory=list)
    surfaces: list[ResponseSurface] = field(default_factory=list)
    fits: dict[str, Fit] = field(default_factory=dict)
    doubts: list[tuple[str, str]] = field(default_factory=list)


def analyse(plan: Plan, scenario: str | None, runs: Sequence[StudyRun], responses: Sequence[str]) -> Analysis:
    found = Analysis(scenario, dict(zip(plan.points, runs, strict=True)))
    for response in (*responses, *plan.sought_factors):
        used = {point: run for point, run in found.runs.items() if is_number(run.results.get(response))}
        if len(used) < 2:
            continue
        marks = np.array(list(used))
        values = np.array([run.results[response] for run in used.values()], dtype=float)
        form, fit = plan.study.surface, None
        if form != "none" and (fit := fit_surface(plan.factors, marks, values, form=form, more=plan.terms)):
            found.fits[response] = fit
        if response in plan.sought_factors:
            continue
        names = {"scenario": scenario, "response": response}
        banded = plan.study.design == "latin-hypercube"
        effects = main_effects(plan.factors, marks, values, banded=banded, **names)
        found.effects.extend(effect for effect in effects if len(effect.levels) > 1)
        if form == "none" or not np.ptp(values):
            continue
        if fit:
            found.surfaces.append(fit.summary(**names, runs=tuple(run.run for run in used.values())))
        if doubt := doubt_about(found.surfaces[-1]) if fit else _NO_FIT:
            found.doubts.append((response, doubt))
    return found
