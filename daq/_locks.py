"""Locks that the operating system holds, so that they die with the process."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pcmlab.core.errors import InstrumentError, OutputError
from pcmlab.daq._links import Link

_RUN_LOCK = ".lock"
_EVENTS_WAIT_S = 2.0


class _Held(Exception):
    pass


@contextmanager
def _locked(path: Path, wait_s: float = 0) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(path, timeout=wait_s, poll_interval=0.005)
    try:
        lock.acquire()
    except Timeout:
        raise _Held from None
    try:
        yield
    finally:
        lock.release()


def _in_temporary_folder(key: str) -> Path:
    """One user may not open another's file there, so each has their own."""
    user = os.getuid() if hasattr(os, "getuid") else ""
    digest = hashlib.sha256(f"{user} {key}".encode(errors="replace")).hexdigest()[:20]
    return Path(tempfile.gettempdir()) / f"pcmlab-{digest}.lock"


@contextmanager
def link_lock(link: Link) -> Iterator[None]:
    with ExitStack() as held:
        try:
            held.enter_context(_locked(_in_temporary_folder(link.key)))
        except _Held:
            raise InstrumentError(
                f"{link.resource} is in use by another pcmlab on this computer. "
                "End that one first, or follow its run with pcmlab watch."
            ) from None
        yield


@contextmanager
def run_lock(folder: Path) -> Iterator[None]:
    with ExitStack() as held:
        try:
            held.enter_context(_locked(folder / _RUN_LOCK))
        except _Held:
            raise OutputError(
                f"Another logger is writing to {folder}. End that one first, or follow it with pcmlab watch."
            ) from None
        yield


@contextmanager
def events_lock(folder: Path) -> Iterator[None]:
    """Takes turns at events.jsonl, where Windows could mix two appends. It never stops a logger for long."""
    with ExitStack() as held:
        with suppress(_Held, OSError):
            held.enter_context(_locked(_in_temporary_folder(str(folder.resolve())), _EVENTS_WAIT_S))
        yield
