"""Calibrating thermometers from a log of a stepped bath, or from a table of points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.calibration._fit import count_levels
from pcmlab.analysis.calibration._sensors import TOLERANCE_K, SensorFit, fit_sensor, flag_outliers, listed
from pcmlab.core.calibration import Calibration
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile, version
from pcmlab.daq._inspect import NO_CALIBRATION, SIMULATED
from pcmlab.rigs._calibrate_table import CalibrateTable
from pcmlab.workflows._calibration_points import Points, Roles, find_points, find_roles
from pcmlab.workflows._procedure_record import set_points_of
from pcmlab.workflows._runs import Run, celsius, open_run, overridden

__all__ = ["CalibrationResult", "SensorFit", "calibrate_sensors"]

_STRAY_K = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class CalibrationResult:
    """A calibration and its evidence. Keep ``calibration`` with ``save_calibration``.

    ``reference_c`` has the true temperature of each point, and ``spans_s`` the times that it was averaged
    over; a table of points has none. ``settings`` is for display.
    """

    calibration: Calibration
    sensors: tuple[SensorFit, ...]
    reference_c: NDArray[np.float64]
    spans_s: tuple[tuple[float, float], ...]
    settings: Mapping[str, str]
    inputs: tuple[InputFile, ...]
    cautions: tuple[str, ...]
    _trace: tuple[NDArray[np.float64], NDArray[np.float64]] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab calibrate --json`` prints."""
        spans_s = self.spans_s or [(None, None)] * len(self.reference_c)
        return {
            "simulated": self.calibration.simulated,
            "reference": self.calibration.reference,
            "reference_u_k": self.calibration.reference_u_k,
            "points": [
                {"reference_c": reference_c, "from_s": from_s, "to_s": to_s}
                for reference_c, (from_s, to_s) in zip(listed(self.reference_c), spans_s, strict=True)
            ],
            "sensors": [fit.to_dict() for fit in self.sensors],
            "cautions": list(self.cautions),
        }


