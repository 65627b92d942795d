"""``pcmlab log``"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._output import JsonOption, print_cautions, print_json, printable, tell
from pcmlab.core.errors import InputError


def log(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or a preset's name.")],
    out: Annotated[Path, typer.Option(metavar="RUN", help="A new folder for the run.")],
    resource: Annotated[str | None, typer.Option(metavar="R", help="The instrument's VISA address.")] = None,
    mock: Annotated[bool, typer.Option("--mock", help="Log a simulated rig through the emulator.")] = False,
    scans: Annotated[int | None, typer.Option(metavar="N", help="Stop after this many scans.")] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="D", help="Stop after 90s, 15min, 2h, 3d...")
    ] = None,
    interval_s: Annotated[float | None, typer.Option(metavar="S", help="Seconds from scan to scan.")] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="With --mock, run this many times faster.")] = 1,
    take_over: Annotated[
        bool, typer.Option("--take-over", help="Stop a scanning instrument and erase its unread readings.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Log a rig's channels to a run folder. Ctrl-C ends the run cleanly."""
    from pcmlab.rigs import log_rig
    from pcmlab.rigs._duration import parse_duration_s
    from pcmlab.rigs._logging import WrongOptions

    if scans is not None and duration is not None:
        raise typer.BadParameter("Give --scans or --duration, not both.")
    try:
        duration_s = None if duration is None else parse_duration_s(duration)
    except InputError as error:
        raise typer.BadParameter(f"--duration {duration}: {error}.") from None
    try:
        with _announced(out) as advance:
            result = log_rig(
                rig,
                out=out,
                resource=resource,
                mock=mock,
                scans=scans,
                duration_s=duration_s,
                interval_s=interval_s,
                speed=speed,
                take_over=take_over,
                progress=advance,
            )
    except WrongOptions as error:
        raise typer.BadParameter(str(error)) from None
    if as_json:
        print_json(result.to_dict())
        return
    kind = "simulated scan" if result.simulated else "scan"
    print(printable(f"{result.detail} {result.scans} {kind}{'s' * (result.scans != 1)} in {result.folder}"))
    print_cautions(result.cautions)


@contextmanager
def _announced(out: Path) -> Iterator[Callable[[int, int | None], None]]:
    """Say so once the scan has started and then, on a terminal, show the count of scans."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Scans", MofNCompleteColumn(), BarColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=2)

    def advance(done: int, most: int | None) -> None:
        if not bar.task_ids:
            tell(f"Logging to {out}. Ctrl-C ends the run.")
            bar.add_task("", total=most)
            if sys.stderr.isatty():
                bar.start()
        bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
