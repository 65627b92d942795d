"""A run as it goes: a table on a terminal, and an occasional plain line anywhere else.

It is drawn by a thread of its own, so a terminal that is paused or gone never holds up the logger.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from pcmlab.cli._output import printable, tell
from pcmlab.core._duration import show_duration
from pcmlab.rigs import ChannelReading, RunStatus

_REFRESH_S = 0.25
_PLAIN_EVERY_S = 60.0
_ALARM_STYLE = "bold white on red"
_LONGEST_NAME = 20


@contextmanager
def live_status(folder: Path) -> Iterator[Callable[[RunStatus], None]]:
    """Call what it yields with each new status."""
    display = _Display(folder)
    thread = threading.Thread(target=display.run, name="pcmlab display", daemon=True)
    thread.start()
    try:
        yield display.show
    finally:
        display.done.set()
        thread.join(timeout=2)


class _Display:
    def __init__(self, folder: Path) -> None:
        self.done = threading.Event()
        self._folder = folder
        self._status: RunStatus | None = None

    def show(self, status: RunStatus) -> None:
        self._status = status

    def run(self) -> None:
        while self._status is None and not self.done.wait(0.02):
            pass
        if self._status is None:
            return
        with suppress(OSError, ValueError):
            tell(f"Logging to {self._folder}. Ctrl-C ends the run.")
            console = Console(stderr=True)
            if console.is_terminal and not console.is_dumb_terminal:
                self._draw(console)
            else:
                self._print_lines()

    def _statuses(self) -> Iterator[RunStatus]:
        while self._status and not self.done.wait(_REFRESH_S):
            yield self._status

    def _draw(self, console: Console) -> None:
        with Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        ) as live:
            for status in self._statuses():
                live.update(screen(status, console.width, console.height - 2), refresh=True)

    def _print_lines(self) -> None:
        due, alarms, lost = time.monotonic() + _PLAIN_EVERY_S, "", False
        cautioned, step, safety = 0, None, None
        for status in self._statuses():
            if lost != bool(status.link_problem):
                lost = not lost
                _stamped(f"Link lost, retrying. {status.link_problem}" if lost else "Reconnected.")
            if status.channels and alarms != _alarms(status):
                alarms = _alarms(status)
                _stamped(f"Alarms: {alarms or 'none'}")
            if step != status.step:
                step = status.step
                _stamped(step or "")
            if safety != status.safety:
                safety = status.safety
                _stamped(f"Safety: {safety or 'in order again.'}")
            for caution in status.cautions[cautioned:]:
                _stamped(f"Caution: {caution}")
            cautioned = len(status.cautions)
            if time.monotonic() > due:
                due = time.monotonic() + _PLAIN_EVERY_S
                _stamped("; ".join(filter(None, [_summary(status), _bath(status), _means(status.channels)])))


def _stamped(line: str) -> None:
    tell(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {line}")


def screen(status: RunStatus, width: int, height: int) -> Group:
    """What matters most is at the top, where a small window still shows it."""
    lines = [Text(_summary(status), style="bold")]
    if status.safety:
        lines.append(Text(printable(f"SAFETY: {status.safety}"), style=_ALARM_STYLE))
    if status.link_problem:
        lines.append(Text(printable(f"LINK LOST, retrying. {status.link_problem}"), style=_ALARM_STYLE))
    if alarms := _alarms(status):
        lines.append(Text(f"Alarms: {alarms}", style="bold red"))
    if status.cautions:
        lines.append(Text(printable(f"Caution: {status.cautions[-1]}"), style="yellow"))
    lines += [Text(printable(line)) for line in (status.step, _bath(status)) if line]
    if means := _means(status.channels):
        lines.append(Text(f"Means: {means}"))
    if not status.channels:
        return Group(*lines, Text("Waiting for the next scan."))
    if status.has_calibration:
        lines.append(Text("Values are uncorrected here; watch and inspect apply the calibration."))
    rows = height - 1 - sum(math.ceil(len(line) / width) for line in lines)
    return Group(*lines, Text(), _grid(status.channels, width, rows))


def _grid(channels: Sequence[ChannelReading], width: int, rows: int) -> Table:
    """In as many columns as fit. Names are shortened, or left out, before any channel is."""
    value_width = max(len(show_value(channel)) for channel in channels)
    longest = min(
        max(len(channel.name) * (channel.name != channel.id) for channel in channels), _LONGEST_NAME
    )
    for name_width in range(longest, -1, -1):
        columns = max((width + 3) // (name_width + value_width + 8), 1)
        if math.ceil(len(channels) / columns) <= rows:
            break
    depth = max(math.ceil(len(channels) / columns), min(len(channels), rows, 10))
    grid = Table.grid(padding=(0, 3, 0, 0))
    for row in range(depth):
        grid.add_row(*(_cell(channel, name_width, value_width) for channel in channels[row::depth]))
    return grid


def _cell(channel: ChannelReading, name_width: int, value_width: int) -> Text:
    name = Text(printable(channel.name) if channel.name != channel.id and name_width else "")
    name.truncate(name_width, overflow="ellipsis", pad=True)
    cell = Text.assemble(f"{channel.id} ", name, f" {show_value(channel):>{value_width}}", no_wrap=True)
    cell.stylize("" if channel.state == "clear" else _ALARM_STYLE)
    return cell


def show_value(channel: ChannelReading) -> str:
    return "open" if channel.value is None else show_quantity(channel.value, channel.unit)


def show_quantity(value: float, unit: str) -> str:
    return f"{value:.2f} °C" if unit == "C" else printable(f"{value:.6g} {unit}")


def _summary(status: RunStatus) -> str:
    parts = [f"{status.scans} {'simulated ' * status.simulated}scans"]
    parts += [f"{status.lost_scans} lost"] if status.lost_scans else []
    parts.append(f"{show_duration(round(status.elapsed_s))} logged")
    if status.left_s is not None:
        parts.append(f"{'at most ' * bool(status.step)}{show_duration(round(status.left_s))} left")
    elif not status.step:
        parts.append("no set end")
    return ", ".join(parts)


def _bath(status: RunStatus) -> str:
    if status.bath_c is None:
        return ""
    setting = "stopped" if status.set_point_c is None else f"set to {show_quantity(status.set_point_c, 'C')}"
    return f"Bath {show_quantity(status.bath_c, 'C')}, {setting}"


def _alarms(status: RunStatus) -> str:
    raised = (c for c in status.channels if c.state != "clear")
    return printable(", ".join(f"{c.id}{f' {c.name}' * (c.name != c.id)} {c.state}" for c in raised))


def _means(channels: Sequence[ChannelReading]) -> str:
    groups: dict[tuple[str, str], list[float]] = {}
    for channel in channels:
        if channel.group and channel.value is not None:
            groups.setdefault((channel.group, channel.unit), []).append(channel.value)
    means = (f"{group} {show_quantity(sum(v) / len(v), unit)}" for (group, unit), v in groups.items())
    return printable(", ".join(means))
