"""The list of commands, and the boundary that keeps tracebacks from users."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from pcmlab.cli._calibrate import calibrate
from pcmlab.cli._check import check
from pcmlab.cli._cp import cp
from pcmlab.cli._cycling import cycling
from pcmlab.cli._demo import demo
from pcmlab.cli._dsc import dsc
from pcmlab.cli._dsc_calibrate import dsc_calibrate
from pcmlab.cli._emulate import emulate
from pcmlab.cli._enthalpy import enthalpy
from pcmlab.cli._exchanger import exchanger
from pcmlab.cli._inspect import inspect
from pcmlab.cli._log import log, note
from pcmlab.cli._materials import materials
from pcmlab.cli._mixtures import mixtures
from pcmlab.cli._output import tell
from pcmlab.cli._rigs import rigs
from pcmlab.cli._simulate import cases, simulate
from pcmlab.cli._study import studies, study
from pcmlab.cli._t_history import t_history
from pcmlab.cli._uncertainty import uncertainty
from pcmlab.cli._validate import validate
from pcmlab.cli._watch import watch
from pcmlab.core.errors import PcmlabError
from pcmlab.core.provenance import version

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(demo)
app.command()(check)
app.command()(log)
app.command()(note)
app.command()(watch)
app.command()(inspect)
app.command()(emulate)
app.command()(dsc)
app.command()(dsc_calibrate)
app.command()(cp)
app.command()(enthalpy)
app.command()(mixtures)
app.command()(calibrate)
app.command()(t_history)
app.command()(cycling)
app.command()(uncertainty)
app.command()(simulate)
app.command()(study)
app.command()(validate)
app.add_typer(cases, name="cases")
app.add_typer(studies, name="studies")
app.add_typer(rigs, name="rigs")
app.add_typer(materials, name="materials")
app.add_typer(exchanger, name="exchanger")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pcmlab {version()}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Log rigs, analyse measurements and validate simulations of phase change materials."""
    # Sweeping the objects of the big libraries for garbage takes up to a quarter of a short command.
    if context.invoked_subcommand not in ("log", "watch", "emulate"):
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)


def main(args: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 refused or failed, 2 wrong usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack the degree sign
    try:
        app(args=args, prog_name="pcmlab")
    except Exception as error:
        if os.environ.get("PCMLAB_DEBUG"):
            raise
        if isinstance(error, PcmlabError | OSError):
            tell(f"error: {error}")
        else:
            tell(
                f"error: a fault in pcmlab ({type(error).__name__}: {error}). "
                "Run again with PCMLAB_DEBUG=1 for the details to put in a bug report."
            )
        sys.exit(1)
