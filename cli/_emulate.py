"""``pcmlab emulate``"""

import signal
import time
from contextlib import suppress
from typing import Annotated

import typer

from pcmlab.cli._output import tell
from pcmlab.core.errors import InputError


def emulate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="34970a")],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="TCP port; 0 takes a free one.")
    ] = 0,
    speed: Annotated[float, typer.Option(metavar="X", help="Run its clock this many times faster.")] = 1,
) -> None:
    """Play an instrument on a loopback socket. The first line printed is its VISA resource."""
    from pcmlab import daq

    try:
        emulator = daq.emulate(model, port=port, speed=speed)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    with emulator, suppress(KeyboardInterrupt):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        print(emulator.resource, flush=True)
        tell(f"Emulating a {model.upper()}; its readings are simulated. Ctrl-C ends it.")
        while True:
            time.sleep(0.2)
