"""Putting rows in order of true time. Whatever has to be mended on the way becomes a caution."""

from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._dates import DAY_S
from pcmlab.core.errors import InputError
from pcmlab.daq._formats._layout import Floats
from pcmlab.daq._formats._scans import Scans
from pcmlab.daq._formats._times import HOUR_S

_MOST_CLOCK_STEPS = 20
_SUNDAY = 6
# Clocks change in the small hours of a Sunday in these months, in one hemisphere or the other.
_CHANGE_MONTHS = {+1: (3, 4, 9, 10), -1: (3, 4, 10, 11)}
# A wall clock that a spreadsheet has cut to minutes is off by less.
_CUT_CLOCK_S = 120


class Timeline:
    """The rows to keep, in order.

    Attributes:
        rows: Indices into the scans.
        seconds: Their true times, which rise strictly.
        ahead_s: How far the clock as written is ahead of each.
    """

    def __init__(self, scans: Scans) -> None:
        self._scans = scans
        self.rows = np.arange(len(scans.values))
        self.seconds = scans.times.seconds.copy()
        self.ahead_s = np.zeros(len(self.rows))
        self.cautions: list[str] = []
        if (written := scans.times.written) is not None:
            ahead_s = np.nan_to_num(written - self.seconds)
            self.ahead_s = np.where(np.abs(ahead_s) > _CUT_CLOCK_S, ahead_s.round(3), 0)
        if len(self.rows) < 2:
            return
        if np.sign(self._steps).sum() < 0:
            self._keep(self.rows[::-1])
        self._undo_daylight_saving()
        self._drop_repeats()
        self._unwrap()
        self._sort()
        self._drop_strays()
        self._bridge_steps_back()
        self._spread_equal_stamps()

    @property
    def numbers(self) -> Floats | None:
        return None if self._scans.numbers is None else self._scans.numbers[self.rows]

    @property
    def _steps(self) -> Floats:
        return np.diff(self.seconds)

    @property
    def _usual_s(self) -> float:
        forward = self._steps[self._steps > 0]
        return float(np.quantile(forward, 0.5, method="lower")) if len(forward) else 0.0

    def _usual_near_s(self, step: int) -> float:
        """The interval around a step, which may differ from that of the rest of the log."""
        near = np.diff(self.seconds[max(0, step - 10) : step + 12])
        return float(np.quantile(near[near > 0], 0.5, method="lower")) if (near > 0).any() else self._usual_s

    def _keep(self, which: NDArray[np.int64] | NDArray[np.bool_]) -> None:
        self.rows, self.seconds, self.ahead_s = self.rows[which], self.seconds[which], self.ahead_s[which]

    def _line(self, index: int | np.integer) -> str:
        return f"line {self._scans.lines[self.rows[index]]}"

    def _shift(self, step: int, by_s: float) -> None:
        self.seconds[step + 1 :] += by_s
        self.ahead_s[step + 1 :] -= by_s

    def _undo_daylight_saving(self) -> None:
        times, numbers = self._scans.times, self.numbers
        if times.epoch is None or times.epoch.tzinfo or times.written is not None:
            return
        steps = self._steps
        for step in np.flatnonzero((steps > HOUR_S) | ((steps <= 0) & (steps > -HOUR_S - 2))).tolist():
            clock = times.epoch + timedelta(seconds=float(self.seconds[step] + self.ahead_s[step]))
            if clock.weekday() != _SUNDAY or clock.hour > 3:
                continue
            usual_s = self._usual_near_s(step)
            slack_s = max(2, 0.25 * usual_s)
            sign = 1 if steps[step] > 0 else -1
            if (
                abs(steps[step] - usual_s - sign * HOUR_S) <= slack_s
                and usual_s <= HOUR_S
                and 60 * clock.minute + clock.second + usual_s + slack_s >= HOUR_S
                and clock.month in _CHANGE_MONTHS[sign]
                and (numbers is None or 0 < numbers[step + 1] - numbers[step] <= np.median(np.diff(numbers)))
            ):
                self._shift(step, -sign * HOUR_S)
                self.cautions.append(
                    f"The clock goes {'forward' if sign > 0 else 'back'} an hour after "
                    f"{clock:%Y-%m-%d %H:%M:%S} ({self._line(step + 1)}). That was taken for a "
                    "daylight-saving change, and elapsed times are corrected for it."
                )

    def _drop_repeats(self) -> None:
        """Without scan numbers, equal rows are repeats only if no two rows of one time differ."""
        if (self._steps > 0).all():
            return
        numbers = self.numbers
        if numbers is not None:
            order = np.lexsort((numbers, self.seconds))
        elif self._scans.times.period_s:
            order = np.arange(len(self.rows))
        else:
            order = np.argsort(self.seconds, kind="stable")
        again = np.diff(self.seconds[order]) == 0
        again &= True if numbers is None else np.diff(numbers[order]) == 0
        first, second = order[:-1][again], order[1:][again]
        one, other = (self._scans.values[self.rows[which]] for which in (first, second))
        same = ((one == other) | (np.isnan(one) & np.isnan(other))).all(axis=1)
        if same.any() and (numbers is not None or same.all()):
            self.cautions.append(
                f"{same.sum()} repeated row(s) were left out, first {self._line(second[same].min())}."
            )
            self._keep(np.delete(np.arange(len(self.rows)), second[same]))

    def _unwrap(self) -> None:
        period_s, numbers = self._scans.times.period_s, self.numbers
        if not period_s:
            return
        steps = self._steps
        # A clock starts again near its zero. A smaller step back is something else.
        turns = (steps < -period_s / 2).astype(float)
        if numbers is not None and len(steps) and (np.diff(numbers) > 0).all():
            each_s = np.median(steps % period_s / np.diff(numbers))
            turns = np.maximum(0, np.round((each_s * np.diff(numbers) - steps) / period_s))
        self.seconds[1:] += period_s * np.cumsum(turns)
        if period_s == HOUR_S:
            self.cautions.append(
                "The times are only minutes and seconds, as a spreadsheet leaves them: the date and the hour "
                f"are lost. Elapsed time was rebuilt by adding an hour at each of {turns.sum():.0f} wrap(s), "
                "which cannot show a pause of whole hours. Use the logger's original file if you have it."
            )
        elif turns.any():
            self.cautions.append(
                f"The times have no date and pass midnight {turns.sum():.0f} time(s). A day was added at "
                "each, which cannot show a pause of whole days."
            )

    def _sort(self) -> None:
        """Rows are merely out of order if sorting them leaves no seam."""
        if not (self._steps < 0).any():
            return
        order = np.argsort(self.seconds, kind="stable")
        steps = np.diff(self.seconds[order])
        seams = steps[np.diff(order) != 1]
        if (numbers := self.numbers) is not None and (np.diff(numbers[order]) > 0).all():
            fits = True
        else:
            usual_s = np.median(steps)
            fits = (
                seams.min() > 0.75 * usual_s
                and np.median(seams) < 1.25 * usual_s
                and seams.max() < 100 * usual_s
            )
        if fits:
            self.cautions.append(
                f"The rows are not in order of time, first {self._line((self._steps < 0).argmax() + 1)}. "
                "They were sorted."
            )
            self._keep(order)

    def _drop_strays(self) -> None:
        """One wrong time between two that fit each other."""
        steps, usual_s = self._steps, self._usual_s
        around = steps[:-1] + steps[1:]
        strays = (
            np.flatnonzero((steps[:-1] * steps[1:] < 0) & (np.abs(around - 2 * usual_s) < usual_s / 2)) + 1
        )
        if len(strays):
            self.cautions.append(
                f"{len(strays)} row(s) whose time does not fit between its neighbours' were left out, "
                f"first {self._line(strays[0])}."
            )
            self._keep(np.delete(np.arange(len(self.rows)), strays))

    def _bridge_steps_back(self) -> None:
        steps, numbers, times = self._steps, self.numbers, self._scans.times
        back = np.flatnonzero(steps < 0).tolist()
        for step in back:
            if numbers is not None:
                one_run = numbers[step + 1] - numbers[step] == 1
            else:
                restart = self.seconds[step + 1] <= self.seconds[0] and times.epoch is None
                one_run = bool(times.epoch or times.period_s) and -steps[step] < DAY_S and not restart
            if not one_run or len(back) > _MOST_CLOCK_STEPS:
                raise InputError(
                    f"The time goes back by {-steps[step]:,.6g} s in {self._line(step + 1)}, and the rows "
                    "do not fit into one sequence. If the file holds several runs, split it there; if the "
                    "dates are misread, give --date-order."
                )
            usual_s = self._usual_near_s(step)
            self._shift(step, usual_s - steps[step])
            self.cautions.append(
                f"The clock steps back by about {usual_s - steps[step]:,.6g} s in {self._line(step + 1)}. "
                f"Elapsed time was carried on by one interval of {usual_s:.6g} s, so it is too short if "
                "logging also paused there."
            )

    def _spread_equal_stamps(self) -> None:
        """Scans that share a stamp are spaced evenly up to the next."""
        steps, usual_s = self._steps, self._usual_s
        if (steps > 0).all():
            return
        if not usual_s:
            raise InputError("Every row has the same time. Give the seconds between rows with --interval-s.")
        firsts = np.flatnonzero(np.append(True, steps > 0))
        sizes = np.diff(firsts, append=len(self.rows))
        widths_s = np.minimum(np.diff(self.seconds[firsts], append=np.inf), usual_s)
        # The first and the last stamp may have fewer scans than they have room for.
        places = sizes.astype(float)
        places[[0, -1]] = np.maximum(
            sizes[[0, -1]], np.median(sizes[1:-1] if len(sizes) > 2 else sizes.max())
        )
        within = np.arange(len(self.rows), dtype=float) - np.repeat(firsts, sizes)
        within[: sizes[0]] += places[0] - sizes[0]
        self.cautions.append(
            f"{(steps == 0).sum()} scan(s) have the same time as the one before, first "
            f"{self._line((steps == 0).argmax() + 1)}; a spreadsheet may have cut off the seconds. They were "
            f"spaced evenly, so their times are uncertain by up to {usual_s:.6g} s."
        )
        self.seconds += within * np.repeat(widths_s / places, sizes)
