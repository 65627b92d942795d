"""Writing a run folder: run.json, scans.csv and events.jsonl. The format is in docs/run-folder.md."""

import csv
import io
import json
import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

from pcmlab.core.errors import OutputError
from pcmlab.core.provenance import version
from pcmlab.daq._sweeps import Scan

FORMAT = 1
RUN, SCANS, EVENTS = "run.json", "scans.csv", "events.jsonl"
LEADING_COLUMNS = ("scan", "time", "elapsed_s")
_REPLACE_TRIES = 20


@dataclass(frozen=True, kw_only=True)
class StoredChannel:
    """A column of scans.csv, in ``raw_unit``. Whoever reads it gets ``gain * raw + offset``, in ``unit``."""

    id: str
    name: str
    group: str | None
    raw_unit: str
    gain: float
    offset: float
    unit: str

    @property
    def heading(self) -> str:
        """It begins with the channel's number, so a spreadsheet never takes a name for a formula."""
        named = self.id if self.name == self.id else f"{self.id} {self.name}"
        return f"{named} ({self.raw_unit})"


def heading_line(channels: Sequence[StoredChannel]) -> str:
    """The first line of scans.csv."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([*LEADING_COLUMNS, *(c.heading for c in channels)])
    # Excel reads UTF-8 only behind a byte-order mark, which other programs would rather not meet.
    return line.getvalue() if line.getvalue().isascii() else "\ufeff" + line.getvalue()


def iso(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")


def local_now() -> datetime:
    """Now, with this computer's offset from UTC, in whole milliseconds."""
    moment = datetime.now(UTC).astimezone()
    return moment.replace(microsecond=moment.microsecond // 1000 * 1000)


def refuse_existing(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder} is a file. Choose a new folder for the run.")
    if any((folder / name).exists() for name in (RUN, SCANS, EVENTS)):
        raise OutputError(
            f"{folder} already holds a run, and a run is never overwritten. Choose a new folder."
        )


class RunWriter:
    """Makes a new run. Whatever a method is given is on the disk when it returns."""

    def __init__(self, folder: Path, channels: Sequence[StoredChannel], facts: Mapping[str, Any]) -> None:
        self._folder = folder
        self._started = local_now()
        self._last_s: float | None = None
        self.scans = 0
        self.lost = 0
        self._run: dict[str, Any] = {"format": FORMAT, "pcmlab": version(), "started": None, "ended": None}
        self._run |= {"time_zone": self._started.tzname(), **facts, "channels": list(map(asdict, channels))}
        refuse_existing(folder)
        with self._writing(), ExitStack() as opened:
            folder.mkdir(parents=True, exist_ok=True)
            # Both stay open, so that on Windows a spreadsheet can look but cannot lock the logger out.
            self._scans = opened.enter_context((folder / SCANS).open("xb"))
            self._events = opened.enter_context((folder / EVENTS).open("xb"))
            self._put(self._scans, heading_line(channels))
            self._save()
            self._opened = opened.pop_all()

    def close(self) -> None:
        with suppress(OSError):  # only what has already been refused can be left to flush
            self._opened.close()

    def start(self, moment: datetime, **facts: Any) -> None:
        """``moment`` is when the instrument's time stamps were zero."""
        self._started = moment
        self._run |= {"started": iso(moment), **facts}
        self._save()
        self.event("started")

    def append(self, scans: Sequence[Scan], *, cause_of_loss: str) -> None:
        rows = []
        for scan in scans:
            if scan.lost_before:
                self.gap(scan.number - scan.lost_before, scan.lost_before, scan.elapsed_s, cause_of_loss)
            moment = (self._started + timedelta(seconds=scan.elapsed_s)).astimezone()
            values = ",".join("" if math.isnan(value) else repr(value) for value in scan.values)
            rows.append(f"{scan.number},{iso(moment)},{scan.elapsed_s:.3f},{values}\n")
            self._last_s = scan.elapsed_s
        if rows:
            self._put(self._scans, "".join(rows))
            self.scans += len(rows)

    def gap(self, first_scan: int, scans: int, to_s: float, cause: str) -> None:
        """Record scans that are missing between the last one written and ``to_s``."""
        self.event(
            "gap", first_scan=first_scan, scans=scans, from_s=self._last_s or 0.0, to_s=to_s, cause=cause
        )
        self.lost += scans

    def event(self, kind: str, **details: Any) -> None:
        line = json.dumps({"time": iso(local_now()), "event": kind, **details}, allow_nan=False)
        self._put(self._events, line + "\n")

    def end(self, reason: str, detail: str) -> None:
        self._run["ended"] = {
            "time": iso(local_now()),
            "reason": reason,
            "detail": detail,
            "scans": self.scans,
        }
        self._save()
        self.event("ended", reason=reason, detail=detail)

    def _save(self) -> None:
        """Replace run.json in one step, so that it is never seen half written."""
        aside = self._folder / f"{RUN}.new"
        with self._writing():
            with aside.open("wb") as stream:
                self._put(stream, json.dumps(self._run, indent=2) + "\n")
            for _ in range(_REPLACE_TRIES):
                with suppress(PermissionError):  # Windows refuses while any program is reading it
                    aside.replace(self._folder / RUN)
                    return
                time.sleep(0.1)
            aside.replace(self._folder / RUN)

    def _put(self, stream: BinaryIO, text: str) -> None:
        with self._writing():
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(
                f"Cannot write the run to {error.filename or self._folder}: {error.strerror}. "
                "Check that the disk has room and that you may write there."
            ) from error
