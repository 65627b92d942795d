"""Before a run: is the instrument there, is every sensor alive, and can the interval be kept?"""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from typing import Any

from pcmlab.core._duration import show_duration
from pcmlab.core.errors import InstrumentError
from pcmlab.daq._driver import Scanner
from pcmlab.daq._identity import Identity
from pcmlab.daq._models import MODELS, SLOTS, slot_of
from pcmlab.daq._run_folder import StoredChannel
from pcmlab.daq._sweeps import Sweep, Sweeps
from pcmlab.daq._transport import GarbledReply
from pcmlab.rigs._alarms import ChannelReading, judge
from pcmlab.rigs._bath_link import BathCheck
from pcmlab.rigs._calibration import calibration_cautions, calibration_record, corrected_values
from pcmlab.rigs._check_control import check_bath, check_limits
from pcmlab.rigs._connection import connection_to, obstacles
from pcmlab.rigs._link_time import interval_for_a_copy_s, slow_link, transfer_s
from pcmlab.rigs._options import mock_speed, with_bath, with_link, with_timing
from pcmlab.rigs._outputs import Outputs
from pcmlab.rigs._rig import MIN_INTERVAL_S, Rig, load_rig
from pcmlab.rigs._steps import count_steps, length_s, outline

_SWEEPS = 2  # back to back: the second gives the time that one takes, and shows a wandering input
_USUAL_C = (-50.0, 300.0)  # on a PCM rig before a run; a channel's alarm limits widen it
_MOST_WANDER_K = 5.0
_MOST_SPREAD_K = 15.0
_POLL_S, _IDLE_GRACE_S = 0.05, 2.0


