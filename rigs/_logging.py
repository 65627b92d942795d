"""A logging run from beginning to end: the rig file, the instrument, the run folder."""

import errno
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from pcmlab.core.errors import InstrumentError, OutputError, PcmlabError
from pcmlab.daq._disk import WriteError
from pcmlab.daq._driver import Scanner
from pcmlab.daq._identity import Identity
from pcmlab.daq._run_folder import RUN, RunWriter, local_now, refuse_existing
from pcmlab.daq._run_resume import ReopenedRun, damaged, run_folder
from pcmlab.daq._timeline import Anchor
from pcmlab.rigs._connection import Connection, NotOurs, connection_to, obstacles
from pcmlab.rigs._keeper import Keeper
from pcmlab.rigs._options import WrongOptions, mock_speed, with_link, with_timing
from pcmlab.rigs._recorder import OnStatus, Progress, Recorder
from pcmlab.rigs._rig import Rig, load_rig
from pcmlab.rigs._signals import stop_requests
from pcmlab.rigs._stop import End, StopRule

_FINISHED = ("scans", "duration", "condition")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_WHY_NOT_RUNNING = {
    None: "the logger was cut off",
    "disk_full": "the disk was full",
    "error": "the logger had ended with an error",
}


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """How a run went. The counts are for the whole run, also after a resume.

    ``reason`` is "scans", "duration", "condition", "interrupted" or "terminated", and ``detail`` says
    the same in a sentence.
    """

    folder: Path
    scans: int
    lost_scans: int
    reason: str
    detail: str
    simulated: bool
    cautions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab log --json`` prints."""
        return vars(self) | {"folder": str(self.folder), "cautions": list(self.cautions)}


def log_rig(
    rig: str | PathLike[str],
    *,
    out: str | PathLike[str],
    resource: str | None = None,
    baud: int | None = None,
    flow_control: str | None = None,
    mock: bool = False,
    scans: int | None = None,
    duration_s: float | None = None,
    interval_s: float | None = None,
    speed: float = 1.0,
    take_over: bool = False,
    progress: Progress | None = None,
    on_status: OnStatus | None = None,
) -> RunResult:
    """Log a rig (a rig file or a preset's name) into the new run folder ``out``.

    The instrument is at ``resource``, a serial port or a VISA address. That, ``baud``,
    ``flow_control`` and ``interval_s`` replace the rig file's, and ``scans`` or ``duration_s`` its stop
    conditions. With ``mock`` the instrument is the emulator, fed by a simulated rig, whose clock runs
    ``speed`` times faster. An instrument that is scanning or holds unread readings is refused unless
    ``take_over`` is set, which erases them.

    ``progress`` is told the scans written and the most there will be (None if open-ended), and
    ``on_status`` the latest values too: when the scan starts, after each batch and while the link is
    lost. In the main thread, Ctrl-C and SIGTERM end the run cleanly and the call returns. A failure that
    retrying cannot mend is recorded in the folder and raised as a ``PcmlabError``.
    """
    plan = with_link(with_timing(load_rig(rig), scans, duration_s, interval_s), resource, baud, flow_control)
    folder, simulation = Path(out), mock_speed(mock, speed, resource)
    refuse_existing(folder)
    with ExitStack() as cleanup:
        connection = connection_to(plan, simulation, cleanup)
        identity = connection.first_contact(lambda scanner, found: _prepare(scanner, found, plan, take_over))
        facts = {
            "simulated": identity.emulated,
            "mock_speed": simulation,
            "instrument": _instrument_facts(connection, identity),
            "instrument_scan": asdict(Anchor()),
            "calibration": None,
            "rig": plan.as_used(),
        }
        requests = cleanup.enter_context(stop_requests())
        run = cleanup.enter_context(closing(RunWriter(folder, plan.stored(), facts)))
        keeper = Keeper(plan, run, Anchor())
        recorder = Recorder(
            plan, connection, identity, keeper, requests, mock=mock, progress=progress, on_status=on_status
        )
        return _result(run, _record(recorder, run), identity, keeper.cautions())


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
    the run's start) gives it a new end. ``speed`` is for a mock run. The rest is as for :func:`log_rig`.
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
        simulation = mock_speed(mock, (earlier.mock_speed or 1) if speed is None else speed, None)
        writer.recall(plan.stored())
        reason = earlier.ended.reason if earlier.ended else None
        if earlier.ended and reason in _FINISHED and scans is None and duration_s is None:
            already = (
                "The run had already finished. To go on, give it a later end with --scans or --duration."
            )
            return _result(writer, End(earlier.ended.reason, earlier.ended.detail), identity, (already,))
        keeper = Keeper(plan, writer, earlier.instrument_scan, writer.last_rows, writer.alarms)
        keeper.suspect(_WHY_NOT_RUNNING.get(reason, "the run had been stopped"))
        keeper.end_if_complete()
        age_s = (local_now() - writer.started).total_seconds()
        connection = connection_to(plan, simulation, cleanup, max(age_s, keeper.last_s))
        requests = cleanup.enter_context(stop_requests())
        instrument = writer.facts["instrument"] | _instrument_facts(connection, identity)
        writer.reopen(plan.stored(), instrument=instrument, rig=plan.as_used(), mock_speed=simulation)
        recorder = Recorder(
            plan, connection, identity, keeper, requests, mock=mock, progress=progress, on_status=on_status
        )
        return _result(writer, _record(recorder, writer, take_over), identity, keeper.cautions())


def _earlier(run: ReopenedRun) -> _Earlier:
    try:
        return _Earlier.model_validate(run.facts)
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(run.folder, RUN, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _instrument_facts(connection: Connection, identity: Identity) -> dict[str, Any]:
    return {"resource": connection.link.resource, "identity": identity.text, "cards": identity.cards}


def _prepare(scanner: Scanner, identity: Identity, rig: Rig, take_over: bool) -> Identity:
    if problems := obstacles(scanner, identity, rig, take_over=take_over):
        raise NotOurs(" ".join(problems))
    if take_over:
        scanner.stop()
    scanner.configure(interval_s=rig.interval_s, scans=StopRule(rig).most_scans)
    return identity


def _record(recorder: Recorder, run: RunWriter, take_over: bool = False) -> End:
    try:
        end = recorder.record(take_over=take_over)
        run.end(*end)
    except BaseException as error:
        # The scan is left running: the instrument's memory is then the only copy of what follows.
        full = isinstance(error, WriteError) and error.errno in _NO_ROOM
        reason = "disk_full" if full else "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        with suppress(PcmlabError):
            run.end(reason, str(error) or f"Cut off by {type(error).__name__}.")
        if isinstance(error, InstrumentError | OutputError):
            kind = InstrumentError if isinstance(error, InstrumentError) else OutputError
            raise kind(
                f"{error} The {run.scans} scan(s) so far are in {run.folder}; "
                f"pcmlab log --resume {run.folder} carries on."
            ) from error
        raise
    return end


def _result(run: RunWriter, end: End, identity: Identity, cautions: tuple[str, ...]) -> RunResult:
    return RunResult(
        folder=run.folder,
        scans=run.scans,
        lost_scans=run.lost,
        reason=end.reason,
        detail=end.detail,
        simulated=identity.emulated,
        cautions=cautions,
    )
