"""From points in the file's order to the record, in the order of measurement."""

from dataclasses import replace

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve, Exotherm, Floats
from pcmlab.analysis.dsc._readers._header import Header
from pcmlab.analysis.dsc._readers._points import Points
from pcmlab.core.errors import InputError

MIN_POINTS = 3


def record(
    points: Points,
    dialect: str,
    header: Header,
    *,
    usual_exotherm: Exotherm | None,
    exotherm: Exotherm | None = None,
    mass_mg: float | None = None,
    rate_k_min: float | None = None,
    sample: str | None = None,
    instrument: str | None = None,
    blank_subtracted: bool = False,
    cautions: tuple[str, ...] = (),
) -> DscCurve:
    """The record of one curve. A direction in the heat flow's own label overrides ``exotherm``."""
    if len(points.row) < MIN_POINTS:
        raise InputError(
            f"The file has {len(points.row)} row(s) with both a temperature and a heat flow, too few for a "
            "curve. Export the whole run again."
        )
    points = _in_order(points)
    if not points.time_has_unit:
        points = _settle_time_unit(points, rate_k_min)
    return DscCurve(
        temperature_c=points.temperature_c,
        heat_flow=points.heat_flow,
        unit=points.unit,
        unit_factor=points.unit_factor,
        time_s=points.time,
        programme_c=points.programme_c,
        step=points.step,
        rate_k_min=rate_k_min,
        mass_mg=mass_mg,
        exotherm=points.exotherm or exotherm,
        usual_exotherm=usual_exotherm,
        blank_subtracted=blank_subtracted,
        format=dialect,
        sample=sample or None,
        instrument=instrument or None,
        header=header.as_dict(),
        cautions=(*points.cautions, *cautions),
    )


def step_positions(points: Points) -> list[np.ndarray]:
    """The positions of the points of each step."""
    edges = np.flatnonzero(np.diff([0] if points.step is None else points.step)) + 1
    return np.split(np.arange(len(points.row)), edges)


def _cautioned(points: Points, caution: str) -> Points:
    return replace(points, cautions=(*points.cautions, caution))


def _times(points: Points) -> Floats:
    assert points.time is not None
    return points.time


def _in_order(points: Points) -> Points:
    if points.time is None:
        return points
    if np.ptp(points.time) == 0:
        return _cautioned(replace(points, time=None), "The time column never changes and was not used.")
    for repair in (_turn_round, _drop_stray_times, _carry_clock_on, _sort_by_time):
        if np.all(np.diff(_times(points)) >= 0):
            break
        points = repair(points)
    return points


def _turn_round(points: Points) -> Points:
    """Reverse the steps that are listed backwards, as cooling is by rising temperature."""
    time = _times(points)
    order = [
        step[::-1] if np.sign(np.diff(time[step])).sum() < 0 else step for step in step_positions(points)
    ]
    return points.take(np.concatenate(order))


def _drop_stray_times(points: Points) -> Points:
    """Leave out the odd row whose time lies far from its neighbours' although they agree."""
    time = _times(points)
    tick = _tick(time)
    across = time[2:] - time[:-2]
    away = np.abs(time[1:-1] - time[:-2]) > 20 * tick
    stray = np.concatenate([[False], away & (across >= 0) & (across < 5 * tick), [False]])
    stray[-1] = time[-1] < time[-2] - 20 * tick
    if not 0 < stray.sum() <= max(1, 0.01 * len(time)):
        return points
    return _cautioned(
        points.take(~stray),
        f"{stray.sum()} row(s) with a time out of sequence were left out, "
        f"first in line {points.row[stray][0] + 1}.",
    )


def _tick(time: Floats) -> float:
    steps = np.abs(np.diff(time))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _carry_clock_on(points: Points) -> Points:
    """Where the clock starts again, at a marked step or from its first reading, add the time gone by."""
    time = _times(points)
    tick, steps = _tick(time), np.diff(time)
    restarts = (time[1:] <= max(time.min(), 0) + 2 * tick) & (steps < -3 * tick)
    if points.step is not None:
        restarts |= (np.diff(points.step) != 0) & (steps < 0)
    if restarts.sum() != (steps < 0).sum():
        return points
    offset = np.concatenate([[0], np.cumsum(np.where(restarts, tick - steps, 0))])
    step = np.concatenate([[1], 1 + np.cumsum(restarts)]) if points.step is None else points.step
    return replace(points, time=time + offset, step=step)


def _sort_by_time(points: Points) -> Points:
    time = _times(points)
    ordered = points.take(np.argsort(time, kind="stable"))
    line = points.row[np.argmax(np.diff(time) < 0) + 1] + 1
    # Sorting would shuffle runs that overlap in time into one another, making the temperature zigzag.
    path, sorted_path = (np.abs(np.diff(each.temperature_c)).sum() for each in (points, ordered))
    if sorted_path > 10 * path:
        raise InputError(
            f"The time runs backwards in line {line}, and the rows do not form one run when sorted. "
            "Export each run to a file of its own."
        )
    return _cautioned(ordered, f"The time runs backwards in line {line}; the rows were sorted by time.")


def _settle_time_unit(points: Points, rate_k_min: float | None) -> Points:
    """Take the unit in which the ramps have the stated rate. A wrong guess would scale every enthalpy."""
    if points.time is None:
        return points
    if rate_k_min:
        stride = len(points.time) // 50 + 1
        kelvins = np.abs(np.diff(points.temperature_c[::stride]))
        spans = np.diff(points.time[::stride])
        for seconds, name in ((1.0, "seconds"), (60.0, "minutes"), (3600.0, "hours")):
            expected = rate_k_min / 60 * spans * seconds
            if kelvins[np.abs(kelvins - expected) < 0.3 * expected].sum() > 0.5 * kelvins.sum():
                return _cautioned(
                    replace(points, time=points.time * seconds),
                    f"The time has no unit. It was taken as {name}, to fit the stated {rate_k_min:g} K/min.",
                )
    return _cautioned(
        replace(points, time=None),
        "The time column has no unit and was not used. Add '(s)' or '(min)' to its heading.",
    )
