"""``pcmlab demo``"""

from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._dsc import print_batch
from pcmlab.cli._output import progress, tell


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to put the mock run and the report.")
    ] = Path("pcmlab-demo"),
) -> None:
    """Log a mock rig and analyse a simulated DSC run, with a report."""
    from pcmlab.reports._demo import write_demo_report
    from pcmlab.workflows._demo import run_demo

    tell("Logging a simulated plate exchanger from the emulated 34970A ...")
    with progress("Logging") as advance:
        result = run_demo(out, progress=lambda done, most: advance(done, most or done))
    print(f"Logged {result.run.scans} simulated scans to {result.run.folder}\n")
    print_batch(result.dsc)
    with progress("Drawing") as advance:
        page = write_demo_report(result, out, progress=advance)
    print(f"Report: {page.resolve()}")
