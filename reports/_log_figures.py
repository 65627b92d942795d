"""Channels against time. A long log is thinned without losing a spike, and no line crosses a gap."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from pcmlab.daq import Log, LogChannel
from pcmlab.reports._log_tables import shown_unit

Floats = NDArray[np.float64]

MOST_POINTS = 1200
_LABEL_CHARACTERS = 32
_TIME_UNITS = (("days", 86_400, 4), ("h", 3600, 2), ("min", 60, 3), ("s", 1, 0))  # used from that many up


def thinned(log: Log, values: Floats) -> tuple[Floats, Floats]:
    """Times and values to draw: the extremes of each stretch, with NaN wherever the line must break."""
    breaks = np.unique(np.searchsorted(log.elapsed_s, [(gap.from_s + gap.to_s) / 2 for gap in log.gaps]))
    breaks = breaks[(breaks > 0) & (breaks < len(values))]
    kept = np.arange(len(values))
    if len(values) > MOST_POINTS:
        width = -(-2 * len(values) // MOST_POINTS)
        stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
        missing = np.isnan(stretches)
        picks = [
            np.where(missing, np.inf, stretches).argmin(axis=1),
            np.where(missing, -np.inf, stretches).argmax(axis=1),
            missing.argmax(axis=1),
        ]
        picks[2] = np.where(missing.any(axis=1), picks[2], picks[0])
        starts = kept[::width]
        kept = np.unique(
            np.concatenate([*(starts + pick for pick in picks), breaks - 1, breaks, kept[[0, -1]]])
        )
    at = np.searchsorted(kept, breaks)
    return np.insert(log.elapsed_s[kept], at, np.nan), np.insert(values[kept], at, np.nan)


def draw_channels(figure: Figure, *, log: Log, channels: Sequence[LogChannel], title: str) -> None:
    lines = ((c.id if c.name == c.id else f"{c.id} {c.name}", c.values) for c in channels)
    _draw(figure, log, lines, title, channels[0].unit)


def draw_group_means(figure: Figure, *, log: Log, groups: Mapping[str, Sequence[LogChannel]]) -> None:
    _draw(figure, log, ((group, _mean(channels)) for group, channels in groups.items()), "Group means", "C")


def _mean(channels: Sequence[LogChannel]) -> Floats:
    total = sum(np.nan_to_num(channel.values) for channel in channels)
    count = sum(np.isfinite(channel.values).astype(int) for channel in channels)
    return np.asarray(total / np.where(count, count, np.nan))


def _draw(
    figure: Figure, log: Log, lines: Iterable[tuple[str, Floats]], title: str, unit: str | None
) -> None:
    axes = figure.subplots()
    time_unit, scale_s, _ = next(u for u in _TIME_UNITS if abs(log.elapsed_s[-1]) >= u[1] * u[2])
    handles, labels = [], []
    for label, values in lines:
        time_s, shown = thinned(log, values)
        known = np.pad(np.isfinite(shown), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line cannot show these
        marks = {"marker": ".", "markevery": alone.tolist()} if alone.any() else {}
        handles += axes.plot(time_s / scale_s, shown, linewidth=0.9, **marks)
        short = label if len(label) <= _LABEL_CHARACTERS else label[: _LABEL_CHARACTERS - 1] + "…"
        labels.append(short if known.any() else f"{short} (no value)")
    for gap in log.gaps:
        axes.axvspan(gap.from_s / scale_s, gap.to_s / scale_s, color="0.88", zorder=0)
    since = f" since {log.origin.isoformat(sep=' ', timespec='seconds')}" if log.origin else ""
    axes.set_xlabel(f"Time{since} ({time_unit})")
    axes.set_ylabel("Temperature (°C)" if unit == "C" else f"Value ({shown_unit(unit)})" if unit else "Value")
    axes.set_title(title, loc="left")
    axes.grid(color="0.92", linewidth=0.6)
    figure.legend(handles, labels, loc="outside right upper")
