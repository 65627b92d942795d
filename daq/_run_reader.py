"""Reading a run folder, whether the run has ended, is still going or was cut off."""

import io
import json
import warnings
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, ValidationError

from pcmlab.core._headings import main_table
from pcmlab.core._sheet import read_sheets
from pcmlab.core._text import decode
from pcmlab.core.errors import InputError
from pcmlab.daq._corrections import StoredCalibration, apply_calibration
from pcmlab.daq._log import Gap, Log, LogChannel, LogEvent
from pcmlab.daq._models import OVERLOAD
from pcmlab.daq._run_events import SHOWN_EVENTS, event_cautions, shown_event
from pcmlab.daq._run_folder import EVENTS, FORMAT, LEADING_COLUMNS, RUN, SCANS, StoredChannel, heading_line

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]

_MAX_SCANS_BYTES = 4_000_000_000  # over a year of 60 channels at 5 s
_MAX_JSON_BYTES = 100_000_000
MAX_ELAPSED_S = 3e10  # about a thousand years, which a calendar can still hold
_PIECE_BYTES = 250_000
_TORN = f"The last line of {SCANS} is incomplete and was left out."
PLANNED_ENDS = ("scans", "duration", "condition", "procedure", "interrupted", "terminated")


class _Ended(BaseModel):
    reason: str
    detail: str
    scans: int


class _Instrument(BaseModel):
    identity: str
    resource: str


class _Rig(BaseModel):
    name: str
    interval_s: float


class RunDescription(BaseModel):
    """What a reader needs of run.json. Other keys are passed over."""

    started: datetime | None
    ended: _Ended | None
    simulated: bool
    instrument: _Instrument
    rig: _Rig
    channels: list[StoredChannel] = Field(min_length=1)
    calibration: StoredCalibration | None = None


def read_run(folder: Path, *, calibrated: bool = True) -> Log:
    # run.json first: if it says that the run has ended, the other two are complete.
    run = read_description(folder / RUN)
    cautions: list[str] = []
    numbers, elapsed_s, *columns = read_columns(folder / SCANS, run, cautions)
    gaps, events = _read_events(folder / EVENTS, run, cautions)
    gaps += _unrecorded_gaps(numbers, elapsed_s, gaps)
    if run.ended is None:
        cautions.append(
            "The run has no recorded end: it is still going, or its logger was cut off. "
            "If it was, pcmlab log --resume carries it on."
        )
    elif run.ended.reason not in PLANNED_ENDS:
        cautions.append(f"The run ended early. {run.ended.detail}")
    if run.ended and run.ended.scans != len(numbers):
        cautions.append(f"The logger wrote {run.ended.scans} scans, but {SCANS} holds {len(numbers)}.")
    log = Log(
        format="pcmlab-run",
        files=tuple(folder / name for name in (RUN, SCANS, EVENTS) if (folder / name).exists()),
        origin=run.started,
        elapsed_s=elapsed_s,
        channels=tuple(_scaled(channel, raw) for channel, raw in zip(run.channels, columns, strict=True)),
        gaps=tuple(sorted(gaps, key=lambda gap: gap.from_s)),
        events=tuple(events),
        simulated=run.simulated,
        facts={
            "Rig": run.rig.name,
            "Instrument": run.instrument.identity,
            "Resource": run.instrument.resource,
            "Interval": f"{run.rig.interval_s:g} s",
            "Ended": run.ended.detail if run.ended else "not recorded",
        },
        cautions=tuple(cautions),
    )
    return apply_calibration(log, run.calibration.calibration()) if calibrated and run.calibration else log


def _scaled(channel: StoredChannel, raw: Floats) -> LogChannel:
    """``raw`` is scaled in place, as a copy of a long run would double its memory."""
    if np.fmax.reduce(raw, initial=0) >= OVERLOAD or np.fmin.reduce(raw, initial=0) <= -OVERLOAD:
        raw[np.abs(raw) >= OVERLOAD] = np.nan
    if (channel.gain, channel.offset) != (1, 0):
        raw *= channel.gain
        raw += channel.offset
    return LogChannel(
        id=channel.id,
        name=channel.name,
        group=channel.group,
        unit=channel.unit,
        values=raw,
        alarm_low=channel.alarm_low,
        alarm_high=channel.alarm_high,
        # Without an offset it may be a shunt or a heater, for which zero is a true reading.
        scaling=(channel.gain, channel.offset) if channel.offset and channel.raw_unit in ("V", "A") else None,
    )


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path} is over the limit of {limit // 1_000_000} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Keep a run's three files together."
        ) from None


