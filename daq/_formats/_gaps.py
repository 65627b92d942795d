"""Gaps in a log that does not list them, from its times and scan numbers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pcmlab.daq._formats._layout import Floats
from pcmlab.daq._log import Gap

_WINDOW = 9
# A step is a gap from so many usual steps: in a log on a timer, and in one that scans as fast as it can.
_TIMED, _FREE_RUNNING = 1.5, 5.0

NOT_IN_FILE = "scan numbers are missing from the file"
PAUSED = "logging paused, or the clock was set forward"


def find_gaps(elapsed_s: Floats, numbers: Floats | None) -> tuple[Gap, ...]:
    steps = np.diff(elapsed_s)
    if len(steps) < 2:
        return ()
    usual = _usual(steps)
    ratios = steps / usual
    long = ratios > (_TIMED if np.median(np.abs(ratios - 1)) < 0.1 else _FREE_RUNNING)
    # A scan that is late and followed by one on time has displaced nothing.
    long[:-1] &= ratios[:-1] + ratios[1:] > 2.5
    long &= ~_rounded_up(steps)
    skipped = np.zeros(len(steps))
    if numbers is not None:
        counts = np.diff(numbers)
        skipped = np.round(counts / max(1, np.quantile(counts, 0.5, method="lower"))) - 1
        skipped[ratios < 1.2] = 0
        if not (steps.round(3) % 1).any():  # whole seconds make some steps of 1.2 s look like 2 s
            long &= steps > 2
    return tuple(
        Gap(
            from_s=float(elapsed_s[step]),
            to_s=float(elapsed_s[step + 1]),
            scans=int(skipped[step]) if skipped[step] > 0 else max(1, round(float(ratios[step])) - 1),
            cause=NOT_IN_FILE if skipped[step] > 0 else PAUSED,
        )
        for step in np.flatnonzero(long | (skipped > 0))
    )


def _rounded_up(steps: Floats) -> NDArray[np.bool_]:
    """Scans 1.2 s apart, stamped in whole seconds, show every fifth step as 2 s. So it is with minutes."""
    steps = steps.round(3)
    tick_s = steps.min()
    double = steps == 2 * tick_s
    spacing = np.diff(np.flatnonzero(double))
    if tick_s not in (1, 60) or (steps % tick_s).any() or len(spacing) < 3:
        return np.zeros(len(steps), bool)
    even = np.abs(spacing - np.median(spacing)) <= max(1, 0.05 * np.median(spacing))
    return np.asarray(double & (even.mean() > 0.8))


def _usual(steps: Floats) -> Floats:
    """The interval at each step: the longer of those before and after, so that a change of rate is no gap."""
    overall = np.quantile(steps, 0.5, method="lower")
    if len(steps) <= _WINDOW or steps.max() < 1.2 * steps.min():
        return np.full(len(steps), overall)
    medians = np.median(sliding_window_view(steps, _WINDOW), axis=1)
    before = np.concatenate([np.full(_WINDOW, medians[0]), medians[:-1]])
    after = np.concatenate([medians[1:], np.full(_WINDOW, medians[-1])])
    return np.asarray(np.maximum(before, after))
