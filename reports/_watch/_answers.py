"""What the page is told: the state of the run, and the lines of a span. Both are bounded in size.

Times are on the scale of ``elapsed_s``, and values are scaled and corrected as ``read_log`` does it.
"""

import math
import time
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np

from pcmlab.core.calibration import Calibration
from pcmlab.daq._corrections import corrected, fit_cautions
from pcmlab.daq._log import Gap
from pcmlab.daq._run_folder import EVENTS, SCANS, StoredChannel
from pcmlab.daq._run_reader import PLANNED_ENDS
from pcmlab.reports._log_tables import shown_unit
from pcmlab.reports._watch._events import MOST_LISTED, Event
from pcmlab.reports._watch._follower import Followed, Follower
from pcmlab.reports._watch._scans import STRETCHES, Latest
from pcmlab.reports._watch._thinning import Floats, broken_line

Answer = dict[str, Any]

# A scan is overdue after this many periods and seconds, which leaves time for a slow link's batch.
_OVERDUE_PERIODS, _OVERDUE_S = 1.5, 15.0
_MOST_MARKS = 200


def state(follower: Follower) -> Answer:
    run = follower.run
    answer = {"folder": str(follower.folder), "problem": follower.problem}
    if run is None:
        return answer | {"status": "unreadable" if follower.problem else "waiting", "run": None}
    with follower.lock:
        described = _run(run)
    return answer | {"status": "unreadable" if follower.problem else _status(described), "run": described}


def _status(run: Answer) -> str:
    if run["ended"]:
        return "ended" if run["ended"]["reason"] in PLANNED_ENDS else "failed"
    if run["link_lost"]:
        return "link_lost"
    if run["silent_s"] > run["allowed_s"]:
        return "silent"
    return "live" if run["latest"] else "waiting"


def _run(run: Followed) -> Answer:
    description, latest, events = run.description, run.scans.latest, run.events
    origin = _origin(run)
    period_s = max(description.rig.interval_s, latest.step_s if latest else 0)
    gaps, calibration = _gaps(run), _calibration(run)
    unreadable = {SCANS: run.scans.unreadable, EVENTS: events.unreadable}
    return {
        "key": run.key,
        "rig": description.rig.name,
        "instrument": description.instrument.identity,
        "simulated": description.simulated or bool(calibration and calibration.simulated),
        "calibrated": calibration is not None,
        "interval_s": description.rig.interval_s,
        # The origin as a clock on the wall would show it, so that the browser's zone plays no part.
        "origin_ms": origin.replace(tzinfo=UTC).timestamp() * 1000,
        "zone": f"UTC{origin.isoformat()[-6:]}",
        "ended": description.ended and description.ended.model_dump(mode="json"),
        "link_lost": events.link_lost and _event(events.link_lost, run, origin),
        "silent_s": max(time.time() - run.arrived, 0),
        "allowed_s": _OVERDUE_PERIODS * period_s + _OVERDUE_S,
        "scans": run.scans.count,
        "share_read": run.scans.share_read,
        "channels": [_channel(channel) for channel in description.channels],
        "latest": _latest(latest, description.channels, calibration) if latest else None,
        "alarms": [_event(event, run, origin) for event in events.alarms.values()],
        "events": [_event(event, run, origin) for event in (*events.last_others, *events.last_alarms)],
        "event_count": events.count,
        "gaps": [asdict(gap) for gap in gaps[-MOST_LISTED:]],
        "gap_count": len(gaps),
        "lost_scans": sum(gap.scans for gap in gaps),
        "cautions": run.cautions
        + (list(fit_cautions(calibration, description.channels)) if calibration else [])
        + [f"{count} line(s) of {name} could not be read." for name, count in unreadable.items() if count],
    }


