"""events.jsonl, read once as it grows: the alarms that stand, the state of the link, and what to list."""

import json
import math
from collections import deque
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pcmlab.core._text import decode
from pcmlab.daq._log import Gap
from pcmlab.daq._run_reader import _MAX_ELAPSED_S, _gap
from pcmlab.reports._watch._growing import GrowingFile

MOST_LISTED = 200
_MOST_CHARACTERS = 1000
_TEXT_KEYS = {
    "started": None,
    "resumed": None,
    "reconnected": None,
    "link_lost": "cause",
    "note": "text",
    "caution": "text",
    "ended": "detail",
    "alarm": "state",
}


@dataclass(frozen=True, slots=True)
class Event:
    """``time`` is by the computer's clock. The text of an alarm is its state."""

    kind: str
    time: datetime
    text: str
    elapsed_s: float | None = None
    channel: str | None = None
    value: float | None = None
    limit: float | None = None


class Events:
    def __init__(self, path: Path) -> None:
        self._file = GrowingFile(path)
        self.count = 0
        self.unreadable = 0
        self.last_alarms: deque[Event] = deque(maxlen=MOST_LISTED)
        self.last_others: deque[Event] = deque(maxlen=MOST_LISTED)
        """Kept apart, so that a channel which hovers at its limit pushes no note off the list."""
        self.marked: list[Event] = []
        """Every note, and every alarm that was raised."""
        self.gaps: list[Gap] = []
        self.alarms: dict[str | None, Event] = {}
        self.link_lost: Event | None = None

    def advance(self) -> bool:
        """Take in the next chunk of the file; say whether there was one."""
        try:
            lines = self._file.new_lines()
        except FileNotFoundError:
            return False
        for line in filter(str.strip, decode(lines).split("\n")):
            try:
                self._add(json.loads(line))
            except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
                self.unreadable += 1
        return bool(lines)

    def _add(self, record: dict[str, Any]) -> None:
        kind = record["event"]
        if kind == "gap":
            self.gaps.append(_gap(record))
        if kind not in _TEXT_KEYS:
            return
        key, elapsed_s = _TEXT_KEYS[kind], _number(record.get("elapsed_s"))
        time = datetime.fromisoformat(record["time"])
        event = Event(
            kind=kind,
            time=time if time.tzinfo else time.astimezone(),
            text=str(record.get(key) or "")[:_MOST_CHARACTERS] if key else "",
            elapsed_s=elapsed_s if abs(elapsed_s or 0) < _MAX_ELAPSED_S else None,
            channel=str(record["channel"]) if kind == "alarm" else None,
            value=_number(record.get("value")),
            limit=_number(record.get("limit")),
        )
        self.count += 1
        (self.last_alarms if kind == "alarm" else self.last_others).append(event)
        if kind == "alarm" and event.text == "clear":
            self.alarms.pop(event.channel, None)
        elif kind == "alarm":
            self.alarms[event.channel] = event
            self.marked.append(event)
        elif kind == "note":
            self.marked.append(event)
        elif kind in ("link_lost", "reconnected", "resumed", "ended"):
            self.link_lost = event if kind == "link_lost" else None


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None
