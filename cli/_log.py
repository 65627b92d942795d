"""``pcmlab log`` and ``pcmlab note``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from pcmlab.cli._link_options import (
    BathOption,
    BaudOption,
    FlowOption,
    IntervalOption,
    MockOption,
    ResourceOption,
    TakeOverOption,
)
from pcmlab.cli._output import JsonOption, print_cautions, print_json, printable
from pcmlab.core.errors import InputError


def log(
    rig: Annotated[str | None, typer.Argument(metavar="RIG", help="A rig file, or a preset's name.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="A new folder for the run.")] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Carry on a run that was cut off or stopped.")
    ] = None,
    resource: ResourceOption = None,
    baud: BaudOption = None,
    flow_control: FlowOption = None,
    bath_resource: BathOption = None,
    mock: MockOption = False,
    scans: Annotated[int | None, typer.Option(metavar="N", help="Stop after this many scans.")] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="D", help="Stop after 90s, 15min, 2h, 3d...")
    ] = None,
    interval_s: IntervalOption = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="With --mock, run this many times faster.")
    ] = None,
    take_over: TakeOverOption = False,
    as_json: JsonOption = False,
) -> None:
    """Log a rig and run its procedure, or resume a run.

    Ctrl-C ends it cleanly.
    """
    from pcmlab.cli._live import live_status
    from pcmlab.core._duration import parse_duration_s
    from pcmlab.rigs import log_rig, resume_run
    from pcmlab.rigs._options import WrongOptions

    if scans is not None and duration is not None:
        raise typer.BadParameter("Give --scans or --duration, not both.")
    try:
        duration_s = None if duration is None else parse_duration_s(duration)
    except InputError as error:
        raise typer.BadParameter(f"--duration {duration}: {error}.") from None
    options: dict[str, Any] = {"resource": resource, "baud": baud, "flow_control": flow_control}
    options |= {
        "scans": scans,
        "duration_s": duration_s,
        "take_over": take_over,
        "bath_resource": bath_resource,
    }
    options |= {} if speed is None else {"speed": speed}
    try:
        if resume and not (rig or out or mock or interval_s is not None):
            with live_status(resume) as show:
                result = resume_run(resume, on_status=show, **options)
        elif rig and out and not resume:
            options |= {"mock": mock, "interval_s": interval_s}
            with live_status(out) as show:
                result = log_rig(rig, out=out, on_status=show, **options)
        elif resume:
            raise WrongOptions(
                "--resume takes the rest from the run: leave out RIG, --out, --mock and --interval-s."
            )
        else:
            raise WrongOptions("Give RIG and --out RUN for a new run, or --resume RUN.")
    except WrongOptions as error:
        raise typer.BadParameter(str(error)) from None
    if as_json:
        print_json(result.to_dict())
        return
    kind = "simulated scan" if result.simulated else "scan"
    print(printable(f"{result.detail} {result.scans} {kind}{'s' * (result.scans != 1)} in {result.folder}"))
    print_cautions(result.cautions)


def note(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    text: Annotated[list[str], typer.Argument(metavar="TEXT", help="What happened.")],
) -> None:
    """Add a note to a run, also while it is being logged."""
    from pcmlab.rigs import add_note

    add_note(run, " ".join(text))
    print(printable(f"Noted in {run}."))
