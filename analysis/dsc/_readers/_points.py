"""From a table's columns to points in °C, s and mW or W/g."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.dsc._curve import Exotherm, Floats
from pcmlab.analysis.dsc._readers._columns import Roles, Unit, key_of, no_curve, power_unit, stated_exotherm
from pcmlab.analysis.dsc._readers._rows import is_filler, usable_rows
from pcmlab.core._numbers import Mark, is_number, parse_clock, proven_mark
from pcmlab.core._sheet import spread
from pcmlab.core._table import Column, Table
from pcmlab.core._units import SECONDS, to_celsius
from pcmlab.core.errors import InputError

_COLDEST_C, _HOTTEST_C = -273.15, 3000.0
_OVERLOAD = 1e30


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """The readings of one table, in the file's order.

    Attributes:
        time: In seconds, unless ``time_has_unit`` is false.
        row: The sheet's row of each point.
    """

    temperature_c: Floats
    heat_flow: Floats
    unit: Unit | None
    row: NDArray[np.int64]
    unit_factor: float = 1.0
    time: Floats | None = None
    time_has_unit: bool = True
    programme_c: Floats | None = None
    step: NDArray[np.int64] | None = None
    exotherm: Exotherm | None = None
    cautions: tuple[str, ...] = ()

    def take(self, index: NDArray[np.bool_] | NDArray[np.int64]) -> "Points":
        """The points that a mask or a list of positions selects."""
        arrays: dict[str, Any] = {k: v[index] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)


@dataclass(frozen=True)
class Assumed:
    """The units of a dialect, as ``unit_key``, for columns that name none."""

    time: str = ""
    temperature: str = ""
    heat_flow: str = ""


_NOTHING = Assumed()


def pick(columns: tuple[Column, ...], *, mass_known: bool, signal: int | None = None) -> dict[str, int]:
    """The column for each role: the best heat flow, or ``signal``, and the columns that go with it."""
    roles = Roles.of(columns, prefer="mW" if mass_known else "W/g")
    if not roles.temperature or (signal is None and not roles.heat_flow):
        raise no_curve(columns)
    flow = roles.heat_flow[0] if signal is None else signal
    flows = sorted({flow, *roles.heat_flow})

    def partner(options: tuple[int, ...]) -> int:
        # Side by side, each curve has its own time and temperature, or all share one.
        if len(options) == len(flows):
            return options[flows.index(flow)]
        before = [option for option in options if option < flow]
        return before[-1] if before and len(flows) > 1 else options[0]

    return {role: partner(options) for role, options in vars(roles).items() if options} | {"heat_flow": flow}


def read_points(
    table: Table,
    assumed: Assumed = _NOTHING,
    *,
    mass_known: bool = False,
    signal: int | None = None,
    minus: int | None = None,
    sparse: bool = False,
    filler: bool = False,
) -> Points:
    """Read a table's curve.

    Args:
        mass_known: Prefer mW to W/g where the table has both.
        signal: The heat-flow column, if not the best by name.
        minus: A column to subtract from the heat flow.
        sparse: Empty cells are expected, as beside other curves.
        filler: The first row may be a placeholder.
    """
    chosen = pick(table.columns, mass_known=mass_known, signal=signal)
    if minus is not None:
        chosen["minus"] = minus
    if not key_of(table.columns[chosen["heat_flow"]]).startswith("uv"):
        chosen.pop("sensitivity", None)
    sample = [cells for row in spread(table.rows, 50) if (cells := table.cells(row))]
    clock = "time" in chosen and any(parse_clock(cells[chosen["time"]]) >= 0 for cells in sample)
    decimal = _decimal_mark([cells[chosen["temperature"]] for cells in sample])
    numeric = {role: column for role, column in chosen.items() if not (clock and role == "time")}
    values = dict(zip(numeric, table.numbers(list(numeric.values()), decimal=decimal).T, strict=True))
    if clock:
        values["time"] = np.array([parse_clock(cell) for cell in table.texts(chosen["time"])])
        assumed = replace(assumed, time="s")
    cautions = _drop_idle_columns(table, chosen, values)

    columns = {role: table.columns[column] for role, column in chosen.items()}
    if clock:
        columns["time"] = replace(columns["time"], unit="")
    points = to_points(columns, values, assumed, np.array(table.rows, dtype=np.int64))
    good = is_possible(points)
    if filler and is_filler(points.temperature_c):
        cautions.append(
            f"The first row of numbers, {table.sheet.place(table.rows[0])}, is filler and was left out."
        )
        table = replace(table, start=table.rows[0] + 1)
        points, good = points.take(np.arange(1, len(good))), good[1:]
    needed = list(dict.fromkeys([chosen["temperature"], chosen["heat_flow"], *chosen.values()]))
    keep, left_out = usable_rows(table, needed, good, sparse=sparse)
    points = points.take(keep)
    if not (key_of(columns["temperature"]) or assumed.temperature) and np.all(points.temperature_c > 100):
        cautions.append(
            "The temperature has no unit and was taken as °C. If it is in kelvin, add '(K)' to its heading."
        )
    return replace(points, cautions=(*points.cautions, *cautions, *left_out))


def _decimal_mark(temperatures: list[str]) -> Mark | None:
    """A temperature of 25,125 is not twenty-five thousand degrees."""
    numbers = "".join(filter(is_number, temperatures))
    if proven_mark(temperatures) or ("," in numbers) == ("." in numbers):
        return None
    return "," if "," in numbers else "."


def _drop_idle_columns(table: Table, chosen: dict[str, int], values: dict[str, Floats]) -> list[str]:
    """Do without optional columns that hold no numbers, or too few."""
    cautions = []
    measured = np.isfinite(values["temperature"]) & np.isfinite(values["heat_flow"])
    for role, share in (("time", 0.5), ("programme", 0.99), ("step", 0.99)):
        if role in values and np.isfinite(values[role][measured]).sum() < share * measured.sum():
            heading = table.columns[chosen.pop(role)].heading
            del values[role]
            if role == "time":
                cautions.append(f"The column {heading!r} holds no elapsed times and was not used.")
    return cautions


def to_points(
    columns: dict[str, Column], values: dict[str, Floats], assumed: Assumed, row: NDArray[np.int64]
) -> Points:
    """Convert the values of each role from the unit of its column."""
    flow = columns["heat_flow"]
    heat_flow = values["heat_flow"] - values.get("minus", 0.0)
    key = key_of(flow) or assumed.heat_flow
    if "sensitivity" in values and key.startswith("uv"):
        heat_flow = heat_flow / np.where(values["sensitivity"] > 0, values["sensitivity"], np.nan)
        key = key.replace("uv", "mw")
    unit, factor = power_unit(key) or (None, 1.0)
    cautions = []
    if unit is None and re.match("[um]?v", key):
        cautions.append(
            f"The signal is a voltage ({flow.unit}) and the file has no sensitivity to turn it into a heat "
            "flow. For enthalpies, export it in mW or mW/mg."
        )
    elif unit is None and flow.unit and not stated_exotherm(flow.unit):
        cautions.append(f"The heat flow is labelled {flow.unit!r}, which is not a known unit.")

    degrees = key_of(columns["temperature"]) or assumed.temperature
    time_unit = (key_of(columns["time"]) or assumed.time) if "time" in values else "s"
    programme, step = values.get("programme"), _steps(values["step"]) if "step" in values else None
    return Points(
        temperature_c=to_celsius(values["temperature"], degrees),
        heat_flow=heat_flow * factor,
        unit=unit,
        unit_factor=factor,
        row=row,
        time=values["time"] * SECONDS.get(time_unit, 1.0) if "time" in values else None,
        time_has_unit=bool(time_unit),
        programme_c=None
        if programme is None
        else to_celsius(programme, key_of(columns["programme"]) or degrees),
        step=step,
        exotherm=stated_exotherm(f"{flow.heading} {flow.unit}"),
        cautions=tuple(cautions),
    )


def _steps(numbers: Floats) -> NDArray[np.int64] | None:
    """Step numbers that count up. Proteus can write ones that jump about in the middle of a ramp."""
    known = np.abs(numbers) < 1e9
    if np.any(np.diff(numbers[known]) < 0) or np.any(numbers[known] % 1):
        return None
    # A row without a number stays in the step before it.
    return np.maximum.accumulate(np.where(known, numbers, 0)).astype(np.int64)


def is_possible(points: Points) -> NDArray[np.bool_]:
    """Which points are finite and could have been measured."""
    good = np.abs(points.heat_flow) < _OVERLOAD
    for temperature in (points.temperature_c, points.programme_c):
        if temperature is not None:
            good &= (temperature > _COLDEST_C) & (temperature < _HOTTEST_C)
    return good if points.time is None else good & (np.abs(points.time) < _OVERLOAD)


def join_steps(parts: list[Points]) -> Points:
    """The tables of one run as one curve, each a step."""
    parts = [part for part in parts if len(part.row)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    if len({part.unit for part in parts}) > 1:
        raise InputError("The steps give the heat flow in different units. Export them all in one unit.")

    def joined(name: str) -> Floats | None:
        arrays = [getattr(part, name) for part in parts]
        return None if any(array is None for array in arrays) else np.concatenate(arrays)

    return replace(
        parts[0],
        temperature_c=np.concatenate([part.temperature_c for part in parts]),
        heat_flow=np.concatenate([part.heat_flow for part in parts]),
        row=np.concatenate([part.row for part in parts]),
        time=joined("time") if len({part.time_has_unit for part in parts}) == 1 else None,
        programme_c=joined("programme_c"),
        step=np.repeat(np.arange(1, len(parts) + 1), [len(part.row) for part in parts]),
        cautions=tuple(dict.fromkeys(caution for part in parts for caution in part.cautions)),
    )
