"""Options and printing that the commands share. Results go to standard output, the rest to standard error."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from pcmlab.reports._document import Table

_QUIET_S, _LONGEST_SILENCE_S = 20.0, 600.0

JsonOption = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write report.html, tables and figures here.")
]


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_json(result: object) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_cautions(cautions: Iterable[str]) -> None:
    for caution in cautions:
        print(printable(f"caution: {caution}"))


def print_table(table: "Table") -> None:
    """Print at whatever width it takes: a number is never cut or folded."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for column in table.columns:
        # The unit goes under the name, which keeps the table narrow.
        label = printable(column.label).replace(" (", "\n(")
        grid.add_column(Text(label), justify="right" if column.spec else "left")
    for row in table.shown_rows():
        grid.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=10_000).print(grid)


def _progress_lines(label: str) -> Callable[[int, int], None]:
    """Quick work says nothing, and long work speaks ever more seldom."""
    from pcmlab.core._duration import show_duration

    start_s, due_s = time.monotonic(), _QUIET_S

    def advance(done: int, total: int) -> None:
        nonlocal due_s
        spent_s = time.monotonic() - start_s
        if spent_s < due_s or not 0 < done < total:
            return
        due_s = spent_s + min(spent_s, _LONGEST_SILENCE_S)
        left_s = spent_s * (total - done) / done
        left = show_duration(round(left_s) if left_s < 120 else 60 * round(left_s / 60))
        tell(f"{label}: {done / total:.1%} in {show_duration(round(spent_s))}. At that pace, {left} more.")

    return advance


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, or lines if that is no terminal. Tell it the work done and in all."""
    if not sys.stderr.isatty():
        yield _progress_lines(label)
        return
    from rich.console import Console
    from rich.progress import Progress

    # The time left is judged from the last hour, as one step may take longer than the usual half minute.
    options: dict[str, Any] = {"transient": True, "redirect_stdout": False, "speed_estimate_period": 3600}
    with Progress(console=Console(stderr=True), **options) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def report(write: Callable[..., Path], result: object, out: Path, *, as_json: bool) -> None:
    """Write a result's report with a progress bar, and say where it is, out of the way of any JSON."""
    with progress("Writing the report") as advance:
        page = write(result, out, progress=advance)
    (tell if as_json else print)(f"Report: {page}")
