"""Design studies: vary a case, analyse the runs and find an optimum."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pcmlab.core._toml import nearby, unchecked
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile
from pcmlab.models._catalogue import case_path, load_case
from pcmlab.models._study._factors import is_number, values_at
from pcmlab.models._study._file import KIND, PRESETS, level_text, load_study, sampled_at
from pcmlab.models._study._means import MainEffect
from pcmlab.models._study._surface import ResponseSurface, SurfaceTerm
from pcmlab.workflows._case_run import option_values
from pcmlab.workflows._study import _cautions
from pcmlab.workflows._study._analysis import analyse
from pcmlab.workflows._study._job import Packer
from pcmlab.workflows._study._optima import expected_trials, find_optima
from pcmlab.workflows._study._plan import Plan, plan_study
from pcmlab.workflows._study._results import (
    StudyConstraint,
    StudyFactor,
    StudyOptimum,
    StudyResult,
    StudyRun,
    StudyTrial,
)
from pcmlab.workflows._study._runner import Runner
from pcmlab.workflows._study._saved import SavedRuns
from pcmlab.workflows._study._workers import choose_workers

__all__ = [
    "MainEffect",
    "ResponseSurface",
    "StudyConstraint",
    "StudyFactor",
    "StudyOptimum",
    "StudyPreset",
    "StudyResult",
    "StudyRun",
    "StudyTrial",
    "SurfaceTerm",
    "list_studies",
    "new_study",
    "run_study",
]

_USUAL_RESPONSES = 4


@dataclass(frozen=True, kw_only=True)
class StudyPreset:
    """A study that comes with pcmlab. Copy the file at ``path`` to start one of your own."""

    name: str
    description: str
    scenarios: tuple[str, ...]
    path: Path

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"scenarios": list(self.scenarios), "path": str(self.path)}


def list_studies() -> tuple[StudyPreset, ...]:
    """The studies that can be named in place of a study file."""
    studies = {path: load_study(path) for path in PRESETS.files().values()}
    return tuple(
        StudyPreset(
            name=path.stem,
            description=study.description,
            scenarios=tuple(scenario.name for scenario in study.scenarios),
            path=path,
        )
        for path, study in studies.items()
    )


def new_study(path: str | PathLike[str], *, preset: str = "bipv-l9") -> Path:
    """Write a copy of a preset, with its comments, to edit. A different file is never overwritten."""
    return PRESETS.copy(preset, path)


def run_study(
    study: str | PathLike[str],
    *,
    values: Mapping[str, Any] | None = None,
    levels: Mapping[str, Sequence[Any]] | None = None,
    scenarios: Sequence[str] = (),
    weather: str | PathLike[str] | None = None,
    days: float | None = None,
    inputs: str | PathLike[str] | None = None,
    rig: str | PathLike[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | PathLike[str] = "pcmlab-cache",
    progress: Callable[[int, int], None] | None = None,
) -> StudyResult:
    """Run a study file, or the preset of that name. A run that fails has an ``error``, and the rest go on.

    Args:
        values: Changes to the case by path, for every run. These and the next arguments down to
            ``time_unit`` are as in ``simulate``.
        levels: Other levels for a factor, by its name or path. Any other path becomes a new factor.
        scenarios: The names of those to run, or "all", in place of the study's choice.
        workers: The number of processes, which is that of the cores unless given. 1 runs in this one.
        scheduler: The address of a dask.distributed scheduler, to which the runs go instead.
        cache: The folder in which each finished run is saved, and looked for before it is computed.
        progress: Is told the simulations done and the number expected, leaving out those that were saved.
    """
    if workers is not None and (scheduler is not None or workers < 1):
        raise InputError("Give at least one worker, or else a scheduler, which has its own.")
    path = PRESETS.path(study)
    if "model" in unchecked(path, kind=KIND):
        raise InputError(f"{path} is a case. A study file names one: start it with `pcmlab studies new`.")
    file = load_study(path)
    source = case_path(nearby(file.case, path.parent))
    case = load_case(source)
    changes = {**option_values(case, weather=weather, days=days, inputs=inputs), **(values or {})}
    wanted = [scenarios] if isinstance(scenarios, str) else scenarios
    plan = plan_study(file, case, folder=path.parent, values=changes, levels=levels or {}, scenarios=wanted)
    reading = {"date_order": date_order, "interval_s": interval_s, "time_unit": time_unit}
    runs = len(plan.points) * len(plan.scenarios)
    packer = Packer(_series_of(plan), {"rig": rig, "calibration": calibration, **reading}, runs=runs)
    with ExitStack() as stack:
        pool = choose_workers(stack, count=workers, scheduler=scheduler, runs=runs)
        runner = Runner(plan, packer, SavedRuns(Path(cache)), pool, progress)
        findings = _findings(plan, runner)
    return StudyResult(
        name=file.name or path.stem,
        case=case.name or case.model,
        model=case.model,
        design=plan.design,
        factors=tuple(
            StudyFactor(name=f.name, path=f.path, levels=f.levels, step=f.step) for f in plan.factors
        ),
        scenarios=tuple(filter(None, plan.scenarios)),
        **findings,
        computed=runner.computed,
        reused=runner.reused,
        inputs=tuple(dict.fromkeys([InputFile.of(path), InputFile.of(source), *packer.inputs])),
        _settings=dict(_settings(plan, changes)),
    )


def _findings(plan: Plan, runner: Runner) -> dict[str, Any]:
    runs = _design_runs(plan, runner)
    responses = plan.responses or _varying(runs, plan.sought_factors)
    analyses = [
        analyse(plan, scenario, [run for run in runs if run.scenario == scenario], responses)
        for scenario in plan.scenarios
    ]
    optima = find_optima(plan, analyses, runner)
    cautions = [
        *_cautions.about_runs(runs),
        *_cautions.about_gaps(runs, responses),
        *_cautions.about_factors(runs, [factor.name for factor in plan.factors]),
        *_cautions.about_surfaces(analyses),
        *_cautions.about_optima(optima, runs),
    ]
    return {
        "responses": responses,
        "runs": runs,
        "effects": tuple(effect for analysis in analyses for effect in analysis.effects),
        "surfaces": tuple(surface for analysis in analyses for surface in analysis.surfaces),
        "optima": tuple(optimum for optimum, _, _ in optima),
        "cautions": tuple(cautions),
    }


def _design_runs(plan: Plan, runner: Runner) -> tuple[StudyRun, ...]:
    spots = [(scenario, point) for scenario in plan.scenarios for point in plan.points]
    to_come = len(plan.scenarios) * sum(expected_trials(plan, goal) for goal in plan.study.optimum)
    rans = runner.run(spots, to_come=to_come)
    if all(ran.error for ran in rans):
        raise InputError(f"No run could be done. The first: {rans[0].error}")
    runner.check_responses()
    return tuple(
        StudyRun(
            run=number,
            scenario=scenario,
            values=values_at(plan.factors, point),
            results=ran.results,
            error=ran.error,
            cautions=ran.cautions,
            hash=ran.key,
        )
        for number, ((scenario, point), ran) in enumerate(zip(spots, rans, strict=True), start=1)
    )


def _series_of(plan: Plan) -> list[str]:
    return [sampled[0] for sampled in map(sampled_at, plan.responses) if sampled]


def _varying(runs: Sequence[StudyRun], but: Sequence[str]) -> tuple[str, ...]:
    """For a study that names no response: the model's first results that differ between the runs."""
    keys = dict.fromkeys(key for run in runs for key in run.results if key not in but)
    seen = {key: {run.results[key] for run in runs if is_number(run.results.get(key))} for key in keys}
    return tuple(key for key in keys if len(seen[key]) > 1)[:_USUAL_RESPONSES]


def _settings(plan: Plan, changes: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def text(value: Any) -> str:
        return level_text(value) if isinstance(value, float) else str(value)

    study = plan.study
    yield from [("Seed", str(study.seed))] if study.design == "latin-hypercube" else []
    yield from ((path, text(value)) for path, value in (study.set | dict(changes)).items())
    for scenario in study.scenarios:
        if scenario.name in plan.scenarios:
            own = ", ".join(f"{path} = {text(value)}" for path, value in scenario.set.items())
            yield f"Scenario {scenario.name}", own or "nothing changed"
