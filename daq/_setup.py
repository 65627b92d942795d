"""The commands that set a scan up, each with the query that reads it back."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pcmlab.daq import _replies as replies
from pcmlab.daq._measurement import Measurement
from pcmlab.daq._models import MAX_TRIGGER_COUNT

# The input buffer holds about 100 characters. This leaves room for the longest header and the
# error query that follows it.
_LIST_CHARACTERS = 48

_FUNCTIONS = {"dc_volts": "VOLT:DC", "ac_volts": "VOLT:AC", "dc_amps": "CURR:DC", "ac_amps": "CURR:AC"}
_UNIT_LABELS = {"VOLT:DC": "VDC", "VOLT:AC": "VAC", "CURR:DC": "ADC", "CURR:AC": "AAC"}
_UNIT_LABELS |= {"TEMP": "C", "RES": "OHM", "FRES": "OHM"}
KNOWN_LABELS = {*_UNIT_LABELS.values(), "F", "K", "HZ", "SEC"}


@dataclass(frozen=True)
class Setting:
    header: str
    value: str
    channels: Sequence[int] = ()

    @property
    def command(self) -> str:
        return f"{self.header} {','.join(filter(None, [self.value, self._listed]))}"

    @property
    def query(self) -> str:
        return f"{self.header}? {self._listed}".rstrip()

    @property
    def _listed(self) -> str:
        return _list(self.channels) if self.channels else ""

    def shown_by(self, reply: str) -> bool:
        answers = reply.split(",")
        return len(answers) == max(len(self.channels), 1) and all(
            replies.agrees(self.value, a) for a in answers
        )


class _Function(Setting):
    @property
    def query(self) -> str:
        return f"CONF? {self._listed}"

    def shown_by(self, reply: str) -> bool:
        function = self.header.removeprefix("CONF:")
        expected = f"TEMP {self.value}" if function == "TEMP" else function.removesuffix(":DC")
        plain = re.sub(r"(?<=,) *\+?|:DC", "", reply.upper())
        return len(re.findall(rf"\b{expected}[ ,]", plain)) == len(self.channels)


class _ScanList(Setting):
    """The list cannot be added to, so it goes in one line however long it is."""

    @property
    def query(self) -> str:
        return "ROUT:SCAN?"

    def shown_by(self, reply: str) -> bool:
        return [int(n) for n in re.findall(r"[0-9]+", reply.partition("@")[2])] == list(self.channels)


READING_FORMAT = [
    *(Setting(f"FORM:READ:{field}", "ON") for field in ("UNIT", "TIME", "CHAN", "ALAR")),
    Setting("FORM:READ:TIME:TYPE", "REL"),
]


def scan_settings(measurements: Sequence[Measurement], interval_s: float) -> list[Setting]:
    """Each CONF undoes its channels' settings, the scan list, the trigger and the format, so all go first."""
    alike: defaultdict[Measurement, list[int]] = defaultdict(list)
    for measurement in measurements:
        alike[replace(measurement, channel=0)].append(measurement.channel)
    batches = [(kind, part) for kind, channels in alike.items() for part in _short_lists(channels)]
    return [
        *(_Function(f"CONF:{_function(kind)}", _parameters(kind), channels) for kind, channels in batches),
        *(Setting(*setting, channels) for kind, channels in batches for setting in _settings(kind)),
        scan_list([measurement.channel for measurement in measurements]),
        Setting("TRIG:SOUR", "TIM"),
        Setting("TRIG:TIM", f"{interval_s:.3f}"),
    ]


def scan_list(channels: Sequence[int]) -> Setting:
    return _ScanList("ROUT:SCAN", "", sorted(channels))


def sweep_count(scans: int | None) -> Setting:
    return Setting("TRIG:COUN", str(scans) if scans and scans <= MAX_TRIGGER_COUNT else "INF")


def unit_label(kind: Measurement) -> str:
    return _UNIT_LABELS[_function(kind)]


def _function(kind: Measurement) -> str:
    if kind.sensor == "ohms":
        return "FRES" if kind.wires == 4 else "RES"
    return _FUNCTIONS.get(kind.sensor, "TEMP")


def _rtd(kind: Measurement) -> str:
    return "FRTD" if kind.wires == 4 else "RTD"


def _parameters(kind: Measurement) -> str:
    if kind.sensor == "thermocouple":
        return f"TC,{kind.type}"
    if kind.sensor == "rtd":
        return f"{_rtd(kind)},{85 if kind.rtd_alpha == 0.00385 else 91}"
    if kind.sensor == "thermistor":
        return f"THER,{kind.thermistor_ohm}"
    return "AUTO" if kind.range is None else f"{kind.range:.9g}"


def _settings(kind: Measurement) -> Iterator[tuple[str, str]]:
    """What is set after CONF. The manuals disagree on some defaults, so none is relied on."""
    function = _function(kind)
    if function == "TEMP":
        yield "UNIT:TEMP", "C"
    if kind.sensor == "thermocouple":
        yield "TEMP:TRAN:TC:RJUN:TYPE", kind.junction[:3].upper()
        if kind.junction == "fixed":
            yield "TEMP:TRAN:TC:RJUN", f"{kind.junction_c:.7g}"
        yield "TEMP:TRAN:TC:CHEC", "ON" if kind.open_check else "OFF"
    if kind.sensor == "rtd":
        yield f"TEMP:TRAN:{_rtd(kind)}:RES:REF", f"{kind.r0_ohm:.7g}"
    if function.endswith(":AC"):
        yield f"{function}:BAND", str(kind.ac_filter_hz)
    else:
        yield f"{function}:NPLC", f"{kind.nplc:g}"
    if kind.delay_s is not None:
        yield "ROUT:CHAN:DEL", f"{kind.delay_s:.3f}"


def _list(channels: Sequence[int]) -> str:
    """``(@101:103,105)``. A range never covers a channel that is not in the list."""
    runs: list[list[int]] = []
    for channel in sorted(channels):
        if runs and channel == runs[-1][-1] + 1:
            runs[-1][1:] = [channel]
        else:
            runs.append([channel])
    return f"(@{','.join(':'.join(map(str, run)) for run in runs)})"


def _short_lists(channels: list[int]) -> list[list[int]]:
    parts: list[list[int]] = [[]]
    for channel in sorted(channels):
        if len(_list([*parts[-1], channel])) > _LIST_CHARACTERS:
            parts.append([])
        parts[-1].append(channel)
    return parts
