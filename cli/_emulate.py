"""``pcmlab emulate``"""

import re
import signal
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmlab.cli._output import tell
from pcmlab.core.errors import InputError

if TYPE_CHECKING:
    from pcmlab.daq import BathEmulator, Emulator

_FAULT_HELP = (
    "A fault T real seconds after the start: drop, power, overflow or late (X is its length in seconds), "
    "open or mend (X is a channel), cut, garble, digit or lose. For a bath: drop, power, "
    "alarm, runaway, mend or standby. May be repeated."
)
_VARIANT_HELP = (
    "Play a point that the manuals leave open: junction=fixed, timer=0, overflow_bit=9, "
    "field_order=channel-first; after a power cut auto_resume=off|never, readings=lost, format=kept, "
    "stamps=paused|restarted, scan_start=renewed; dac_in_scan=refused. For a bath: unit=f, remote=off, "
    "state=running, limits=narrow. May be repeated."
)


def emulate(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help="34970a, 34972a or daq970a; or a bath: polyscience, julabo, lauda or huber"
        ),
    ],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="TCP port; 0 takes a free one.")
    ] = 0,
    pty: Annotated[bool, typer.Option("--pty", help="Play RS-232 on a pseudo-terminal.")] = False,
    baud: Annotated[
        int | None, typer.Option(metavar="B", help="With --pty, understand only this rate. Else any.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Run its clock this many times faster.")] = 1,
    cards: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The card in each slot, such as 34901A,none,34908A.")
    ] = None,
    memory_readings: Annotated[
        int | None, typer.Option(metavar="N", help="Shrink its memory, so that it overflows sooner.")
    ] = None,
    fault: Annotated[list[str] | None, typer.Option(metavar="KIND@T[:X]", help=_FAULT_HELP)] = None,
    variant: Annotated[list[str] | None, typer.Option(metavar="NAME=WAY", help=_VARIANT_HELP)] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what it measures and does to a new file.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Decides where a fault strikes a reply.")] = 0,
) -> None:
    """Play a logger or a bath on a loopback socket or a pty.

    The first line printed is its VISA resource.
    """
    from pcmlab import daq
    from pcmlab.daq._baths import MAKES
    from pcmlab.daq._models import MODELS

    names = [name.strip() for name in (cards or "").split(",")]
    options: dict[str, Any] = {"port": port, "speed": speed, "pty": pty, "baud": baud, "record": record}
    options["variants"] = {name: way for name, _, way in (text.partition("=") for text in variant or [])}
    emulator: Emulator | BathEmulator
    with ExitStack() as cleanup, suppress(KeyboardInterrupt):
        try:
            if model.upper() in MODELS:
                fitted = [None if name.lower() == "none" else name for name in names] if cards else None
                emulator = daq.emulate(
                    model, cards=fitted, memory_readings=memory_readings, seed=seed, **options
                )
            elif model.lower() not in MAKES:
                known = ", ".join([*MODELS, *MAKES]).lower()
                raise InputError(f"There is no emulator of '{model}'. Choose from: {known}.")
            elif cards or memory_readings:
                raise InputError("--cards and --memory-readings are for a logger, not a bath.")
            else:
                emulator = daq.emulate_bath(model, **options)
            cleanup.enter_context(emulator)
            for text in fault or []:
                _plan(emulator, text)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        print(emulator.resource, flush=True)
        tell(f"Emulating a {model.upper()}; its readings are simulated. Ctrl-C ends it.")
        while True:
            time.sleep(0.2)


def _plan(emulator: "Emulator | BathEmulator", text: str) -> None:
    from pcmlab.daq import Emulator

    found = re.fullmatch(r"(\w+)@(\d+(?:\.\d+)?)(?::(\d+(?:\.\d+)?))?", text.lower())
    if not found:
        raise InputError(f"--fault {text}: write such as cut@10, drop@10:3 or open@10:101.")
    kind, after_s, extra = found[1], float(found[2]), float(found[3]) if found[3] else None
    if kind in ("open", "mend") and isinstance(emulator, Emulator):
        emulator.inject(kind, after_s=after_s, channel=int(extra or 0))
    else:
        emulator.inject(kind, after_s=after_s, seconds=extra)
