"""The events of a run that its summary shows, in words."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from pcmlab.daq._log import LogEvent
from pcmlab.daq._run_folder import StoredChannel

_WORDS = {
    "link_lost": "The link was lost.",
    "reconnected": "The link is back.",
    "power_lost": "The instrument had lost power.",
    "restarted": "The instrument had stopped, and its scan was started again.",
    "resumed": "Logging was resumed.",
}
_ACTIONS = ("output", "trip", "made_safe", "not_safe")  # the newest scan may be long before these
_WITH_TEXT = ("note", "step", "going_on", *_ACTIONS)
SHOWN_EVENTS = ("alarm", *_WITH_TEXT, *_WORDS)

_RAISED = {"high": "above", "low": "below"}
_OTHER_STATES = {"clear": "is within its limits again", "open": "has no value"}


def shown_event(
    event: Mapping[str, Any], channels: Mapping[str, StoredChannel], started: datetime | None
) -> LogEvent:
    """Raises ValueError, KeyError or TypeError if the event is malformed."""
    time = datetime.fromisoformat(event["time"]) if event.get("time") else None
    elapsed_s = finite_number(event.get("elapsed_s"))
    kind, written_s = event["event"], None
    if time and started and time.tzinfo and started.tzinfo:
        written_s = round((time - started).total_seconds(), 3)
    if elapsed_s is None or (kind in _ACTIONS and written_s is not None and written_s > elapsed_s):
        elapsed_s = written_s
    elif started:  # when it happened, which is before the logger heard of it
        time = started + timedelta(seconds=elapsed_s)
    channel = str(event["channel"]) if kind == "alarm" else None
    return LogEvent(
        time=time, kind=kind, text=event_text(event, channels), channel=channel, elapsed_s=elapsed_s
    )


def event_text(event: Mapping[str, Any], channels: Mapping[str, StoredChannel]) -> str:
    """For an event of one of the ``SHOWN_EVENTS``."""
    kind = event["event"]
    if kind == "alarm":
        return _alarm(event, channels.get(str(event["channel"])))
    return str(event["text"]) if kind in _WITH_TEXT else f"{_WORDS[kind]} {event.get('cause') or ''}".strip()


def event_cautions(events: Sequence[LogEvent], *, has_gaps: bool) -> list[str]:
    alarmed = dict.fromkeys(event.channel for event in events if event.channel)
    counts = Counter(event.kind for event in events)
    cautions = [f"Alarms were raised on channel(s) {', '.join(alarmed)}."] if alarmed else []
    if counts["link_lost"]:
        cost = "Any scan that this cost is in a gap." if has_gaps else "No gap is recorded."
        cautions.append(f"The link was lost {counts['link_lost']} time(s). {cost}")
    faults = dict.fromkeys(event.text for event in events if event.kind in ("trip", "not_safe"))
    return [*cautions, *(f"Safety: {text}" for text in faults)]


def finite_number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _alarm(event: Mapping[str, Any], channel: StoredChannel | None) -> str:
    name = f" ({channel.name})" if channel and channel.name != channel.id else ""
    unit = f" {'°C' if channel.unit == 'C' else channel.unit}" if channel else ""
    value, limit, state = (
        finite_number(event.get("value")),
        finite_number(event.get("limit")),
        str(event["state"]),
    )
    if state in _RAISED:
        what = f"went {_RAISED[state]} its limit" + ("" if limit is None else f" of {limit:g}{unit}")
    else:
        what = _OTHER_STATES.get(state, f"is {state}")
    return f"Channel {event['channel']}{name} {what}" + ("." if value is None else f", at {value:g}{unit}.")
