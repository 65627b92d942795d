"""The report of ``pcmlab inspect``."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

from pcmlab.core.provenance import InputFile
from pcmlab.daq import Inspection, Log, LogChannel
from pcmlab.daq._inspect import SIMULATED
from pcmlab.reports import _log_tables as tables
from pcmlab.reports._document import Plot, Report, Section, Table
from pcmlab.reports._log_figures import MOST_POINTS, draw_channels, draw_group_means
from pcmlab.reports._write import write_report

__all__ = ["write_log_report"]

_LINES_A_PLOT = 20


def write_log_report(
    inspection: Inspection, out: str | PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write ``report.html``, the tables and a figure for each group into ``out``; return the page's path.

    ``progress`` is told the figures done and their number.
    """
    return write_report(_log_report(inspection), out, progress)


def _log_report(inspection: Inspection) -> Report:
    log = inspection.log
    summary: list[Table | Plot | str] = [tables.channel_table(inspection)]
    summary += [tables.gap_table(log)] if log.gaps else []
    sections = [Section("Run", facts=tables.facts(inspection), items=_overview(log))]
    sections += [Section("Groups", items=_group_plots(log))] if inspection.scans else []
    return Report(
        title="Log report",
        sections=[*sections, Section("Channels", items=summary)],
        inputs=[InputFile.of(path) for path in log.files],
        cautions=[text for text in inspection.cautions if text != SIMULATED],  # that one has a banner
        simulated=log.simulated,
    )


def _groups(log: Log) -> dict[tuple[str | None, str | None], list[LogChannel]]:
    """By group and unit, since one axis has one unit."""
    groups = defaultdict(list)
    for channel in log.channels:
        groups[channel.group, channel.unit].append(channel)
    return groups


def _overview(log: Log) -> list[Plot]:
    temperatures = {
        group: channels for (group, unit), channels in _groups(log).items() if group and unit == "C"
    }
    if not 1 < len(temperatures) <= _LINES_A_PLOT or not len(log.elapsed_s):
        return []
    caption = _caption("The mean temperature of each group, over its channels that have a value.", log)
    return [Plot("group-means", caption, partial(draw_group_means, log=log, groups=temperatures), (7.0, 3.4))]


def _group_plots(log: Log) -> list[Plot]:
    plots = []
    for (group, unit), channels in _groups(log).items():
        title = group or f"Channels in {tables.shown_unit(unit) or 'no stated unit'}"
        for first in range(0, len(channels), _LINES_A_PLOT):
            part = channels[first : first + _LINES_A_PLOT]
            caption = _caption(f"{title}: {', '.join(channel.id for channel in part)}.", log)
            draw = partial(draw_channels, log=log, channels=part, title=title)
            plots.append(Plot(title, caption, draw, (7.0, max(2.6, 0.6 + 0.18 * len(part)))))
    return plots


def _caption(text: str, log: Log) -> str:
    if len(log.elapsed_s) > MOST_POINTS:
        text += " Thinned to the lowest and highest value of each stretch."
    return text + (" Grey bands are gaps." if log.gaps else "")
