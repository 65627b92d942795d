"""A file that another process appends to. It is open only while it is being read."""

import io
import os
from pathlib import Path
from typing import BinaryIO

_CHUNK_BYTES = 2_000_000
_REMEMBERED_BYTES = 256


class Replaced(Exception):
    """What was read of the file is no longer there."""


class GrowingFile:
    """``source`` is a path, or the bytes that stand in for a file."""

    def __init__(self, source: Path | bytes) -> None:
        self._source = source
        self._ending = b""
        self.position = 0
        """Where the first line that has not been handed out begins."""

    def new_lines(self) -> bytes:
        """The next chunk of whole lines. A torn line is left until it is finished, or cut off."""
        data = self.read(self.position - len(self._ending), self.position + _CHUNK_BYTES)
        if not data.startswith(self._ending):
            raise Replaced
        data = data[len(self._ending) :]
        end = data.rfind(b"\n") + 1
        lines = data if not end and len(data) == _CHUNK_BYTES else data[:end]  # that long, it is damage
        self._ending = (self._ending + lines[-_REMEMBERED_BYTES:])[-_REMEMBERED_BYTES:]
        self.position += len(lines)
        return lines

    def size(self) -> int:
        with self._open() as stream:
            return stream.seek(0, os.SEEK_END)

    def read(self, start: int, end: int) -> bytes:
        with self._open() as stream:
            stream.seek(start)
            return stream.read(end - start)

    def _open(self) -> BinaryIO:
        return io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source.open("rb")
