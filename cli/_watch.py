"""``pcmlab watch``"""

import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._output import tell


def watch(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, going or ended.")],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="TCP port; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Show a run as a live chart in the browser.

    The first line printed is its address.
    """
    import webbrowser

    from pcmlab.daq._run_folder import RUN
    from pcmlab.reports.watch import watch_run

    with watch_run(run, port=port) as page, suppress(KeyboardInterrupt):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        print(page.url, flush=True)
        if run.is_dir() and not (run / RUN).exists():
            tell(f"{run} holds no run yet. The page will show one as soon as it starts.")
        tell(f"Watching {run}. Ctrl-C ends the page, and leaves the logger running.")
        if sys.stdout.isatty() and not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(page.url,), daemon=True).start()
        while True:
            time.sleep(0.2)