def read_description(path: Path) -> RunDescription:
    text = decode(_read_bytes(path, _MAX_JSON_BYTES))
    try:
        data = json.loads(text)
        if data["format"] <= FORMAT:
            return RunDescription.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        problem = str(error)
    except (KeyError, TypeError):
        problem = "it has no format number"
    else:
        raise InputError(
            f"{path} has format {data['format']}, and this version of pcmlab reads up to format {FORMAT}. "
            "Upgrade pcmlab."
        )
    raise InputError(f"{path} is damaged ({problem}). Restore it from a copy; the readings are in {SCANS}.")


def read_columns(path: Path, run: RunDescription, cautions: list[str]) -> list[Floats]:
    """The columns scan, elapsed_s and then the channels."""
    heading = heading_line(run.channels).encode()
    columns = _in_place(path, heading, run, cautions) or _from_a_copy(path, heading, run, cautions)
    leading = np.column_stack(columns[:2])
    steps = np.diff(leading, axis=0, prepend=[[0, -1e-3]])
    disordered = np.flatnonzero(~((steps > 0) & (leading < MAX_ELAPSED_S)).all(axis=1))
    if len(disordered):
        raise InputError(
            f"{path}, row {disordered[0] + 1} under the heading: the scan's number or time is missing or "
            "out of order. Restore the file from a copy."
        )
    return columns


def _in_place(path: Path, heading: bytes, run: RunDescription, cautions: list[str]) -> list[Floats] | None:
    """The quickest way, as pandas can spread a file that it opens itself over several cores.

    The file may be torn or growing, so only the lines that were whole beforehand are kept.
    """
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:
            if not len(heading) < size <= _MAX_SCANS_BYTES or stream.read(len(heading)) != heading:
                return None
            start = stream.seek(max(len(heading), size - _PIECE_BYTES))
            whole, line_end, torn = stream.read(size - start).rpartition(b"\n")
            last_scan = whole.rpartition(b"\n")[2].partition(b",")[0]
            if not last_scan.isdigit():
                return None
            frame = _frame(path)
            end = stream.seek(start + len(whole + line_end))
            later = len(stream.read().splitlines())
        if frame is None:
            return None
        found = np.flatnonzero(frame.iloc[:, 0].to_numpy() == int(last_scan))
        if not len(found) or len(frame) - found[0] - 1 > later:
            return None
        if torn and run.ended and run.ended.scans == found[0] + 2:  # an editor only dropped the line end
            return None
        columns = _as_written(frame.iloc[: found[0] + 1], len(run.channels), path, end)
    except OSError:
        return None
    if columns and torn:
        cautions.append(_TORN)
    return columns


def _from_a_copy(path: Path, heading: bytes, run: RunDescription, cautions: list[str]) -> list[Floats]:
    """For a file that is empty, changed or damaged."""
    data = _read_bytes(path, _MAX_SCANS_BYTES)
    # A finished file that lacks its last line end has only been through an editor.
    unterminated = data.startswith(heading) and not data.endswith(b"\n")
    if unterminated and (run.ended is None or run.ended.scans != data.count(b"\n")):
        data = data[: data.rfind(b"\n") + 1]  # half a number would pass for a whole one
        cautions.append(_TORN)
    if data == heading:
        return list(np.empty((2 + len(run.channels), 0)))
    whole = data.startswith(heading) and data.endswith(b"\n")
    frame = _frame(data) if whole else None
    if frame is not None and (columns := _as_written(frame, len(run.channels), data, len(data))):
        return columns
    try:
        table = _as_saved_again(data, run.channels)
    except InputError as error:
        raise InputError(f"{path} is not as the logger wrote it. {error}") from None
    cautions.append(f"{SCANS} was changed after it was logged. A spreadsheet may have rounded its values.")
    return list(table.T)


