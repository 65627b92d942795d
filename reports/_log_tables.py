"""A log's summary as facts and tables, for the terminal and the report alike."""

from datetime import datetime

from pcmlab.daq import Inspection, Log
from pcmlab.reports._document import Column, Table
from pcmlab.rigs._duration import show_duration

_STATISTICS = ("first", "last", "min", "mean", "max")


def shown_unit(unit: str | None) -> str:
    return {"C": "°C", None: ""}.get(unit, unit or "")


def _moment(moment: datetime | None) -> str:
    return moment.isoformat(sep=" ", timespec="seconds") if moment else "not known"


def facts(inspection: Inspection) -> dict[str, str]:
    span = {"Scans": str(inspection.scans)}
    if inspection.duration_s is not None:
        span |= {"First scan": _moment(inspection.start), "Last scan": _moment(inspection.end)}
        span["Span"] = show_duration(round(inspection.duration_s, 1))
    return span | dict(inspection.log.facts)


def channel_table(inspection: Inspection) -> Table:
    columns = [Column("id", "Channel"), *(Column(key, key.title()) for key in ("name", "group", "unit"))]
    columns += [*(Column(key, key.title(), "#.5g") for key in _STATISTICS), Column("missing", "Missing", "d")]
    rows = [[getattr(channel, column.key) for column in columns] for channel in inspection.channels]
    return Table("channels", "Each channel over the whole log, after scaling", columns, rows)


def gap_table(log: Log) -> Table:
    columns = [Column("start", "From"), Column("end", "To"), Column("scans", "Scans lost", "d")]
    rows = [
        (_moment(log.time_at(g.from_s)), _moment(log.time_at(g.to_s)), g.scans, g.cause) for g in log.gaps
    ]
    return Table("gaps", "Gaps", [*columns, Column("cause", "Cause")], rows)