def series(follower: Follower, from_s: float, to_s: float) -> Answer:
    run = follower.run
    if run is None:
        return {"key": None}
    points, every_scan = run.scans.points(from_s, to_s)
    with follower.lock:
        gaps, marked = _gaps(run), list(run.events.marked)
    breaks_s = np.array([(gap.from_s + gap.to_s) / 2 for gap in gaps])
    lines, calibration = [], _calibration(run)
    for column, channel in enumerate(run.description.channels):
        elapsed_s, raw = broken_line(points[:, column, 0], points[:, column, 1], breaks_s)
        lines.append({"t": elapsed_s.round(4).tolist(), "y": _listed(_shown(raw, channel, calibration))})
    return {
        "key": run.key,
        "every_scan": every_scan,
        "lines": lines,
        "gaps": _bands(gaps, from_s, to_s),
        "marks": _marks(marked, run, from_s, to_s),
    }


def _origin(run: Followed) -> datetime:
    """The start, at the UTC offset of the latest scan: the right edge then agrees with the lab's clock."""
    started = run.description.started or datetime.fromtimestamp(run.arrived)
    started = started if started.tzinfo else started.astimezone()
    with suppress(ValueError):
        zone = datetime.fromisoformat(run.scans.latest.time if run.scans.latest else "").tzinfo
        return started.astimezone(zone or started.tzinfo)
    return started


def _channel(channel: StoredChannel) -> Answer:
    return asdict(channel) | {"unit": shown_unit(channel.unit)}


def _calibration(run: Followed) -> Calibration | None:
    stored = run.description.calibration
    return stored.calibration() if stored else None


def _shown(raw: Floats, channel: StoredChannel, calibration: Calibration | None) -> Floats:
    return corrected(raw * channel.gain + channel.offset, channel, calibration)


def _latest(latest: Latest, channels: list[StoredChannel], calibration: Calibration | None) -> Answer:
    values = np.array([_shown(raw, c, calibration) for raw, c in zip(latest.values, channels, strict=True)])
    return {"scan": latest.scan, "elapsed_s": latest.elapsed_s, "values": _listed(values)}


def _event(event: Event, run: Followed, origin: datetime) -> Answer:
    """``at_s`` is the time to list it under, and ``elapsed_s`` its place on the charts, if that is known."""
    at_s = (event.time - origin).total_seconds() if event.elapsed_s is None else event.elapsed_s
    known = {key: getattr(event, key) for key in ("kind", "text", "channel", "state")}
    return known | {"at_s": at_s, "elapsed_s": _place_s(event, run)}


def _place_s(event: Event, run: Followed) -> float | None:
    # An emulator's clock may run ahead of the computer's, which then says nothing of the place.
    if event.elapsed_s is not None or run.description.simulated:
        return event.elapsed_s
    started = run.description.started
    return event.time.timestamp() - started.timestamp() if started else None


def _gaps(run: Followed) -> list[Gap]:
    """The recorded gaps, and the jumps in the scan number that none of them accounts for."""
    by_end = {round(gap.to_s, 3): gap for gap in (*run.scans.jumps, *run.events.gaps)}
    return [by_end[end_s] for end_s in sorted(by_end)]


def _bands(gaps: list[Gap], from_s: float, to_s: float) -> list[list[float]]:
    """The gaps in a span. Those too close to be told apart are joined."""
    bands: list[list[float]] = []
    for gap in gaps:
        if gap.to_s < from_s or gap.from_s > to_s:
            continue
        if bands and gap.from_s - bands[-1][1] < (to_s - from_s) / STRETCHES:
            bands[-1][1] = gap.to_s
        else:
            bands.append([gap.from_s, gap.to_s])
    return bands


def _marks(events: list[Event], run: Followed, from_s: float, to_s: float) -> list[Answer]:
    """Notes and alarms in a span: of those that fall together, one for each channel."""
    marks = {}
    for event in events:
        place_s = _place_s(event, run)
        if place_s is not None and from_s <= place_s <= to_s:
            marks[event.channel, int((place_s - from_s) / (to_s - from_s) * _MOST_MARKS)] = place_s
    return [{"channel": channel, "elapsed_s": place_s} for (channel, _), place_s in marks.items()]


def _listed(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
