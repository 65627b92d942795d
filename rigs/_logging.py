"""A logging run from beginning to end: the rig file, the instrument, the run folder."""

from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pcmlab.core.errors import InputError, InstrumentError, PcmlabError
from pcmlab.daq._driver import Identity, Scanner, check_cards
from pcmlab.daq._emulator._server import MAX_SPEED
from pcmlab.daq._models import MAX_INTERVAL_S
from pcmlab.daq._run_folder import RunWriter, local_now, refuse_existing
from pcmlab.daq._transport import VisaTransport
from pcmlab.rigs._duration import parse_duration_s
from pcmlab.rigs._mock import mock_instrument
from pcmlab.rigs._recorder import Progress, Recorder, stop_requests
from pcmlab.rigs._rig import MIN_INTERVAL_S, Rig, StopTable, load_rig
from pcmlab.rigs._stop import StopRule


class WrongOptions(InputError):
    """The call is at fault, not a file or the instrument. On the command line that is wrong usage."""


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """How a run went.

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
    mock: bool = False,
    scans: int | None = None,
    duration_s: float | None = None,
    interval_s: float | None = None,
    speed: float = 1.0,
    take_over: bool = False,
    progress: Progress | None = None,
) -> RunResult:
    """Log a rig (a rig file or a preset's name) into the new run folder ``out``.

    The instrument is at the VISA ``resource``, or else at the rig file's. With ``mock`` it is the
    emulator, fed by a simulated rig, whose clock runs ``speed`` times faster. ``scans`` and
    ``duration_s`` replace the rig's stop conditions, and ``interval_s`` its interval. An instrument
    that is scanning or holds unread readings is refused unless ``take_over`` is set, which erases them.

    ``progress`` is told the scans written and the most there will be (None if open-ended), first
    when the scan starts. In the main thread, Ctrl-C and SIGTERM end the run cleanly and the call
    returns. A failure is recorded in the folder and raised as a ``PcmlabError``.
    """
    plan, folder = _overridden(load_rig(rig), scans, duration_s, interval_s), Path(out)
    if not 0 < speed <= MAX_SPEED:
        raise WrongOptions(f"--speed must be above 0 and at most {MAX_SPEED:g}, not {speed:g}.")
    if mock and resource:
        raise WrongOptions("Give --resource or --mock, not both.")
    if speed != 1 and not mock:
        raise WrongOptions("--speed goes with --mock. An emulator takes its speed from pcmlab emulate.")
    refuse_existing(folder)
    with ExitStack() as cleanup:
        if mock:
            resource = cleanup.enter_context(mock_instrument(plan, speed)).resource
        resource = resource or plan.instrument.resource
        if not resource:
            raise WrongOptions(
                "Say which instrument to use: --resource and its VISA address, --mock for a simulated one, "
                "or a resource under [instrument] in the rig file."
            )
        scanner = Scanner(cleanup.enter_context(closing(VisaTransport(resource))))
        identity = scanner.identify()
        cleanup.callback(_release, scanner)
        _prepare(scanner, identity, plan, take_over)
        facts = {
            "simulated": identity.emulated,
            "instrument": {"resource": resource, "identity": identity.text, "cards": identity.cards},
            "calibration": None,
            "rig": plan.as_used(),
        }
        run = cleanup.enter_context(closing(RunWriter(folder, plan.stored(), facts)))
        recorder = Recorder(plan, scanner, run, progress)
        try:
            with stop_requests() as requests:
                _start(scanner, run)
                end = recorder.record(requests)
                run.end(*end)
        except BaseException as error:
            # The scan is left running: the instrument's memory is then the only copy of what follows.
            with suppress(PcmlabError):
                run.end("error", str(error) or f"Cut off by {type(error).__name__}.")
            if isinstance(error, PcmlabError):
                raise type(error)(f"{error} The {run.scans} scan(s) so far are in {folder}.") from error
            raise
    return RunResult(
        folder=folder,
        scans=run.scans,
        lost_scans=run.lost,
        reason=end.reason,
        detail=end.detail,
        simulated=identity.emulated,
        cautions=recorder.cautions(),
    )


def _overridden(rig: Rig, scans: int | None, duration_s: float | None, interval_s: float | None) -> Rig:
    interval_s = rig.interval_s if interval_s is None else interval_s
    if not MIN_INTERVAL_S <= interval_s <= MAX_INTERVAL_S:
        raise WrongOptions(f"--interval-s must be {MIN_INTERVAL_S} to {MAX_INTERVAL_S}, not {interval_s:g}.")
    if scans is not None and (scans < 1 or scans != int(scans)):
        raise WrongOptions(f"--scans must be a whole number, at least 1, not {scans}.")
    stop = rig.stop
    if scans is not None or duration_s is not None:
        duration_s = None if duration_s is None else parse_duration_s(str(duration_s))
        stop = StopTable(scans=scans and int(scans), duration=duration_s)
    # The instrument's timer counts milliseconds.
    return rig.model_copy(update={"interval_s": round(float(interval_s), 3), "stop": stop})


def _prepare(scanner: Scanner, identity: Identity, rig: Rig, take_over: bool) -> None:
    check_cards(identity, rig.measurements())
    scanning, stored = scanner.scanning(), scanner.stored()
    if (scanning or stored) and not take_over:
        state = "is scanning, and holds" if scanning else "holds"
        raise InstrumentError(
            f"The instrument {state} {stored} unread reading(s), which may be someone's test. It was left "
            "as it is. To stop it and erase them, add --take-over."
        )
    if scanning:
        scanner.stop()
    scanner.configure(rig.measurements(), interval_s=rig.interval_s, scans=StopRule(rig).most_scans)


def _start(scanner: Scanner, run: RunWriter) -> None:
    moment = local_now()
    scanner.start()
    run.start(moment, instrument_started=scanner.scan_began())


def _release(scanner: Scanner) -> None:
    with suppress(InstrumentError):
        scanner.release()
