"""The options that say how to reduce a log, which ``exchanger reduce`` and ``exchanger fit`` share."""

import inspect
from collections.abc import Callable
from enum import Enum, StrEnum
from functools import wraps
from typing import Annotated, Any

import typer

from pcmlab.cli._inspect import CalibrationOption, DateOrderOption, IntervalOption, RigOption, TimeUnitOption

Fluid = StrEnum("Fluid", ["air", "water"])


def _option(kind: Any, metavar: str | None, text: str, *names: str) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=text, case_sensitive=False)]


_EACH = " Once, or once for each log."
_OPTIONS = {
    "rig": RigOption,
    "inlet": _option(list[str], "COLUMN", "A channel or group at the inlet. Repeat for more."),
    "outlet": _option(list[str], "COLUMN", "One at the outlet."),
    "room": _option(list[str], "COLUMN", "One in the room."),
    "room_c": _option(float, "C", "The room's temperature, if it was not logged."),
    "probes": _option(list[str], "COLUMN", "One in the PCM."),
    "drop": _option(list[str], "COLUMN", "Leave out this channel."),
    "keep": _option(list[str], "COLUMN", "Use this thermometer, though it looks faulty."),
    "flow": _option(str, "COLUMN", "The channel of mass flow, volume flow or velocity."),
    "flow_unit": _option(str, "UNIT", "Its unit, if the log does not say: kg/s, l/min, m3/h, m/s..."),
    "area_m2": _option(float, "A", "The section in which a velocity is read."),
    "mass_flow_kg_s": _option(list[float], "M", "A constant flow." + _EACH),
    "volume_flow_m3_h": _option(list[float], "V", "A constant flow by volume." + _EACH),
    "heater": _option(str, "COLUMN", "The heater's volts or watts, to find the flow from its balance."),
    "heater_ohm": _option(float, "R", "The heater's resistance."),
    "fluid": _option(Fluid, None, "For another fluid, give --cp-j-kg-k."),
    "cp_j_kg_k": _option(float, "CP", "The fluid's specific heat, such as 3900."),
    "density_kg_m3": _option(float, "RHO", "The fluid's density, for a flow by volume."),
    "pressure_kpa": _option(float, "P", "The air's pressure."),
    "duct_k_w": _option(float, "R", "The duct's thermal resistance to the room."),
    "empty_run": _option(str, "LOG", "A run without PCM, to find that resistance from."),
    "material": _option(
        list[str], "CARD", "The PCM: a card or a library name." + _EACH, "--material", "--pcm"
    ),
    "melting_c": _option(str, "LO:HI", "The range of melting, or of freezing, in place of the card's."),
    "pcm_mass_kg": _option(list[float], "M", "The PCM in the module, for its capacity." + _EACH),
    "thermometer_u_k": _option(float, "U", "The standard uncertainty of each uncalibrated thermometer."),
    "flow_u_pct": _option(float, "U", "The standard uncertainty of the flow."),
    "from_s": _option(float, "S", "Leave out the scans before this time."),
    "to_s": _option(float, "S", "Leave out the scans after this time."),
    "bridge_s": _option(float, "S", "Bridge the gaps of up to this length, and no others."),
    "calibration": CalibrationOption,
    "date_order": DateOrderOption,
    "interval_s": IntervalOption,
    "time_unit": TimeUnitOption,
}


def _range_c(text: str) -> list[float]:
    try:
        low, high = map(float, text.split(":") if ":" in text else (text, text))
    except ValueError:
        raise typer.BadParameter("write it as 22:26", param_hint="--melting-c") from None
    return [low, high]


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options in place of its first parameter, which gets those that were given."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {key: arguments.pop(key) for key in _OPTIONS}
        settings = {k: v.value if isinstance(v, Enum) else v for k, v in given.items() if v not in (None, [])}
        if "melting_c" in settings:
            settings["melting_c"] = _range_c(settings["melting_c"])
        command(settings, **arguments)

    _, *own = inspect.signature(command).parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    shared = [
        inspect.Parameter(key, keyword, default=None, annotation=hint) for key, hint in _OPTIONS.items()
    ]
    last = [each.replace(kind=keyword) for each in own if each.name in ("as_json", "out")]
    ordered = [*own[: -len(last)], *shared, *last]
    run.__signature__ = inspect.Signature(ordered)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in ordered}
    return run
