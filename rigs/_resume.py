"""Carrying on a run that was cut off or stopped."""

from contextlib import ExitStack, closing
from os import PathLike

from pydantic import BaseModel, ValidationError

from pcmlab.core.errors import InputError
from pcmlab.daq._identity import Identity
from pcmlab.daq._run_folder import EVENTS, RUN, local_now
from pcmlab.daq._run_resume import ReopenedRun, damaged, run_folder
from pcmlab.daq._timeline import Anchor
from pcmlab.rigs._connection import connection_to
from pcmlab.rigs._interlock import PROCEDURE
from pcmlab.rigs._keeper import Keeper
from pcmlab.rigs._logging import STOPS, RunResult, instrument_facts, record_run, run_result
from pcmlab.rigs._options import WrongOptions, mock_speed, with_bath, with_link, with_timing
from pcmlab.rigs._recorder import Recorder
from pcmlab.rigs._rig import Rig
from pcmlab.rigs._safe_state import NOT_SAFE
from pcmlab.rigs._signals import stop_requests
from pcmlab.rigs._status import OnStatus, Progress
from pcmlab.rigs._stop import End

_WHY_NOT_RUNNING = {
    None: "the logger was cut off",
    "disk_full": "the disk was full",
    "error": "the logger had ended with an error",
}


class _Instrument(BaseModel):
    identity: str
    cards: dict[int, str]


class _Ended(BaseModel):
    reason: str
    detail: str


class _Earlier(BaseModel):
    """What a resume needs of run.json."""

    ended: _Ended | None
    mock_speed: float | None
    instrument: _Instrument
    instrument_scan: Anchor
    rig: Rig


def resume_run(
    run: str | PathLike[str],
    *,
    resource: str | None = None,
    baud: int | None = None,
    flow_control: str | None = None,
    bath_resource: str | None = None,
    scans: int | None = None,
    duration_s: float | None = None,
    speed: float | None = None,
    take_over: bool = False,
    progress: Progress | None = None,
    on_status: OnStatus | None = None,
) -> RunResult:
    """Carry on a run that was cut off or stopped, with the rig and the instrument that it had.

    What the instrument has buffered is drained, and its scan is started again only if it has stopped.
    Another instrument is refused, and so is someone else's scan unless ``take_over`` is set, which
    erases it. A run that has finished is left as it is, unless ``scans`` or ``duration_s`` (counted from
    the run's start) gives it a new end. A bath and outputs are made safe first, and the
    procedure then begins again the step that it was at. ``speed`` is for a mock run.
    The rest is as for :func:`log_rig`.
    """
    folder = run_folder(run)
    with ExitStack() as cleanup:
        writer = cleanup.enter_context(closing(ReopenedRun(folder)))
        earlier = _earlier(writer)
        plan = with_link(with_timing(earlier.rig, scans, duration_s, None), resource, baud, flow_control)
        mock, identity = (
            bool(earlier.mock_speed),
            Identity(earlier.instrument.identity, earlier.instrument.cards),
        )
        if mock and resource:
            raise WrongOptions("This run was logged with --mock, so it cannot go on with a --resource.")
        plan = with_bath(plan, bath_resource, mock=mock)
        simulation = mock_speed(mock, (earlier.mock_speed or 1) if speed is None else speed, None)
        damage = _recall(writer, plan)
        left_unsafe = not earlier.ended or NOT_SAFE in earlier.ended.detail
        if damage and (mock or not left_unsafe or not (plan.bath or plan.outputs)):
            raise damage
        reason = earlier.ended.reason if earlier.ended else None
        if earlier.ended and (reason == PROCEDURE or (reason in STOPS and scans is duration_s is None)):
            already = "The run had already finished."
            if reason != PROCEDURE:
                already += " To go on, give it a later end with --scans or --duration."
            return run_result(writer, End(earlier.ended.reason, earlier.ended.detail), identity, (already,))
        keeper = Keeper(plan, writer, earlier.instrument_scan, writer.last_rows, writer.alarms)
        keeper.suspect(_WHY_NOT_RUNNING.get(reason, "the run had been stopped"))
        keeper.end_if_complete()
        age_s = (local_now() - writer.started).total_seconds()
        connection = connection_to(plan, simulation, cleanup, max(age_s, keeper.last_s), writer.settings)
        requests = cleanup.enter_context(stop_requests(controlled=plan.controlled))
        instrument = writer.facts["instrument"] | instrument_facts(connection, identity)
        recorder = Recorder(plan, connection, identity, keeper, requests, mock=mock, at_step=writer.step)
        if damage:
            recorder.secure(End("error", str(damage)))
            raise InputError(f"{damage} {recorder.control.alarm or 'Every device was made safe.'}")

        def reopen() -> None:
            writer.reopen(plan.stored(), instrument=instrument, rig=plan.as_used(), mock_speed=simulation)

        end = record_run(recorder, writer, progress, on_status, reopen, take_over)
        return run_result(writer, end, identity, keeper.cautions())


def _recall(run: ReopenedRun, rig: Rig) -> InputError | None:
    """Gives the reason why the run cannot go on, if there is one."""
    try:
        run.recall(rig.stored())
    except InputError as error:
        return error
    events = run.folder / EVENTS
    if rig.procedure and run.scans and not (events.exists() and events.stat().st_size):
        return damaged(run.folder, EVENTS, "it is empty or missing, so the procedure's step is not known")
    return None


def _earlier(run: ReopenedRun) -> _Earlier:
    try:
        return _Earlier.model_validate(run.facts)
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(run.folder, RUN, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