def calibrate_sensors(
    log: str | PathLike[str],
    *,
    reference: str | None = None,
    reference_u_k: float | None = None,
    set_points_c: Sequence[float] | None = None,
    sensors: Sequence[str] | None = None,
    degree: int | None = None,
    tolerance_k: float | None = None,
    points: bool = False,
    rig: str | PathLike[str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
) -> CalibrationResult:
    """Fit each sensor's correction against a reference, from the values as they were logged.

    Each option takes the place of the key in the ``[calibrate]`` table of ``rig``, or of the run's own.
    The last three are as for ``read_log``.

    Args:
        log: A run folder, another logger's export, or a table with a row for each point.
        reference: The reference thermometer's channel, or ``"median"`` to match the sensors to each other.
        reference_u_k: The reference's standard uncertainty. Without it, only the sensors' own is given.
        set_points_c: The bath's temperatures, which serve where no reference is named.
        sensors: Channels or groups; by default, every other temperature.
        degree: Of every correction. By default it is chosen for each by leave-one-out cross-validation.
        tolerance_k: A sensor whose correction is larger is flagged; by default 2.5 K.
        points: Each row is one point, although the table has times.
    """
    run, timed = _open(log, rig, date_order=date_order, interval_s=interval_s, time_unit=time_unit)
    stored = run.setup.calibrate or CalibrateTable()
    if reference or set_points_c:  # what the rig file says of its own reference no longer holds
        same = bool(reference and stored.reference and run.find(reference) == run.find(stored.reference))
        kept = same or not (stored.reference or stored.set_points_c)
        stored = stored if kept else stored.model_copy(update={"reference": None, "reference_u_k": None})
    asked = overridden(
        stored,
        reference=reference,
        reference_u_k=reference_u_k,
        set_points_c=set_points_c,
        sensors=sensors,
        degree=degree,
        tolerance_k=tolerance_k,
    )
    tolerance_k = asked.tolerance_k or TOLERANCE_K
    planned_c = set_points_of(run.log)
    roles = find_roles(
        run,
        asked.reference,
        asked.sensors,
        set_points=bool(asked.set_points_c),
        has_procedure=bool(planned_c),
    )
    by_median = bool(asked.reference) and roles.reference is None
    found = find_points(
        run,
        roles,
        None if by_median else asked.set_points_c or planned_c,
        table=points or (False if timed else None),
        tolerance_k=tolerance_k,
    )
    fits = _fitted(found, asked, tolerance_k)
    cautions = (
        *roles.cautions,
        *found.cautions,
        *_cautions(fits, found, asked),
        *_beside_given(fits, found, roles),
    )
    if run.setup.calibration:
        cautions += ("The rig's own calibration was not applied, to the reference either.",)
    elapsed_s = run.log.elapsed_s
    return CalibrationResult(
        calibration=_calibration(run, fits, roles.name, asked.reference_u_k, cautions),
        sensors=tuple(fits),
        reference_c=found.reference_c,
        spans_s=tuple(
            (float(elapsed_s[t.start]), float(elapsed_s[t.stop - 1])) for t in found.tails if timed
        ),
        settings={
            "Degree": "by leave-one-out cross-validation" if asked.degree is None else str(asked.degree),
            "Largest correction allowed": f"{tolerance_k:g} K",
        },
        inputs=run.inputs,
        cautions=(*([SIMULATED] if run.log.simulated else []), *run.log.cautions, *cautions),
        _trace=(elapsed_s, found.guide_c),
    )


def _open(path: str | PathLike[str], rig: str | PathLike[str] | None, **options: Any) -> tuple[Run, bool]:
    """The run, and whether it has times. Calibrating needs none, and any other refusal comes again."""
    try:
        return open_run(path, rig, calibration=NO_CALIBRATION, **options), True
    except InputError:
        if options["interval_s"]:
            raise
    return open_run(path, rig, calibration=NO_CALIBRATION, **options | {"interval_s": 1.0}), False


def _fitted(points: Points, asked: CalibrateTable, tolerance_k: float) -> list[SensorFit]:
    levels = count_levels(points.reference_c)
    if asked.degree is not None and asked.degree >= levels:
        raise InputError(
            f"Degree {asked.degree} needs at least {asked.degree + 1} different temperatures, and there are "
            f"{levels}. Give a lower degree, or leave the choice open."
        )
    fits = [
        fit_sensor(
            blank, readings, points.reference_c, degree=asked.degree, reference_u_k=asked.reference_u_k
        )
        for blank, readings in zip(points.blanks, points.readings, strict=True)
    ]
    if not any(fit.sensor.range_c for fit in fits):
        first = fits[0].sensor
        raise InputError(
            f"No sensor could be calibrated: '{first.name}' is {first.flag}, as {first.flag_reason}. "
            "Check that the reference is the right channel, and that all are in the same unit."
        )
    return flag_outliers(fits, tolerance_k)


def _calibration(
    run: Run, fits: Sequence[SensorFit], reference: str, u_k: float | None, cautions: tuple[str, ...]
) -> Calibration:
    started = run.log.time_at(run.log.elapsed_s[0])
    return Calibration(
        sensors=tuple(fit.sensor for fit in fits),
        reference=reference,
        reference_u_k=u_k,
        simulated=run.log.simulated,
        measured=started.date().isoformat() if started else None,
        pcmlab=version(),
        sources={file.path.as_posix(): file.sha256 for file in run.inputs},
        cautions=cautions,
    )


def _cautions(fits: Sequence[SensorFit], points: Points, asked: CalibrateTable) -> Iterator[str]:
    if asked.reference_u_k is None:
        yield (
            "The reference's uncertainty was not given, so only each sensor's own share is known. "
            "Give it with --reference-u-k."
        )
    fitted = [fit for fit in fits if fit.sensor.range_c]
    if count_levels(points.reference_c) == 1:
        yield f"With one level, each correction is an offset for use near {points.reference_c[0]:.1f} °C."
    if exact := [fit.sensor.id for fit in fitted if fit.used.sum() == len(fit.sensor.coefficients_k)]:
        known = "holds only the noise from scan to scan" if points.tails else "is not known"
        which = "Each curve" if len(exact) == len(fitted) else f"The curve of {', '.join(exact)}"
        yield f"{which} passes through all its points, so its uncertainty {known}. Add points."
    if asked.degree is not None:
        yield from _degree_cautions(fitted, asked.degree)
    for fit, readings in zip(fits, points.readings, strict=True):
        sensor = fit.sensor
        called = f"Sensor {sensor.id}" + ("" if sensor.name == sensor.id else f" ({sensor.name})")
        if sensor.flag:
            uncorrected = "" if sensor.range_c else " It has no correction."
            yield f"{called} is {sensor.flag}: {sensor.flag_reason}.{uncorrected}"
        elif not fit.used.all():
            at = ", ".join(dict.fromkeys(f"{value:.1f}" for value in points.reference_c[~fit.used]))
            why = "had not settled" if readings.unsettled.any() else "has no value"
            yield f"{called} {why} at {at} °C, which was left out of its fit."
    yield from _stray_points([fit for fit in fitted if not fit.sensor.flag] or fitted, points)


def _degree_cautions(fits: Sequence[SensorFit], degree: int) -> Iterator[str]:
    if lower := [fit.sensor.id for fit in fits if fit.degree != degree]:
        yield f"Sensor(s) {', '.join(lower)} have too few points for degree {degree}, and have a lower one."
    errors = [(fit.sensor.id, fit.leave_one_out_k) for fit in fits if degree in fit.leave_one_out_k]
    if worse := [name for name, error in errors if error[degree] > 1.3 * min(error.values()) + 1e-6]:
        yield (
            f"For sensor(s) {', '.join(worse)}, another degree than {degree} predicts a point that is "
            "left out clearly better. Leave the degree open to have it chosen."
        )


def _stray_points(fits: Sequence[SensorFit], points: Points) -> Iterator[str]:
    """A point that one sensor misses is a slip of the pen; one that all miss is the reference's."""
    strays: dict[int, list[str]] = {}
    for fit in (fit for fit in fits if fit.used.sum() > 4):
        misses = np.where(fit.used, fit.corrected_c - points.reference_c, np.nan)
        misses = np.abs(misses - np.nanmedian(misses))
        for point in np.flatnonzero(misses > max(_STRAY_K, 7 * float(np.nanmedian(misses)))).tolist():
            strays.setdefault(point, []).append(fit.sensor.id)
    for point, names in sorted(strays.items()):
        yield (
            f"The point at {points.reference_c[point]:.2f} °C lies far from the curve of {', '.join(names)}. "
            "It was kept; check it."
        )


def _beside_given(fits: Sequence[SensorFit], points: Points, roles: Roles) -> Iterator[str]:
    """A table of one sensor may hold an earlier correction of it, which is worth a comparison."""
    if len(fits) == len(roles.corrected) == 1 and not points.tails:
        given = roles.corrected[0]
        apart_k = np.abs(celsius(given)[np.isfinite(points.guide_c)] - fits[0].corrected_c)
        if np.isfinite(apart_k).any():
            yield f"This correction is within {np.nanmax(apart_k):.3f} K of the column '{given.name}'."
