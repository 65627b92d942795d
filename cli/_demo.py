"""``pcmlab demo``"""

from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._dsc import print_batch
from pcmlab.cli._output import progress, tell


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to put the mock runs, sample files and report.")
    ] = Path("pcmlab-demo"),
) -> None:
    """Try the whole chain on simulated data.

    It goes from mock runs and DSC files to a validation report, and leaves the files for you to try.
    """
    from pcmlab.reports._demo import write_demo_report
    from pcmlab.workflows._demo import run_demo

    result = run_demo(out, tell=lambda step: tell(f"{step} ..."))
    print(f"Logged {result.run.scans} simulated scans to {result.run.folder}\n")
    print_batch(result.dsc)
    print(f"\nMixtures with one peak, best first: {', '.join(result.mixtures.ranking)}")
    print(f"Modules for 1 kW over 2000 s, by the fitted correlation: {result.exchanger.sizing.modules}")
    print(f"Validation: {result.validation.statement}")
    with progress("Drawing") as advance:
        page = write_demo_report(result, out, progress=advance)
    print(f"Report: {page.resolve()}")
