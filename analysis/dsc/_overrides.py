"""Apply the user's mass and unit to a curve, and say what is still missing."""

import math
from dataclasses import replace

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._settings import Unit
from pcmlab.core.errors import InputError

_TO_MW = {"mW": 1.0, "uW": 1e-3, "W": 1e3, "W/g": 1.0}


def checked(curve: DscCurve) -> DscCurve:
    """The curve with float arrays, or an error. A caller may have built it by hand."""
    names = [
        n for n in ("temperature_c", "heat_flow", "time_s", "programme_c") if getattr(curve, n) is not None
    ]
    arrays = {name: np.asarray(getattr(curve, name), dtype=float) for name in names}
    rows = arrays["temperature_c"].size
    for name, values in arrays.items():
        if values.shape != (rows,) or not np.all(np.abs(values) < 1e15):
            raise InputError(f"{name} must be {rows} finite numbers of a sensible size, one a row.")
    if rows < 10:
        raise InputError(f"The curve has only {rows} rows; at least 10 are needed. Export it again.")
    if "time_s" in arrays and (np.diff(arrays["time_s"]).min() < 0 or np.ptp(arrays["time_s"]) == 0):
        raise InputError("Time must advance from row to row. Put the rows in the order of measurement.")
    return replace(curve, **arrays)  # type: ignore[arg-type]


def with_unit(curve: DscCurve, unit: Unit | None) -> DscCurve:
    if unit is None:
        return curve
    base, factor = "W/g" if unit == "W/g" else "mW", _TO_MW[unit] / curve.unit_factor
    if curve.unit == base and math.isclose(factor, 1):
        return curve
    note = (f"--unit {unit} overrides the file's own unit of heat flow.",) if curve.unit else ()
    return replace(
        curve,
        heat_flow=curve.heat_flow * factor,
        unit="W/g" if unit == "W/g" else "mW",
        unit_factor=_TO_MW[unit],
        cautions=curve.cautions + note,
    )


def with_mass(curve: DscCurve, mass_mg: float | None) -> DscCurve:
    """A signal already divided by the file's mass is divided by the new one instead."""
    if mass_mg is None or curve.mass_mg is None or math.isclose(mass_mg, curve.mass_mg):
        return replace(curve, mass_mg=mass_mg or curve.mass_mg)
    note = f"--mass-mg {mass_mg:g} overrides the file's mass of {curve.mass_mg:g} mg."
    factor = curve.mass_mg / mass_mg if curve.unit == "W/g" else 1.0
    return replace(
        curve, heat_flow=curve.heat_flow * factor, mass_mg=mass_mg, cautions=(*curve.cautions, note)
    )


def missing(curve: DscCurve, rate_k_min: float | None) -> list[str]:
    """A caution for each thing without which there is no enthalpy."""
    cautions = []
    if curve.unit is None and curve.mass_mg is None:
        cautions.append(
            "The heat flow has no unit and the file no mass, so enthalpies are unknown. "
            "Give --unit W/g, or --unit mW with --mass-mg."
        )
    elif curve.unit is None:
        cautions.append("The heat flow has no unit, so enthalpies are unknown. Give --unit.")
    elif curve.mass_mg is None and curve.unit == "mW":
        cautions.append("The file gives no sample mass, so enthalpies are unknown. Give --mass-mg.")
    elif curve.mass_mg is None:
        cautions.append(
            "The file gives no sample mass. Its signal is already per gram, so enthalpies are known, but "
            "their uncertainty leaves out the weighing unless you give --mass-mg."
        )
    if curve.time_s is None and rate_k_min is None:
        cautions.append("The file gives neither time nor rate, so enthalpies are unknown. Give --rate-k-min.")
    elif curve.time_s is None:
        cautions.append(
            f"The file has no time column: time follows from temperature at {rate_k_min:g} K/min."
        )
    return cautions
