"""A logging run from beginning to end: the rig file, the instrument, the run folder."""

import errno
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pcmlab.core.errors import InstrumentError, OutputError, PcmlabError
from pcmlab.daq._disk import WriteError
from pcmlab.daq._driver import Scanner
from pcmlab.daq._identity import Identity
from pcmlab.daq._run_folder import RunWriter, refuse_existing
from pcmlab.daq._timeline import Anchor
from pcmlab.rigs._bath_link import look_at_bath
from pcmlab.rigs._calibration import calibration_cautions, calibration_record
from pcmlab.rigs._connection import Connection, NotOurs, connection_to, obstacles
from pcmlab.rigs._keeper import Keeper
from pcmlab.rigs._options import mock_speed, with_bath, with_link, with_timing
from pcmlab.rigs._recorder import Recorder
from pcmlab.rigs._rig import Rig, load_rig
from pcmlab.rigs._signals import stop_requests
from pcmlab.rigs._status import OnStatus, Progress
from pcmlab.rigs._stop import End, StopRule

STOPS = ("scans", "duration", "condition")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """How a run went. The counts are for the whole run, also after a resume.

    ``reason`` is "scans", "duration", "condition", "procedure", "interrupted" or "terminated", and ``detail``
    says the same in a sentence.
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
    bath_resource: str | None = None,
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

    A rig's procedure is run, with its bath at ``bath_resource`` if that is given. However the call ends,
    every device is taken to its safe state. A safety trip, a wait that times out and a device that could
    not be made safe are raised as an ``InstrumentError``.
    """
    plan = with_link(with_timing(load_rig(rig), scans, duration_s, interval_s), resource, baud, flow_control)
    plan = with_bath(plan, bath_resource, mock=mock)
    folder, simulation = Path(out), mock_speed(mock, speed, resource)
    calibration = calibration_record(plan)
    refuse_existing(folder)
    with ExitStack() as cleanup:
        connection = connection_to(plan, simulation, cleanup)
        bath = look_at_bath(plan.bath, connection.open_bath) if plan.bath and connection.open_bath else None
        if bath and bath.problem:
            raise InstrumentError(f"{bath.problem} Nothing was started.")
        identity = connection.first_contact(lambda scanner, found: _prepare(scanner, found, plan, take_over))
        facts = {
            "simulated": identity.emulated,
            "mock_speed": simulation,
            "instrument": instrument_facts(connection, identity),
            "instrument_scan": asdict(Anchor()),
            "bath": bath and {"make": bath.make, "resource": bath.resource, "identity": bath.identity},
            "calibration": calibration,
            "rig": plan.as_used(),
        }
        requests = cleanup.enter_context(stop_requests(controlled=plan.controlled))
        run = cleanup.enter_context(closing(RunWriter(folder, plan.stored(), facts)))
        keeper = Keeper(plan, run, Anchor())
        for caution in calibration_cautions(plan):
            keeper.caution(caution)
        recorder = Recorder(plan, connection, identity, keeper, requests, mock=mock)
        return run_result(run, record_run(recorder, run, progress, on_status), identity, keeper.cautions())


def instrument_facts(connection: Connection, identity: Identity) -> dict[str, Any]:
    return {"resource": connection.link.resource, "identity": identity.text, "cards": identity.cards}


def _prepare(scanner: Scanner, identity: Identity, rig: Rig, take_over: bool) -> Identity:
    if problems := obstacles(scanner, identity, rig, take_over=take_over):
        raise NotOurs(" ".join(problems))
    if take_over:
        scanner.stop()
    scanner.configure(interval_s=rig.interval_s, scans=StopRule(rig).most_scans)
    return identity


def record_run(
    recorder: Recorder,
    run: RunWriter,
    progress: Progress | None,
    on_status: OnStatus | None,
    reopen: Callable[[], None] | None = None,
    take_over: bool = False,
) -> End:
    """With ``reopen`` the run is a resumed one, whose devices are made safe even if that fails."""
    control, end = recorder.control, End("error", "The logger failed.")
    try:
        try:
            control.start(resumed=bool(reopen))
            if reopen:
                reopen()
            end = recorder.record(progress, on_status, take_over=take_over)
        finally:
            recorder.secure(end)
        end = control.fault or end
        if end.reason in STOPS:
            control.note_unfinished()
        if control.alarm:  # not a finished run, so that a resume tries again
            end = End(end.reason if control.fault else "error", f"{end.detail} {control.alarm}")
        run.end(*end)
    except BaseException as error:
        # The scan is left running: the instrument's memory is then the only copy of what follows.
        full = isinstance(error, WriteError) and error.errno in _NO_ROOM
        reason = "disk_full" if full else "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        said = [
            control.fault and control.fault.detail,
            str(error) or f"Cut off by {type(error).__name__}.",
            control.alarm,
        ]
        detail = " ".join(text for text in said if isinstance(text, str))
        with suppress(PcmlabError):
            run.end(reason, detail)
        if isinstance(error, OutputError):
            raise OutputError(_with_the_way_on(detail, run)) from error
        if isinstance(error, InstrumentError) or control.alarm:
            raise InstrumentError(_with_the_way_on(detail, run)) from error
        raise
    if control.fault or control.alarm:
        raise InstrumentError(
            _with_the_way_on(end.detail + " Every device is safe." * (not control.alarm), run)
        )
    return end


def _with_the_way_on(detail: str, run: RunWriter) -> str:
    return (
        f"{detail} The {run.scans} scan(s) so far are in {run.folder}; "
        f"pcmlab log --resume {run.folder} carries on."
    )


def run_result(run: RunWriter, end: End, identity: Identity, cautions: tuple[str, ...]) -> RunResult:
    return RunResult(
        folder=run.folder,
        scans=run.scans,
        lost_scans=run.lost,
        reason=end.reason,
        detail=end.detail,
        simulated=identity.emulated,
        cautions=cautions,
    )
