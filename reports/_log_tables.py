"""A log's summary as facts and tables, for the terminal and the report alike."""

from dataclasses import replace
from datetime import datetime

from pcmlab.core._duration import show_duration
from pcmlab.daq import Inspection, Log, LogChannel
from pcmlab.daq._report_readings import CALIBRATED, SIMULATED
from pcmlab.reports._document import Column, Table

_STATISTICS = ("first", "last", "min", "mean", "max")


def shown_unit(unit: str | None) -> str:
    return {"C": "°C", "F": "°F", None: ""}.get(unit, unit or "")


def called(channel: LogChannel) -> str:
    """The channel's number and name, or just its name where that serves as both."""
    if channel.name == f"column {channel.id}":
        return channel.name
    return (
        channel.id
        if channel.name in (channel.id, channel.id.rpartition(" #")[0])
        else f"{channel.id} {channel.name}"
    )


def _moment(moment: datetime | None) -> str:
    return moment.isoformat(sep=" ", timespec="seconds") if moment else "not known"


def _when(log: Log, elapsed_s: float) -> str:
    return _moment(log.time_at(elapsed_s)) if log.origin else f"{elapsed_s:.10g} s"


def facts(inspection: Inspection) -> dict[str, str]:
    log, duration_s = inspection.log, inspection.duration_s
    span = {"Format": log.format, "Scans": str(inspection.scans)}
    if duration_s is not None:
        span |= {"First scan": _when(log, log.elapsed_s[0]), "Last scan": _when(log, log.elapsed_s[-1])}
        span["Span"] = show_duration(round(duration_s, 1)) if duration_s >= 1 else f"{duration_s:g} s"
    return span | dict(log.facts)


def channel_table(inspection: Inspection) -> Table:
    columns = [Column("id", "Channel"), *(Column(key, key.title()) for key in ("name", "group", "unit"))]
    columns += [*(Column(key, key.title(), "#.5g") for key in _STATISTICS), Column("missing", "Missing", "d")]
    columns += [Column("flag", "Flag")]
    rows = [[getattr(channel, column.key) for column in columns] for channel in inspection.channels]
    limits = [[channel.alarm_low, channel.alarm_high] for channel in inspection.log.channels]
    if any(limit is not None for pair in limits for limit in pair):
        columns += [Column("alarm_low", "Alarm below", "g"), Column("alarm_high", "Alarm above", "g")]
        rows = [row + pair for row, pair in zip(rows, limits, strict=True)]
    marks = {
        CALIBRATED: [channel.calibrated for channel in inspection.channels],
        SIMULATED: [inspection.log.simulated] * len(rows),
    }
    for key, marked in marks.items():
        if any(marked):
            columns.append(Column(key, key.title()))
            rows = [[*row, "yes" if mark else "no"] for row, mark in zip(rows, marked, strict=True)]
    return Table("channels", "Each channel over the whole log, after scaling", columns, rows)


def gap_table(log: Log) -> Table:
    columns = [Column("start", "From"), Column("end", "To"), Column("scans", "Scans lost", "d")]
    rows = [(_when(log, g.from_s), _when(log, g.to_s), g.scans, g.cause) for g in log.gaps]
    return Table("gaps", "Gaps", [*columns, Column("cause", "Cause")], rows)


def event_table(log: Log) -> Table:
    columns = [Column("time", "Time"), Column("elapsed_s", "Elapsed (s)", ".0f"), Column("event", "Event")]
    rows = [(_moment(e.time), e.elapsed_s, e.kind.replace("_", " "), e.text) for e in log.events]
    return Table("events", "Events", [*columns, Column("text", "What happened")], rows)


def listings(log: Log) -> list[Table]:
    """The gaps and the events, if there are any."""
    return [table for table in (gap_table(log), event_table(log)) if table.rows]


def shortened(table: Table, rows: int) -> Table:
    """For display only. Of too many events, the procedure's steps go first, lest they hide a fault."""
    title, kept = table.title, table.rows
    if len(kept) > rows and table.name == "events":
        kept = [row for row in kept if row[2] != "step" or row is kept[-1]]
        title += f", without {steps:,} steps" if (steps := len(table.rows) - len(kept)) else ""
    title += f": the first {rows} of {len(kept):,}" if len(kept) > rows else ""
    return replace(table, title=title, rows=kept[:rows], exported=False)
