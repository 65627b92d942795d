"""Commands that set channels up: CONFigure, MEASure, SENSe, scaling and alarm limits."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pcmlab.daq._emulator import _scpi as scpi
from pcmlab.daq._emulator._commands import SWITCH, AfterScan, Commands, Value, between, numeric, one_of
from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._scan_commands import read
from pcmlab.daq._emulator._scpi import Parameters
from pcmlab.daq._emulator._settings import BLOCK_C, FUNCTIONS, Channel
from pcmlab.daq._emulator._status import ScpiError
from pcmlab.daq._models import AC_READING_S, NPLCS, THERMISTOR_OHMS, THERMOCOUPLE_TYPES, slot_of

commands = Commands()

_FUNCTION_NAMES = {text: name for name, f in FUNCTIONS.items() for text in scpi.spellings(f.header)}


def _sensor_number(choices: Sequence[int], default: int) -> Value:
    def parse(text: str) -> int:
        number = scpi.integer(text, 0, 1_000_000, default)
        if number not in choices:
            raise ScpiError(251)
        return number

    return Value(parse, scpi.show_integer)


def _thermocouple(text: str) -> str:
    letter = scpi.match(text, (*THERMOCOUPLE_TYPES, "DEFault"))
    if letter is None:
        raise ScpiError(251)
    return "J" if letter == "DEF" else letter


def _transducer(text: str) -> str:
    return scpi.keyword(text, "TCouple", "RTD", "FRTD", "THERmistor", "DEFault").replace("DEF", "TC")


# For each transducer: its keyword, the setting that holds its type, and that type's form.
_TRANSDUCERS = {
    "TC": ("TCouple", "thermocouple", Value(_thermocouple, str)),
    "RTD": ("RTD", "rtd", _sensor_number((85, 91), 85)),
    "FRTD": ("FRTD", "rtd", _sensor_number((85, 91), 85)),
    "THER": ("THERmistor", "thermistor", _sensor_number(THERMISTOR_OHMS, 5000)),
}


def _assign(unit: Instrument, parameters: Parameters, settings: Channel, **only: Any) -> list[int]:
    """Give the listed channels a function, and with it fresh settings.

    If ``only`` names some of those settings, a channel that has the function already keeps its others.
    """
    settings = replace(settings, junction=unit.default_junction, **only)
    unit.require_idle()
    if not unit.preferences.meter_on:
        raise ScpiError(225)

    def suits(channel: int) -> bool:
        card = unit.cards[slot_of(channel)]
        wired = card.can_measure(channel % 100, current=settings.current, four_wire=settings.four_wire)
        return wired and not unit.is_sense_partner(channel)

    channels = unit.listed(parameters, suits)
    if settings.four_wire and any(unit.partner(channel) in unit.setup.scan_list for channel in channels):
        unit.setup.scan_list = []
        raise ScpiError(306)
    for channel in channels:
        before = unit.setup.channels[channel]
        kept = only and before.function == settings.function
        unit.setup.channels[channel] = replace(before if kept else settings, **only)
    unit.erase()
    return channels


def _fresh(function: str) -> Channel:
    ranges = FUNCTIONS[function].ranges
    return Channel(function, range=ranges[len(ranges) // 2])


def _configure(function: str, unit: Instrument, parameters: Parameters) -> None:
    settings = _fresh(function)
    if function == "TEMP":
        transducer, kind, span, resolution = parameters.values(0, 4)
        settings.transducer = _transducer(transducer)
        _, name, value = _TRANSDUCERS[settings.transducer]
        setattr(settings, name, value.parse(kind))
    else:
        span, resolution = parameters.values(0, 2)
    automatic = scpi.match(span, ("AUTO", "DEFault"))
    if not automatic and function not in ("FREQ", "PER"):
        settings.range, settings.autorange = scpi.step_up(span, FUNCTIONS[function].ranges), False
    if not scpi.match(resolution, ["DEFault"]):
        if automatic and function != "TEMP" and not scpi.match(resolution, ("MINimum", "MAXimum")):
            raise ScpiError(-221)
        settings.resolution = scpi.number(resolution, 0, 1e8)
    setup = unit.setup
    setup.scan_list = sorted(_assign(unit, parameters, settings))
    setup.with_unit = setup.with_time = setup.with_channel = setup.with_alarm = False
    setup.trigger_source, setup.trigger_count, setup.timer_s = "IMM", 1, 1.0


def _measure(function: str, unit: Instrument, parameters: Parameters) -> AfterScan:
    _configure(function, unit, parameters)
    return read(unit)


def _each(show: Callable[[Channel], str], unit: Instrument, parameters: Parameters) -> str:
    parameters.values(0)
    return ",".join(show(unit.setup.channels[channel]) for channel in unit.listed(parameters))


def _query(name: str, value: Value, unit: Instrument, parameters: Parameters) -> str:
    return parameters.limit(value.limits) or _each(lambda c: value.show(getattr(c, name)), unit, parameters)


def _configuration(settings: Channel) -> str:
    sensor = ""
    if settings.function == "TEMP":
        sensor = f"{settings.transducer},{getattr(settings, _TRANSDUCERS[settings.transducer][1])},"
    return f'"{settings.function} {sensor}{settings.range:+.6E},{settings.resolution:+.6E}"'


@commands.on("[SENSe:]FUNCtion")
def _function(unit: Instrument, parameters: Parameters) -> None:
    name = _FUNCTION_NAMES.get(scpi.string(parameters.one()).upper())
    if name is None:
        raise ScpiError(-224)
    _assign(unit, parameters, _fresh(name))


@commands.on("[SENSe:]TEMPerature:TRANsducer:TYPE")
def _transducer_type(unit: Instrument, parameters: Parameters) -> None:
    _assign(unit, parameters, _fresh("TEMP"), transducer=_transducer(parameters.one()))


def _sensor_type(transducer: str, unit: Instrument, parameters: Parameters) -> None:
    _, name, value = _TRANSDUCERS[transducer]
    _assign(unit, parameters, _fresh("TEMP"), transducer=transducer, **{name: value.parse(parameters.one())})


@commands.on("CALCulate:SCALe:OFFSet:NULL")
def _null(unit: Instrument, parameters: Parameters) -> None:
    unit.require_idle()
    for channel in unit.listed(parameters):
        settings = unit.setup.channels[channel]
        true = unit.inputs(channel, settings.function, unit.elapsed_s())
        settings.offset = -settings.gain * replace(settings, scaled=False).read(true)


def _setting(
    pattern: str,
    name: str,
    value: Value,
    function: str | None = None,
    *,
    also: dict[str, Any] | None = None,
    erases: bool = True,
) -> None:
    """A per-channel setting and its query. It needs ``function``, and sets the others in ``also`` too."""

    def change(unit: Instrument, parameters: Parameters) -> None:
        parsed = value.parse(parameters.one())
        if erases:
            unit.require_idle()
        changed = {channel: replace(unit.setup.channels[channel]) for channel in unit.listed(parameters)}
        for settings in changed.values():
            if function not in (None, settings.function):
                raise ScpiError(-221)
            for attribute, new in {name: parsed, **(also or {})}.items():
                setattr(settings, attribute, new)
            if settings.lower > settings.upper:
                raise ScpiError(-221)
        if (name, parsed) == ("junction", "EXT"):
            reference = min(unit.cards) + 1
            settings = unit.setup.channels[reference]
            if settings.function != "TEMP" or settings.transducer == "TC" or reference in changed:
                raise ScpiError(307)
        unit.setup.channels.update(changed)
        if erases:
            unit.erase()

    commands.add(pattern, change)
    commands.add(pattern + "?", partial(_query, name, value))


def _bandwidth(text: str) -> int:
    wanted = scpi.number(text, 3, 300_000, 20)
    return max(hz for hz in AC_READING_S if hz <= wanted)


def _scale_unit(text: str) -> str:
    label = scpi.string(text)
    if not re.fullmatch(r"[A-Za-z#][\w #]{0,2}", label, re.ASCII):
        raise ScpiError(-224)
    return label


def _add_function(name: str) -> None:
    function = FUNCTIONS[name]
    commands.add(f"CONFigure:{function.header}", partial(_configure, name))
    commands.add(f"MEASure:{function.header}?", partial(_measure, name))
    sense = f"[SENSe:]{function.header}"
    counts = name in ("FREQ", "PER")
    if name != "TEMP":
        ranged = f"{sense}:VOLTage:RANGe" if counts else f"{sense}:RANGe"
        ranges = numeric(lambda text: scpi.step_up(text, function.ranges))
        _setting(ranged, "range", ranges, name, also={"autorange": False})
        _setting(f"{ranged}:AUTO", "autorange", SWITCH, name)
        _setting(f"{sense}:RESolution", "resolution", between(0, 1e8), name)
    if counts:
        _setting(f"{sense}:APERture", "gate_s", numeric(lambda t: scpi.step_up(t, (0.01, 0.1, 1.0))), name)
    if function.ac:
        _setting(
            f"{sense}:{'RANGe:LOWer' if counts else 'BANDwidth'}", "bandwidth_hz", numeric(_bandwidth), name
        )
    else:
        _setting(f"{sense}:NPLCycles", "nplc", numeric(lambda text: scpi.step_up(text, NPLCS, 1.0)), name)
        _setting(f"{sense}:APERture", "aperture_s", between(0.0004, 4), name)
    if function.unit == "OHM":
        _setting(f"{sense}:OCOMpensated", "offset_compensated", SWITCH, name)


def _add_temperature() -> None:
    sense = "[SENSe:]TEMPerature:TRANsducer"
    commands.add(f"{sense}:TYPE?", partial(_each, lambda settings: settings.transducer))
    commands.add("[SENSe:]TEMPerature:RJUNction?", partial(_each, lambda _: scpi.show_number(BLOCK_C)))
    for transducer, (keyword, name, value) in _TRANSDUCERS.items():
        commands.add(f"{sense}:{keyword}:TYPE", partial(_sensor_type, transducer))
        commands.add(f"{sense}:{keyword}:TYPE?", partial(_query, name, value))
    for keyword in ("RTD", "FRTD"):
        _setting(f"{sense}:{keyword}:RESistance[:REFerence]", "r0_ohm", between(49, 2100, 100), "TEMP")
        _setting(f"{sense}:{keyword}:OCOMpensated", "offset_compensated", SWITCH, "TEMP")
    _setting(f"{sense}:TCouple:RJUNction:TYPE", "junction", one_of("INTernal", "EXTernal", "FIXed"), "TEMP")
    _setting(f"{sense}:TCouple:RJUNction", "junction_c", between(-20, 80, 0), "TEMP")
    _setting(f"{sense}:TCouple:CHECk", "open_check", SWITCH, "TEMP")
    _setting("UNIT:TEMPerature", "temperature_unit", one_of("C", "F", "K"), "TEMP")


for _name in FUNCTIONS:
    _add_function(_name)
_add_temperature()
commands.add("CONFigure?", partial(_each, _configuration))
commands.add("[SENSe:]FUNCtion?", partial(_each, lambda settings: scpi.show_string(settings.function)))
_AUTOZERO = Value(lambda text: text.upper() != "ONCE" and scpi.boolean(text), scpi.show_boolean)
_setting("[SENSe:]ZERO:AUTO", "autozero", _AUTOZERO)
_setting("INPut:IMPedance:AUTO", "high_impedance", SWITCH)
_DELAY = numeric(lambda text: round(scpi.number(text, 0, 60), 3))
_setting("ROUTe:CHANnel:DELay", "delay_s", _DELAY, also={"auto_delay": False})
_setting("ROUTe:CHANnel:DELay:AUTO", "auto_delay", SWITCH)
_setting("CALCulate:SCALe:GAIN", "gain", between(-1e15, 1e15, 1))
_setting("CALCulate:SCALe:OFFSet", "offset", between(-1e15, 1e15, 0))
_setting("CALCulate:SCALe:UNIT", "scale_unit", Value(_scale_unit, scpi.show_string))
_setting("CALCulate:SCALe:STATe", "scaled", SWITCH)
for _keyword in ("LOWer", "UPPer"):
    _setting(f"CALCulate:LIMit:{_keyword}", _keyword.lower(), between(-1e15, 1e15), erases=False)
    _setting(f"CALCulate:LIMit:{_keyword}:STATe", f"{_keyword.lower()}_on", SWITCH, erases=False)
