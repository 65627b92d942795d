"""All the searches for an optimum, taken in step so that their trials run side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pcmlab.models._study._enough import halvings, search_enough
from pcmlab.models._study._factors import Point, values_at
from pcmlab.models._study._file import OptimumTable
from pcmlab.models._study._search import Found, Search, best_simulated, ranked, search_surface
from pcmlab.workflows._study._analysis import Analysis
from pcmlab.workflows._study._plan import Plan
from pcmlab.workflows._study._results import StudyConstraint, StudyOptimum, StudyRun, StudyTrial
from pcmlab.workflows._study._runner import Ran, Runner

# With the cautions of its search, and those of its simulation if that is no run of the design.
Conclusion = tuple[StudyOptimum, list[str], tuple[str, ...]]


@dataclass(eq=False)
class _Seeker:
    """``asked`` is the point that its search waits for, until it has ``found`` the answer."""

    goal: OptimumTable
    analysis: Analysis
    search: Search
    expected: int
    asked: Point = ()
    found: Found | None = None
    trials: int = 0

    def advance(self, ran: Ran | None) -> None:
        try:
            if ran is None:
                self.asked = next(self.search)
            else:
                self.trials += 1
                self.asked = self.search.send(ran.results)
        except StopIteration as end:
            self.found = end.value


def expected_trials(plan: Plan, goal: OptimumTable) -> int:
    return halvings(plan.factors[0], plan.points) if goal.within else 1


def find_optima(plan: Plan, analyses: Sequence[Analysis], runner: Runner) -> list[Conclusion]:
    seekers = [_begin(plan, goal, analysis) for analysis in analyses for goal in plan.study.optimum]
    seen: dict[Analysis, dict[Point, Ran | StudyRun]] = {one: dict(one.runs) for one in analyses}
    while busy := [seeker for seeker in seekers if seeker.found is None]:
        to_come = sum(max(seeker.expected - seeker.trials - 1, 0) for seeker in busy)
        rans = runner.run([(seeker.analysis.scenario, seeker.asked) for seeker in busy], to_come=to_come)
        for seeker, ran in zip(busy, rans, strict=True):
            seen[seeker.analysis][seeker.asked] = ran
            seeker.advance(ran)
    return [_concluded(plan, one, one.found, seen[one.analysis]) for one in seekers if one.found]


def _begin(plan: Plan, goal: OptimumTable, analysis: Analysis) -> _Seeker:
    known = {point: run.results for point, run in analysis.runs.items()}
    if goal.within:
        search = search_enough(goal, plan.factors[0], known)
    else:
        search = search_surface(goal, plan.factors, analysis.fits, known)
    seeker = _Seeker(goal, analysis, search, expected_trials(plan, goal))
    seeker.advance(None)
    return seeker


def _concluded(
    plan: Plan, seeker: _Seeker, found: Found, simulated: Mapping[Point, Ran | StudyRun]
) -> Conclusion:
    goal, runs = seeker.goal, seeker.analysis.runs
    point, cautions = found.point, found.cautions
    if not goal.within:
        point, cautions = best_simulated(
            goal, found.trials, {at: ran.results for at, ran in simulated.items()}
        )

    def trial(at: Point) -> StudyTrial:
        return StudyTrial(
            values=values_at(plan.factors, at),
            predicted={key: found.predict(key, at) for key in goal.responses},
            simulated={key: simulated[at].results.get(key) for key in goal.responses},
            error=simulated[at].error,
        )

    best = trial(point) if point else StudyTrial(values={}, predicted={}, simulated={}, error=None)
    optimum = StudyOptimum(
        name=goal.called,
        scenario=seeker.analysis.scenario,
        response=goal.response,
        aim="minimise" if goal.minimise else "maximise",
        within=goal.within,
        values=best.values or None,
        predicted=best.predicted.get(goal.response),
        simulated=best.simulated.get(goal.response),
        constraints=tuple(
            StudyConstraint(
                response=limit.response,
                relation="<=" if limit.is_upper else ">=",
                limit=limit.value,
                predicted=best.predicted.get(limit.response),
                simulated=best.simulated.get(limit.response),
            )
            for limit in goal.limits
        ),
        results=simulated[point].results if point else {},
        run=runs[point].run if point and point in runs else None,
        trials=tuple(map(trial, found.trials)),
        ranking=tuple(runs[one].run for one in ranked(goal, {at: run.results for at, run in runs.items()})),
    )
    failed = [f"A trial failed: {one.error}" for one in optimum.trials if one.error]
    own = simulated[point].cautions if point and point not in runs else ()
    return optimum, cautions + failed, own
