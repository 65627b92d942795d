"""A ``[[channels]]`` table of a rig file: one or more channels that are set up alike."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pcmlab.core._toml import BadKey, TomlTable, nearest
from pcmlab.daq._measurement import RANGES, UNITS, Measurement
from pcmlab.daq._models import AC_READING_S, NPLCS, SLOTS, THERMISTOR_OHMS, THERMOCOUPLE_TYPES, slot_of
from pcmlab.daq._run_folder import StoredChannel

_HIGHEST_CHANNEL = 40

# The keys that only some sensors take. Those in _REQUIRED have no default that is safe to assume.
_SENSOR_KEYS = {
    "thermocouple": {"type", "junction", "junction_c", "open_check", "nplc"},
    "rtd": {"wires", "rtd_alpha", "r0_ohm", "nplc"},
    "thermistor": {"thermistor_ohm", "nplc"},
    "dc_volts": {"range", "nplc"},
    "ac_volts": {"range", "ac_filter_hz"},
    "ohms": {"range", "wires", "nplc"},
    "dc_amps": {"range", "nplc"},
    "ac_amps": {"range", "ac_filter_hz"},
}
_REQUIRED = {"thermocouple": "type", "rtd": "wires", "thermistor": "thermistor_ohm"}


def one_of(choices: Sequence[Any]) -> AfterValidator:
    """Accept these values alone, text in any letter case."""

    def choose(given: Any) -> Any:
        for choice in choices:
            if given == choice or str(given).strip().lower() == str(choice).lower():
                return choice
        listed = ", ".join(choice if isinstance(choice, str) else f"{choice:g}" for choice in choices)
        guess = f" (nearest: {nearest(given, choices)})" if isinstance(given, str) and len(given) > 1 else ""
        raise ValueError(f"choose from {listed}{guess}")

    return AfterValidator(choose)


def _label(text: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Zl", "Zp") for character in text):
        raise ValueError("it must be one line, with no control characters")
    if not 0 < len(text.strip()) <= 100:
        raise ValueError("it must have 1 to 100 characters")
    return text.strip()


Label = Annotated[str, AfterValidator(_label)]


def _listed(convert: Callable[[Any], list[Any]]) -> BeforeValidator:
    return BeforeValidator(lambda given: [x for item in _as_list(given) for x in convert(item)])


def _as_list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _channel_numbers(given: Any) -> list[int]:
    numbers: list[int] = []
    for part in str(given).split(","):
        found = re.fullmatch(r"\s*(\d{3})\s*(?:[-:–]\s*(\d{3})\s*)?", part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if slot_of(first) not in SLOTS or not 1 <= first % 100 <= last - slot_of(first) <= _HIGHEST_CHANNEL:
            raise ValueError(
                f"a channel is its slot (1 to 3) and two digits (01 to {_HIGHEST_CHANNEL}), such as 101; "
                'a range is such as "101:105", upward and within one card'
            )
        numbers += range(first, last + 1)
    return numbers


class ChannelTable(TomlTable):
    id: Annotated[list[int], _listed(_channel_numbers), Field(min_length=1)]
    name: Annotated[list[Label], BeforeValidator(_as_list)] = Field(default_factory=list)
    group: Label | None = None
    sensor: Annotated[str, one_of(list(UNITS))]
    type: Annotated[str, one_of(THERMOCOUPLE_TYPES)] = Measurement.type
    junction: Annotated[str, one_of(["internal", "external", "fixed"])] = Measurement.junction
    junction_c: float = Field(Measurement.junction_c, ge=-20, le=80)
    open_check: bool = Measurement.open_check
    wires: Annotated[int, one_of([2, 4])] = Measurement.wires
    rtd_alpha: Annotated[float, one_of([0.00385, 0.00391])] = Measurement.rtd_alpha
    r0_ohm: float = Field(Measurement.r0_ohm, ge=49, le=2100)
    thermistor_ohm: Annotated[int, one_of(THERMISTOR_OHMS)] = Measurement.thermistor_ohm
    range: float | None = None
    nplc: Annotated[float, one_of(NPLCS)] = Measurement.nplc
    ac_filter_hz: Annotated[int, one_of(list(AC_READING_S))] = Measurement.ac_filter_hz
    delay_s: float | None = Field(None, ge=0, le=60)
    gain: float = Field(1.0, ge=-1e15, le=1e15)
    offset: float = Field(0.0, ge=-1e15, le=1e15)
    unit: Label | None = None
    alarm_low: float | None = None
    alarm_high: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = self.model_fields_set
        if (required := _REQUIRED.get(self.sensor)) and required not in given:
            raise BadKey(("sensor",), f"a {self.sensor} needs the key '{required}'.")
        if (self.junction == "fixed") != ("junction_c" in given):
            key = "junction_c" if "junction_c" in given else "junction"
            raise BadKey((key,), 'junction = "fixed" and junction_c go together.')
        for key in sorted(given & self._foreign_keys()):
            raise BadKey((key,), f"'{key}' does not apply to the sensor {self.sensor}. Remove it.")
        if self.range is not None and self.range not in (ranges := RANGES[UNITS[self.sensor]]):
            listed = ", ".join(f"{top:g}" for top in ranges)
            raise BadKey(("range",), f"range must be one of {listed}. Leave it out to range automatically.")
        if len(self.name) not in (0, 1, len(self.id)):
            raise BadKey(("name",), f"there are {len(self.name)} names for {len(self.id)} channels.")
        if self.alarm_low is not None and self.alarm_high is not None and self.alarm_low >= self.alarm_high:
            raise BadKey(("alarm_low",), "alarm_low must be below alarm_high.")
        if self.gain == 0:
            raise BadKey(("gain",), "a gain of 0 would wipe out the reading.")
        if self.unit not in (None, UNITS[self.sensor]) and not given & {"gain", "offset"}:
            self._check_unscaled_unit()
        return self

    def _check_unscaled_unit(self) -> None:
        if (self.unit, UNITS[self.sensor]) not in (("°C", "C"), ("Ω", "ohm")):
            raise BadKey(
                ("unit",),
                f"this sensor reads in {UNITS[self.sensor]}, and 'unit' converts nothing. "
                f"Add the gain and offset that give {self.unit}.",
            )

    def _foreign_keys(self) -> set[str]:
        return set().union(*_SENSOR_KEYS.values()) - _SENSOR_KEYS[self.sensor]

    def as_used(self) -> dict[str, Any]:
        """The keys that apply to this sensor, with the defaults filled in."""
        unused = self._foreign_keys() | (set() if self.junction == "fixed" else {"junction_c"})
        return self.model_dump(exclude=unused, exclude_none=True)

    def measurements(self) -> list[Measurement]:
        settings = {f.name: getattr(self, f.name) for f in fields(Measurement) if f.name != "channel"}
        return [Measurement(channel=channel, **settings) for channel in self.id]

    def stored(self) -> list[StoredChannel]:
        names = self.name or [str(channel) for channel in self.id]
        if len(names) < len(self.id):
            names = [f"{names[0]}_{count}" for count, _ in enumerate(self.id, start=1)]
        raw_unit = UNITS[self.sensor]
        return [
            StoredChannel(
                id=str(channel),
                name=name,
                group=self.group,
                raw_unit=raw_unit,
                gain=self.gain,
                offset=self.offset,
                unit={"°C": "C", "Ω": "ohm"}.get(self.unit or "", self.unit or raw_unit),
                alarm_low=self.alarm_low,
                alarm_high=self.alarm_high,
            )
            for channel, name in zip(self.id, names, strict=True)
        ]
