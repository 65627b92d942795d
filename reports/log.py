"""The report of ``pcmlab inspect``."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from pcmlab.core.provenance import InputFile
from pcmlab.daq import ChannelSummary, Inspection, Log, LogChannel
from pcmlab.daq._bath_history import bath_history
from pcmlab.daq._inspect import SIMULATED
from pcmlab.reports import _log_tables as tables
from pcmlab.reports._document import Column, Plot, Report, Section, Table
from pcmlab.reports._log_figures import MOST_POINTS, draw_bath, draw_channels, draw_group_means, shown_gaps
from pcmlab.reports._log_readings import readings_table
from pcmlab.reports._tables import fits_xlsx, too_large
from pcmlab.reports._write import write_report

__all__ = ["write_log_report"]

_LINES_A_PLOT = 20
_ROWS_SHOWN = 100


def write_log_report(
    inspection: Inspection, out: str | PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write ``report.html``, the tables and a figure for each group into ``out``; return the page's path.

    The scans are in ``readings.csv`` and, up to 3,000,000 cells, in ``tables.xlsx``.
    ``progress`` is told the figures done and their number.
    """
    return write_report(_log_report(inspection), out, progress)


def _log_report(inspection: Inspection) -> Report:
    log = inspection.log
    flagged = {summary.id: summary for summary in inspection.channels if summary.flag}
    sound = [channel for channel in log.channels if channel.id not in flagged]
    sections = [Section("Run", facts=tables.facts(inspection), items=[*_overview(log, sound), *_bath(log)])]
    if flagged:
        faulty = [(channel, flagged[channel.id]) for channel in log.channels if channel.id in flagged]
        sections.append(Section("Flagged channels", items=_flagged(log, faulty)))
    if inspection.scans and sound:
        sections.append(Section("Groups", items=_group_plots(log, sound)))
    sections.append(Section("Channels", items=[tables.channel_table(inspection), *_readings(log)]))
    if listings := tables.listings(log):
        shown = [tables.shortened(table, _ROWS_SHOWN) for table in listings]
        sections.append(
            Section("What happened", items=[*shown, *(replace(t, shown=False) for t in listings)])
        )
    return Report(
        title="Log report",
        sections=sections,
        inputs=[InputFile.of(path) for path in log.files],
        cautions=[text for text in inspection.cautions if text != SIMULATED],  # that one has a banner
        simulated=log.simulated,
    )


def _left_out(log: Log) -> str | None:
    """What to tell the user if the scans are too many for the workbook."""
    table = readings_table(log)
    return None if fits_xlsx(table) else too_large(table)


def _readings(log: Log) -> list[Table | str]:
    return [_left_out(log) or "Every scan is in readings.csv and in tables.xlsx.", readings_table(log)]


def _flagged(log: Log, faulty: list[tuple[LogChannel, ChannelSummary]]) -> list[Table | Plot]:
    """Drawn apart, where they cannot flatten the lines of the others."""
    columns = [
        Column("id", "Channel"),
        Column("name", "Name"),
        Column("flag", "Flag"),
        Column("reason", "Why"),
    ]
    rows = [(summary.id, summary.name, summary.flag, summary.flag_reason) for _, summary in faulty]
    table = Table(
        "flags", "These are left out of the other plots, and kept in the exported readings", columns, rows
    )
    drawn = [replace(channel, group=None) for channel, summary in faulty if summary.min is not None]
    return [table, *_group_plots(log, drawn, "Flagged channels")]


def _groups(channels: Sequence[LogChannel]) -> dict[tuple[str | None, str | None], list[LogChannel]]:
    """By group and unit, since one axis has one unit."""
    groups = defaultdict(list)
    for channel in channels:
        groups[channel.group, channel.unit].append(channel)
    return groups


def _overview(log: Log, channels: Sequence[LogChannel]) -> list[Plot]:
    temperatures = {
        group: members for (group, unit), members in _groups(channels).items() if group and unit == "C"
    }
    if not 1 < len(temperatures) <= _LINES_A_PLOT or not len(log.elapsed_s):
        return []
    caption = _caption(
        "The mean temperature of each group, over its unflagged channels that have a value.", log
    )
    return [Plot("group-means", caption, partial(draw_group_means, log=log, groups=temperatures), (7.0, 3.4))]


def _bath(log: Log) -> list[Plot]:
    if not len(history := bath_history(log)):
        return []
    caption = "What the bath reported, once a minute. It has no set point while it is stopped."
    return [Plot("bath-report", caption, partial(draw_bath, log=log, history=history), (7.0, 2.6))]


def _group_plots(log: Log, channels: Sequence[LogChannel], ungrouped: str = "Channels") -> list[Plot]:
    plots = []
    for (group, unit), members in _groups(channels).items():
        title = group or f"{ungrouped} in {tables.shown_unit(unit) or 'no stated unit'}"
        for first in range(0, len(members), _LINES_A_PLOT):
            part = members[first : first + _LINES_A_PLOT]
            ids = [channel.id for channel in part]
            caption = _caption(f"{title}: {', '.join(ids)}.", log)
            if any(event.channel in ids for event in log.events):
                caption += " Red marks are where an alarm begins or ends; a dotted line is its limit."
            if any(event.kind == "note" for event in log.events):
                caption += " Grey marks are notes."
            draw = partial(draw_channels, log=log, channels=part, title=title)
            plots.append(Plot(title, caption, draw, (7.0, max(2.6, 0.6 + 0.18 * len(part)))))
    return plots


def _caption(text: str, log: Log) -> str:
    if len(log.elapsed_s) > MOST_POINTS:
        text += " Thinned to the lowest and highest value of each stretch."
    shown = len(shown_gaps(log))
    text += " Grey bands are gaps." if shown else ""
    return text + (f" {len(log.gaps) - shown:,} gaps are too short to draw." if shown < len(log.gaps) else "")