def _frame(source: Path | bytes) -> "pd.DataFrame | None":
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            # Any option here, even skipping the heading, takes pandas off its quickest path.
            return pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source.absolute())
    except (ValueError, OverflowError):
        return None


def _as_written(frame: "pd.DataFrame", channels: int, source: Path | bytes, end: int) -> list[Floats] | None:
    """The numbers of the first ``end`` bytes, if they have just the shape that the logger gave them."""
    width = len(LEADING_COLUMNS) + channels
    if len(frame.columns) != width:
        return None
    del frame[frame.columns[LEADING_COLUMNS.index("time")]]
    try:
        columns = [column.to_numpy(np.float64) for _, column in frame.items()]
    except (ValueError, OverflowError):
        return None
    # pandas fills up a row that is too short, so a last cell that is empty may never have been there.
    if np.isnan(columns[-1]).any() and _commas_below_heading(source, end) != len(frame) * (width - 1):
        return None
    if np.isnan(columns[0]).any():
        return list(frame.dropna(how="all").to_numpy(np.float64, copy=True).T)
    for column in columns:
        column.flags.writeable = True  # nothing else keeps the frame
    return columns


def _commas_below_heading(source: Path | bytes, end: int) -> int:
    with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as stream:
        stream.readline()
        pieces = iter(lambda: stream.read(min(_PIECE_BYTES, end - stream.tell())), b"")
        return sum(int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord(","))) for piece in pieces)


def _as_saved_again(data: bytes, channels: list[StoredChannel]) -> Floats:
    """Through the reader of all tables. A channel's column is found by the number that begins its heading."""
    table = main_table(read_sheets(data)[0])
    if table is None:
        raise InputError("It holds no table of scans.")
    keys = ["".join(column.heading.lower().split()[:1]) for column in table.columns]
    wanted = ["scan", "elapsed_s", *(channel.id for channel in channels)]
    for key in wanted:
        if keys.count(key) != 1:
            raise InputError(f"It needs one column headed '{key}'. Restore it from a copy.")
    return table.numbers([keys.index(key) for key in wanted])


def _read_events(path: Path, run: RunDescription, cautions: list[str]) -> tuple[list[Gap], list[LogEvent]]:
    """The gaps, and the events to show. Those that a reader should hear of also become cautions."""
    if not path.exists():
        cautions.append(f"{EVENTS} is missing, so the cause of any gap is not known.")
        return [], []
    channels = {channel.id: channel for channel in run.channels}
    gaps, events, heard, unreadable = [], [], [], 0
    for line in filter(str.strip, decode(_read_bytes(path, _MAX_JSON_BYTES)).split("\n")):
        try:
            event = json.loads(line)
            if event["event"] == "gap":
                gaps.append(recorded_gap(event))
            elif event["event"] == "caution":
                heard.append(str(event["text"]))
            elif event["event"] in SHOWN_EVENTS:
                events.append(shown_event(event, channels, run.started))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            unreadable += 1
    cautions += [*dict.fromkeys(heard), *event_cautions(events, has_gaps=bool(gaps))]
    if unreadable:
        cautions.append(f"{unreadable} line(s) of {EVENTS} could not be read.")
    return gaps, events


def recorded_gap(event: dict[str, Any]) -> Gap:
    from_s, to_s = float(event["from_s"]), float(event["to_s"])
    if not 0 <= from_s <= to_s < MAX_ELAPSED_S:
        raise ValueError("the gap's times are out of order")
    return Gap(from_s=from_s, to_s=to_s, scans=int(event["scans"]), cause=str(event["cause"]))


def _unrecorded_gaps(numbers: Floats, elapsed_s: Floats, known: list[Gap]) -> list[Gap]:
    """Jumps in the scan number that no event accounts for."""
    missing = np.diff(numbers, prepend=0) - 1
    ends_s = {round(gap.to_s, 3) for gap in known}
    return [
        Gap(
            from_s=float(elapsed_s[row - 1]) if row else 0.0,
            to_s=float(elapsed_s[row]),
            scans=int(missing[row]),
            cause="not recorded",
        )
        for row in np.flatnonzero(missing > 0)
        if round(float(elapsed_s[row]), 3) not in ends_s
    ]
