"""Keeping up with a run folder, without ever writing to it or holding one of its files open."""

import io
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

import numpy as np

from pcmlab.core.errors import InputError
from pcmlab.daq._run_folder import EVENTS, RUN, SCANS, heading_line
from pcmlab.daq._run_reader import PLANNED_ENDS, RunDescription, read_columns, read_description
from pcmlab.reports._watch._events import Events
from pcmlab.reports._watch._growing import GrowingFile, Replaced
from pcmlab.reports._watch._scans import Scans

_PAUSE_S = 0.25
_PATIENCE_S = 2.0  # Windows refuses a reader for the moment in which run.json is replaced


@dataclass
class Followed:
    """What is known of one run. ``key`` changes whenever what was shown of it no longer holds."""

    description: RunDescription
    scans: Scans
    events: Events
    arrived: float
    """When a scan last reached the disk, by this computer's clock."""
    cautions: list[str]
    saved_again: tuple[int, int] | None
    """The stamp of a scans.csv that is not as the logger wrote it, and so cannot be followed line by line."""
    key: str = field(default_factory=lambda: uuid4().hex)


class Follower:
    """``run`` is None until there is one. Hold ``lock`` to look at its events."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lock = threading.Lock()
        self.run: Followed | None = None
        self.problem: str | None = None
        self._stamp: tuple[int, int] | None = None

    def follow(self, closing: threading.Event) -> None:
        good = time.monotonic()
        while not closing.is_set():
            more = False
            try:
                more = self.advance()
                self.problem, good = None, time.monotonic()
            except Exception as error:  # the page must say so, and not go on as if all were well
                if time.monotonic() - good > _PATIENCE_S:
                    self.problem = str(error) or type(error).__name__
            closing.wait(0 if more else _PAUSE_S)

    def advance(self) -> bool:
        """Take in what is new, or a chunk of it; say whether there may be more."""
        if self.run is None and not (self.folder / RUN).exists():
            return False
        try:
            return self._advance(self._described())
        except Replaced:
            self.run = self._stamp = None
            return True
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename or self.folder}: {error.strerror}. "
                "Keep a run's three files together."
            ) from None

    def _advance(self, run: Followed) -> bool:
        if run.saved_again and run.saved_again != _stamp(self.folder / SCANS):
            raise Replaced
        with self.lock:
            more = run.events.advance()
        before, caught_up = run.scans.latest, run.scans.share_read > 0
        more |= run.scans.advance()
        if caught_up and run.scans.latest and (not before or before.scan != run.scans.latest.scan):
            run.arrived = time.time()
        return more

    def _described(self) -> Followed:
        stamp = _stamp(self.folder / RUN)
        if self.run and stamp == self._stamp:
            return self.run
        description = read_description(self.folder / RUN)
        if self.run and heading_line(description.channels) == heading_line(self.run.description.channels):
            self.run.description = description
        else:
            self.run = self._open(description)
        self._stamp = stamp
        return self.run

    def _open(self, description: RunDescription) -> Followed:
        path, cautions = self.folder / SCANS, list[str]()
        file, stamp = GrowingFile(path), _stamp(path)
        heading = heading_line(description.channels).encode()
        # A run that ended as planned has no torn line: without its last line end, it has been edited.
        finished = description.ended is not None and description.ended.reason in PLANNED_ENDS
        edited = finished and file.read(max(stamp[1] - 1, 0), stamp[1]) != b"\n"
        as_written = file.read(0, len(heading)) == heading and not edited
        if not as_written:
            table, rewritten = np.column_stack(read_columns(path, description, cautions)), io.BytesIO()
            layout = "%d,,%.3f" + ",%.15g" * len(description.channels)
            np.savetxt(rewritten, table, fmt=layout, header="heading")
            file = GrowingFile(rewritten.getvalue())
        return Followed(
            description=description,
            scans=Scans(file, len(description.channels)),
            events=Events(self.folder / EVENTS, description.channels),
            arrived=min(stamp[0] / 1e9, time.time()),
            cautions=cautions,
            saved_again=None if as_written else stamp,
        )


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size
