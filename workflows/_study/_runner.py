"""Running the points of a study, each at most once."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pcmlab.core.errors import InputError
from pcmlab.models._study._factors import Point, values_at
from pcmlab.models._study._file import level_text
from pcmlab.workflows._study._job import Job, Packer, Record
from pcmlab.workflows._study._plan import Plan
from pcmlab.workflows._study._responses import read_response, single_results, unknown_response
from pcmlab.workflows._study._saved import SavedRuns
from pcmlab.workflows._study._workers import Workers, log

Spot = tuple[str | None, Point]  # a scenario and a point

_QUICK_S = 10  # a study that ends within this needs no warning of how it will end
_FAILURES_TOLD = 3  # as they happen; the result has them all


@dataclass(frozen=True, kw_only=True)
class Ran:
    """``results`` has the model's single ones and each response. It is empty if there is an ``error``."""

    results: dict[str, Any]
    cautions: tuple[str, ...] = ()
    error: str | None = None
    key: str | None = None


class Runner:
    def __init__(
        self,
        plan: Plan,
        packer: Packer,
        saved: SavedRuns,
        workers: Workers,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.computed = self.reused = 0
        self._plan, self._packer, self._saved, self._workers = plan, packer, saved, workers
        self._progress = progress or (lambda done, total: None)
        self._done: dict[str, Ran] = {}
        self._failures = 0
        self._doubt_from_s = time.monotonic() + _QUICK_S
        self._seen: set[str] = set()
        self._example: Record = {}

    def run(self, spots: Sequence[Spot], *, to_come: int = 0) -> list[Ran]:
        """``to_come`` is the number of runs expected after these, for the time left."""
        jobs = [self._job(spot) for spot in spots]
        fresh: dict[str, tuple[Job, Spot]] = {}
        for job, spot in zip(jobs, spots, strict=True):
            if isinstance(job, Ran) or job.key in self._done or job.key in fresh:
                continue
            if record := self._saved.read(job):
                self._done[job.key] = self._ran(job, record)
                self.reused += 1
            else:
                fresh[job.key] = job, spot
        if fresh:
            for job, spot in zip(jobs, spots, strict=True):
                if isinstance(job, Ran):
                    self._tell_failure(spot, job.error)
            self._compute(fresh, self.computed + len(fresh) + to_come)
        rans = [job if isinstance(job, Ran) else self._done[job.key] for job in jobs]
        return [self._with_factors(ran, point) for ran, (_, point) in zip(rans, spots, strict=True)]

    def check_responses(self) -> None:
        """That some run so far has had each."""
        for response in self._plan.responses:
            if response not in self._seen:
                raise unknown_response(self._example, response)

    def _with_factors(self, ran: Ran, point: Point) -> Ran:
        values = values_at(self._plan.factors, point)
        sought = {name: values[name] for name in self._plan.sought_factors}
        return ran if ran.error else replace(ran, results=ran.results | sought)

    def _job(self, spot: Spot) -> Job | Ran:
        try:
            return self._packer.job(self._plan.case_at(*spot))
        except InputError as error:
            return Ran(results={}, error=str(error))

    def _compute(self, fresh: dict[str, tuple[Job, Spot]], total: int) -> None:
        self._saved.check()
        self._progress(self.computed, total)
        for job, record in self._workers([job for job, _ in fresh.values()]):
            if "error" not in record:
                self._saved.save(job, record)
            elif self._example:
                self._tell_failure(fresh[job.key][1], record["error"])
            self._done[job.key] = self._ran(job, record)
            self.computed += 1
            self._tell_unknown()
            self._progress(self.computed, total)

    def _tell_failure(self, spot: Spot, error: str | None) -> None:
        """While there is time to stop a study that is going wrong."""
        self._failures += 1
        if self._failures <= _FAILURES_TOLD:
            values = values_at(self._plan.factors, spot[1]).items()
            named = ", ".join(f"{name} = {level_text(value)}" for name, value in values)
            log.warning("The run with %s failed, and the rest go on: %s", named, error)

    def _tell_unknown(self) -> None:
        """A misspelt response is certain only at the end, as another run may have it. That can be hours."""
        if self._example and time.monotonic() > self._doubt_from_s:
            self._doubt_from_s = math.inf
            try:
                self.check_responses()
            except InputError as error:
                log.warning("So far no run has every response. %s", error)

    def _ran(self, job: Job, record: Record) -> Ran:
        if "error" in record:
            return Ran(results={}, error=record["error"], key=job.key)
        results, cautions = single_results(record), list(record["cautions"])
        self._example = record
        for response in self._plan.responses:
            try:
                results[response] = read_response(record, response, cautions)
                self._seen.add(response)
            except LookupError:
                results[response] = None
        return Ran(results=results, cautions=tuple(cautions), key=job.key)
