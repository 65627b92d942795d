"""scans.csv, read once as it grows.

Only an index stays in memory: for each block of scans, its place in the file and each channel's
extremes. A long span is drawn from the index, and a short one is read from the file again.
"""

import io
import threading
from bisect import bisect_left, bisect_right
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pcmlab.daq._log import Gap
from pcmlab.daq._models import OVERLOAD
from pcmlab.daq._run_folder import LEADING_COLUMNS
from pcmlab.daq._run_reader import MAX_ELAPSED_S
from pcmlab.reports._watch._growing import GrowingFile
from pcmlab.reports._watch._thinning import PICKS, Floats, as_points, extremes, thinned

STRETCHES = 500
BLOCK_SCANS = 64
_FEWEST_BLOCKS = 300  # fewer would make a coarse picture
_TAIL_BYTES = 65_536


@dataclass(frozen=True)
class Latest:
    """The last whole scan. ``time`` is as written, and ``step_s`` is the time a scan has lately taken."""

    scan: int
    time: str
    elapsed_s: float
    step_s: float
    values: Floats


class Scans:
    """One thread calls :meth:`advance`; any may call :meth:`points`."""

    def __init__(self, file: GrowingFile, channels: int) -> None:
        self._file, self._channels = file, channels
        self._lock = threading.Lock()
        self._block_starts: list[int] = []  # in the file; the last block may be unfinished
        self._block_times_s: list[float] = []
        self._index = np.empty((0, channels, 2))
        self._unindexed = np.empty((0, 2 + channels))
        self._last = np.array([0.0, -1e-3])
        self._end = 0
        self.count = 0
        self.unreadable = 0
        self.jumps: list[Gap] = []
        self.latest: Latest | None = None
        self.share_read = 0.0

    def advance(self) -> bool:
        """Take in the next chunk of the file; say whether there was one."""
        position = self._file.position
        lines = self._file.new_lines()
        size = self._file.size()
        if lines:
            self.latest = self._read_latest(size) or self.latest
        if not position:
            position = lines.find(b"\n") + 1
            lines = lines[position:]
        table, starts, unreadable = _parse(lines, self._channels, self._last)
        with self._lock:
            self._add(table, starts + position)
            self._end = self._file.position
        self.unreadable += unreadable
        self.share_read = 1.0 if size - self._end < _TAIL_BYTES else self._end / size
        return bool(lines)

    def points(self, from_s: float, to_s: float) -> tuple[Floats, bool]:
        """The raw points of a span and the scan on either side of it, and whether they are every scan."""
        with self._lock:
            starts, times_s = [*self._block_starts, self._end], self._block_times_s
            first, last = bisect_left(times_s, from_s), bisect_right(times_s, to_s) - 1
            index = self._index[PICKS * first : PICKS * max(last, 0)]  # the blocks wholly inside the span
            start, end = starts[max(first - 1, 0)], starts[min(last + 2, len(times_s))]
        long = last - first >= _FEWEST_BLOCKS
        if long:
            points = np.concatenate([self._read(start, starts[first]), index, self._read(starts[last], end)])
        else:
            points = self._read(start, end)
        elapsed_s = points[:, 0, 0]
        points = points[max(int((elapsed_s < from_s).sum()) - 1, 0) : int((elapsed_s <= to_s).sum()) + 1]
        if len(points) <= PICKS * STRETCHES + 2 and not long:
            return points, True
        # The ends stay out of the stretches, where a value outside the span could hide one inside it.
        return np.concatenate([points[:1], thinned(points[1:-1], STRETCHES), points[-1:]]), False

    def _read(self, start: int, end: int) -> Floats:
        table, _, _ = _parse(self._file.read(start, end), self._channels)
        return as_points(table[:, 1], table[:, 2:])

    def _read_latest(self, size: int) -> Latest | None:
        """From the end of the file, so that it is right while the rest is still being read."""
        data = self._file.read(max(size - _TAIL_BYTES, 0), size)
        lines = b"".join(line + b"\n" for line in data.split(b"\n")[1:-1][-8:])
        table, starts, _ = _parse(lines, self._channels)
        if not len(table):
            return None
        steps = np.diff(table[:, :2], axis=0)
        return Latest(
            scan=int(table[-1, 0]),
            time=lines[starts[-1] :].split(b",")[1].decode("ascii", errors="replace"),
            elapsed_s=float(table[-1, 1]),
            step_s=float((steps[:, 1] / steps[:, 0]).min()) if len(steps) else 0.0,
            values=table[-1, 2:],
        )

    def _add(self, table: Floats, starts: NDArray[np.intp]) -> None:
        if not len(table):
            return
        before = np.vstack([self._last, table[:-1, :2]])
        lost = table[:, 0] - before[:, 0] - 1
        self.jumps = self.jumps + [
            Gap(
                from_s=max(before[row, 1], 0.0),
                to_s=table[row, 1],
                scans=int(lost[row]),
                cause="not recorded",
            )
            for row in np.flatnonzero(lost > 0)
        ]
        heads = slice(-self.count % BLOCK_SCANS, None, BLOCK_SCANS)
        self._block_starts += starts[heads].tolist()
        self._block_times_s += table[heads, 1].tolist()
        used = PICKS * (self.count // BLOCK_SCANS)
        self.count, self._last = self.count + len(table), table[-1, :2].copy()

        table = np.concatenate([self._unindexed, table])
        whole, self._unindexed = np.split(table, [len(table) // BLOCK_SCANS * BLOCK_SCANS])
        added = extremes(as_points(whole[:, 1], whole[:, 2:]), BLOCK_SCANS)
        if used + len(added) > len(self._index):
            larger = np.empty((2 * (used + len(added)), self._channels, 2))
            larger[:used] = self._index[:used]
            self._index = larger
        self._index[used : used + len(added)] = added


def _parse(lines: bytes, channels: int, after: Floats | None = None) -> tuple[Floats, NDArray[np.intp], int]:
    """Rows of scan, elapsed_s and values; where each begins; and how many lines were no scan in order."""
    width = len(LEADING_COLUMNS) + channels
    rows = lines.split(b"\n")[:-1]
    starts = np.cumsum([0, *map(len, rows)])[:-1] + np.arange(len(rows))
    table = np.full((len(rows), width - 1), np.nan)
    shaped = [n for n, row in enumerate(rows) if row.count(b",") == width - 1 and 0 not in row]
    if shaped:
        table[shaped] = _numbers([rows[n] for n in shaped], width)
    keys = np.where((table[:, :2] < MAX_ELAPSED_S).all(axis=1, keepdims=True), table[:, :2], -np.inf)
    highest = np.maximum.accumulate(np.vstack([[0, -1e-3] if after is None else after, keys]))
    kept = (keys > highest[:-1]).all(axis=1)
    table = table[kept]
    table[~(np.abs(table) < OVERLOAD)] = np.nan
    return table, starts[kept], sum(bool(rows[n].strip(b", \r")) for n in np.flatnonzero(~kept))


def _numbers(rows: list[bytes], width: int) -> Floats:
    """A row that is not all numbers comes back as NaN, and spoils no other."""
    wanted = [column for column in range(width) if column != LEADING_COLUMNS.index("time")]
    with suppress(ValueError):
        frame = pd.read_csv(io.BytesIO(b"\n".join(rows)), header=None, usecols=wanted, dtype=np.float64)
        if len(frame) == len(rows):
            return frame.to_numpy()
    table = np.full((len(rows), width - 1), np.nan)
    for values, row in zip(table, rows, strict=True):
        cells = row.split(b",")
        with suppress(ValueError):
            values[:] = [float(cells[column].strip() or "nan") for column in wanted]
    return table