@dataclass(frozen=True, kw_only=True)
class RigCheck:
    """What a check found. It is ``ok`` if there are no ``problems``.

    ``cards`` has each slot's card, or None. ``channels`` is empty, and the times None, if no scan could
    be taken. ``sweep_s`` is measured; ``transfer_s`` is worked out from the baud rate on RS-232 and
    measured on other links. ``buffer_s`` is how long the instrument's memory lasts without the logger.
    ``corrected`` has, by channel id, the value with the rig's calibration; ``channels`` are without it.

    ``procedure`` has a line for each step as written, and ``steps`` counts them with their repeats.
    ``procedure_s`` is its length if every wait ends as soon as it can, and if every one times out.
    """

    resource: str
    identity: str
    simulated: bool
    cards: dict[int, str | None]
    interval_s: float
    buffer_s: float
    channels: tuple[ChannelReading, ...] = ()
    sweep_s: float | None = None
    transfer_s: float | None = None
    problems: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    bath: BathCheck | None = None
    procedure: tuple[str, ...] = ()
    steps: int = 0
    procedure_s: tuple[float, float] | None = None
    corrected: dict[str, float] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab check --json`` prints."""
        return {"ok": self.ok, **asdict(self)}


def check_rig(
    rig: str | PathLike[str],
    *,
    resource: str | None = None,
    baud: int | None = None,
    flow_control: str | None = None,
    bath_resource: str | None = None,
    mock: bool = False,
    interval_s: float | None = None,
    take_over: bool = False,
) -> RigCheck:
    """Check the instrument, its cards, every channel and the interval against a rig file or preset.

    An instrument that is scanning or holds unread readings is only looked at, unless ``take_over`` is
    set. Any other is reset and set up as for a run. One that cannot be reached raises
    ``InstrumentError``. Outputs are left in their safe states, and a bath is only looked at.
    The options are as for :func:`log_rig`.
    """
    plan = with_link(with_timing(load_rig(rig), None, None, interval_s), resource, baud, flow_control)
    plan = with_bath(plan, bath_resource, mock=mock)
    calibration_record(plan)  # refuses a file that a run could not use
    with ExitStack() as cleanup:
        connection = connection_to(plan, mock_speed(mock, 100 if mock else 1, resource), cleanup)
        check = connection.first_contact(_Check(plan, connection.link.resource, take_over, connection.pause))
        bath, problems, cautions = check_bath(plan, connection.open_bath, check.channels)
    limit_problems, limit_cautions = check_limits(plan, check.channels, bath)
    start_c = bath.bath_c if bath and bath.bath_c is not None else plan.mock.room_c
    return replace(
        check,
        corrected=corrected_values(plan, check.channels),
        bath=bath,
        procedure=outline(plan.procedure),
        steps=count_steps(plan.procedure),
        procedure_s=length_s(plan.procedure, start_c) if plan.procedure else None,
        problems=(*check.problems, *problems, *limit_problems),
        cautions=(*check.cautions, *cautions, *limit_cautions, *calibration_cautions(plan)),
    )


@dataclass
class _Check:
    rig: Rig
    resource: str
    take_over: bool
    pause: Callable[[float], None]

    def __call__(self, scanner: Scanner, identity: Identity) -> RigCheck:
        check = _look(scanner, identity, self.rig, self.resource, self.take_over)
        if not check.ok:
            return check
        self.take_over = True  # if the link fails and this is tried again, what it finds is its own
        return _measure(check, scanner, identity, self.rig, self.pause)


def _look(scanner: Scanner, identity: Identity, rig: Rig, resource: str, take_over: bool) -> RigCheck:
    count = len(rig.measurements())
    return RigCheck(
        resource=resource,
        identity=identity.text,
        simulated=identity.emulated,
        cards={slot: identity.card(slot) or None for slot in SLOTS},
        interval_s=rig.interval_s,
        buffer_s=MODELS[identity.model].memory_readings // count * rig.interval_s,
        problems=tuple(obstacles(scanner, identity, rig, take_over=take_over)),
    )


def _measure(
    check: RigCheck, scanner: Scanner, identity: Identity, rig: Rig, pause: Callable[[float], None]
) -> RigCheck:
    (first, second), measured_s, refused = _scan(scanner, rig, pause)
    channels, problems = _judge_channels(rig.stored(), first, second)
    sweep_s = round(second[0].elapsed_s - first[0].elapsed_s, 3)
    link_s = round(transfer_s(len(channels), scanner.baud) if scanner.baud else measured_s, 3)
    problems += _slow_sweep(sweep_s, rig.interval_s) + slow_link(len(channels), scanner.baud, rig.interval_s)
    problems += [f"The instrument does not set the output '{name}' during a scan." for name in refused]
    return replace(
        check,
        channels=tuple(channels),
        sweep_s=sweep_s,
        transfer_s=link_s,
        problems=tuple(problems),
        cautions=(*scanner.cautions(), *_cautions(rig, identity, channels, scanner.baud, sweep_s)),
    )


def _scan(scanner: Scanner, rig: Rig, pause: Callable[[float], None]) -> tuple[list[Sweep], float, list[str]]:
    """The sweeps, how long each took to fetch, and outputs that refused. It is left idle and empty."""
    channels = [measurement.channel for measurement in rig.measurements()]
    scanner.stop()
    scanner.configure(interval_s=MIN_INTERVAL_S, scans=_SWEEPS)
    outputs = Outputs(rig.outputs)
    outputs.set(scanner, outputs.safe)  # the reset has opened the relays
    outputs.known.clear()
    try:
        scanner.start()
        refused = outputs.set(scanner, outputs.safe)
        grace = time.monotonic() + _IDLE_GRACE_S
        while scanner.stored() < _SWEEPS * len(channels) and (scanner.scanning() or time.monotonic() < grace):
            pause(_POLL_S)
    except KeyboardInterrupt:
        with suppress(InstrumentError):
            scanner.identify()
            scanner.stop()
            scanner.take(_SWEEPS * len(channels))
        raise
    asked_at = time.monotonic()
    readings = scanner.take(_SWEEPS * len(channels))
    measured_s = (time.monotonic() - asked_at) / _SWEEPS
    scanner.stop()
    sweeps = Sweeps(channels).feed(readings, math.inf)
    if len(sweeps) != _SWEEPS:
        raise GarbledReply(f"{_SWEEPS} whole sweeps", str(readings))
    return sweeps, measured_s, refused


def _judge_channels(
    channels: Sequence[StoredChannel], first: Sweep, second: Sweep
) -> tuple[list[ChannelReading], list[str]]:
    readings = [
        judge(c, a.value if math.isnan(a.value) else b.value)
        for c, a, b in zip(channels, first, second, strict=True)
    ]
    judged, problems = [], []
    for channel, reading, earlier in zip(channels, readings, first, strict=True):
        if reading.value is None:
            remedy = "its sensor and terminals" if channel.raw_unit == "C" else "its wiring and its range"
            problems.append(f"{_named(reading)} is open or over its range. Check {remedy}.")
        elif doubt := _doubt(channel, reading.value, judge(channel, earlier.value).value or 0.0, readings):
            problems.append(
                f"{_named(reading)} is implausible: {reading.value:.1f} °C {doubt}. Check its terminals, "
                "polarity and type. If the value is right, give the channel alarm limits that include it."
            )
            reading = replace(reading, state="implausible")
        judged.append(reading)
    return judged, problems


def _doubt(channel: StoredChannel, value: float, earlier: float, everyone: Sequence[ChannelReading]) -> str:
    """Why a temperature is not to be believed, if it is not."""
    if channel.unit != "C":
        return ""
    if abs(value - earlier) > _MOST_WANDER_K:
        return f"came straight after {earlier:.1f} °C"
    low, high = channel.alarm_low, channel.alarm_high
    if not min(_USUAL_C[0], low or 0) <= value <= max(_USUAL_C[1], high or 0):
        return f"is outside {_USUAL_C[0]:g} to {_USUAL_C[1]:g} °C"
    if low is not None and high is not None and low <= value <= high:
        return ""
    alike = [r.value for r in everyone if (r.group, r.unit) == (channel.group, "C") and r.value is not None]
    if channel.group and len(alike) >= 3 and abs(value - statistics.median(alike)) > _MOST_SPREAD_K:
        return f"is far from the {statistics.median(alike):.1f} °C of its group"
    return ""


def _named(reading: ChannelReading) -> str:
    return f"Channel {reading.id}" + ("" if reading.name == reading.id else f" ({reading.name})")


def _slow_sweep(sweep_s: float, interval_s: float) -> list[str]:
    if sweep_s <= interval_s:
        return []
    return [
        f"A sweep takes {sweep_s:g} s, longer than the interval of {interval_s:g} s. Lengthen "
        "interval_s, or use fewer channels, a lower nplc or a higher ac_filter_hz."
    ]


def _cautions(
    rig: Rig, identity: Identity, channels: Sequence[ChannelReading], baud: int | None, sweep_s: float
) -> list[str]:
    cautions = [
        f"{_named(reading)} is already {'above' if reading.state == 'high' else 'below'} its alarm limit."
        for reading in channels
        if reading.state in ("low", "high")
    ]
    if "model" in rig.instrument.model_fields_set and rig.instrument.model != identity.model:
        cautions.append(f"The rig file is for a {rig.instrument.model}, but this is a {identity.model}.")
    thermocouples = [m for m in rig.measurements() if m.sensor == "thermocouple"]
    if any(identity.card(slot_of(m.channel)).endswith("908A") for m in thermocouples):
        cautions.append("A 40-channel card shares one LO terminal, so its thermocouples must be insulated.")
    if unchecked := [str(m.channel) for m in thermocouples if not m.open_check]:
        cautions.append(
            f"With open_check off, a break on {', '.join(unchecked)} can give believable numbers."
        )
    if baud and (needed_s := interval_for_a_copy_s(len(channels), baud, sweep_s)) > rig.interval_s:
        cautions.append(
            "The link has no time to read each scan twice, so a digit changed by noise would go unseen. "
            f"That takes a higher baud rate, or an interval of {show_duration(math.ceil(needed_s))}."
        )
    return cautions
