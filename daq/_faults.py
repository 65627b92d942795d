"""Finding dead and erratic channels. The rules, with their limits, are in docs/log-formats.md."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.daq._log import LogChannel

Floats = NDArray[np.float64]

_FEWEST = 8  # scans, for any rule about how values vary
_LONG = 30  # scans, for which no live sensor stands still while others flicker
_NO_SIGNAL = 2e-5  # V or A: a few times the zero error of a 6½-digit meter's lowest range
_POSSIBLE_C = (-273.15, 2500.0)
_SPIKE_K, _BLIP_K = 20.0, 5.0
_BURN_OUT_K, _HELD = 100.0, 5  # a leap, and the scans for which no sensor then shows the very same value
_ROUGH_K, _WILD_K = 3.0, 25.0
_FAR_K = 200.0
_SAMPLE = 20_000
_SET_POINT = re.compile(
    r"set.?p|soll|target|consign|limit|nominal|(?<![a-z])(?:t?set|sp)(?![a-z])|(?-i:[a-z]Set)", re.IGNORECASE
)
_ERROR_CODES = (-999, -999.9, -7999, -9999, -9999.9, -99999)


@dataclass(frozen=True)
class Fault:
    kind: Literal["dead", "erratic"]
    reason: str


class _Temperature:
    """A temperature channel's habits, in °C or kelvins. A long log is judged on a sample of its scans."""

    def __init__(self, channel: LogChannel) -> None:
        self.channel = channel
        self.kelvins = 1 / 1.8 if channel.unit == "F" else 1.0
        known = self.known()
        at = np.arange(1, len(known) - 1, len(known) // _SAMPLE + 1)
        self.into, self.out_of = known[at] - known[at - 1], known[at + 1] - known[at]
        self.level = float(np.median(known[at]))
        # The bend from scan to scan, to which a ramp adds nothing and a step next to nothing.
        self.noise = float(np.median(np.abs(self.out_of - self.into)))

    def known(self) -> Floats:
        values = self.channel.values
        zero = {"F": 32.0, "K": 273.15}.get(self.channel.unit or "", 0.0)
        return (values[np.isfinite(values)] - zero) * self.kelvins

    @cached_property
    def flickers(self) -> bool:
        return bool((self.into * self.out_of < 0).mean() > 0.2)


def find_faults(channels: Sequence[LogChannel]) -> list[Fault | None]:
    """One entry for each channel."""
    faults = [
        _absent(channel.values) or _without_signal(channel) or _coded(channel.values) for channel in channels
    ]
    temperatures = {
        index: _Temperature(channel)
        for index, channel in enumerate(channels)
        if not faults[index] and _is_temperature(channel) and np.isfinite(channel.values).sum() >= _FEWEST
    }
    for index, own in temperatures.items():
        peers = [other for other in temperatures.values() if other is not own]
        known = own.known()
        faults[index] = _impossible(own, known) or _frozen(own, known, peers) or _erratic(own, known, peers)
    return faults


def _is_temperature(channel: LogChannel) -> bool:
    if channel.unit is None:
        return re.search(r"temp|^tc?[\W\d_]|^t$", channel.name, re.IGNORECASE) is not None
    return channel.unit in ("C", "F", "K")


def _absent(values: Floats) -> Fault | None:
    known = np.flatnonzero(np.isfinite(values))
    scans = len(values)
    if len(known) == scans:
        return None
    if not len(known):
        return Fault("dead", "it has no value in any scan; an open sensor, or a signal over its range")
    spacing, tail = np.diff(known), scans - 1 - known[-1]
    usual = np.median(spacing) if len(spacing) > 2 and np.mean(spacing == np.median(spacing)) > 0.8 else 1
    # A channel that is read in every nth scan is merely slower.
    breaks = spacing[spacing > usual + (usual > 1)]
    lost = (breaks - usual).sum() + max(0, known[0] - usual + 1) + max(0, tail - usual + 1)
    dropouts = len(breaks) + int(known[0] >= usual) + int(tail > usual)
    if (dropouts >= 2 and lost > max(3, 0.25 * scans)) or (len(breaks) >= 3 and lost > 0.05 * scans):
        return Fault(
            "erratic",
            f"it comes and goes, with no value in {scans - len(known)} of {scans} scans; "
            "check for an open or loose sensor",
        )
    if tail >= max(5 * usual, min(_LONG * usual, scans / 10)):
        return Fault(
            "dead", f"it has no value in the last {tail} of {scans} scans; the sensor has come off or broken"
        )
    return None


def _without_signal(channel: LogChannel) -> Fault | None:
    if channel.scaling is None:
        return None
    gain, offset = channel.scaling
    known = channel.values[np.isfinite(channel.values)]
    if len(known) < _FEWEST or np.abs(known - offset).max() > _NO_SIGNAL * abs(gain):
        return None
    return Fault(
        "dead",
        f"its input stays at zero, so it reads the scale's offset of {offset:g}; unplugged or unpowered",
    )


def _coded(values: Floats) -> Fault | None:
    """Many loggers write a number such as -9999 for no reading. It is one if no other value comes near."""
    low = np.fmin.reduce(values, initial=0)
    if low not in _ERROR_CODES or (count := int((values == low).sum())) < (values < low / 2).sum():
        return None
    return Fault(
        "dead" if count == np.isfinite(values).sum() else "erratic",
        f"{count} of its values are {low:g}, which loggers write for no reading",
    )


def _impossible(own: _Temperature, known: Floats) -> Fault | None:
    # A value in kelvins may be a difference, and one without a unit may be anything.
    count = (
        int(((known < _POSSIBLE_C[0]) | (known > _POSSIBLE_C[1])).sum())
        if own.channel.unit in ("C", "F")
        else 0
    )
    if not count:
        return None
    return Fault(
        "dead" if count == len(known) else "erratic", f"{count} of its values are no possible temperature"
    )


def _frozen(own: _Temperature, known: Floats, peers: Sequence[_Temperature]) -> Fault | None:
    if _SET_POINT.search(own.channel.name):
        return None
    steps = np.diff(known)
    starts = np.append(0, np.flatnonzero(steps) + 1)
    ends = np.append(starts[1:], len(known))
    if len(starts) == 1:
        suspect = len(known) >= _LONG and peers and 2 * sum(peer.flickers for peer in peers) >= len(peers)
        return Fault("dead", f"it is stuck at one value for the last {len(known)} scans") if suspect else None
    leaps = np.abs(np.append(0, steps)[starts])
    # A coarse sensor has thousands of still stretches. Only those after a leap or a busy spell need a look.
    busy = starts - np.append(np.zeros(_FEWEST), starts)[: len(starts)] < _LONG
    suspects = ((ends - starts >= _HELD) & (leaps > _BURN_OUT_K)) | ((ends - starts >= _LONG) & busy)
    # The latest first, so that a channel which has not come back is called dead.
    for stretch in np.flatnonzero(suspects)[::-1]:
        start, end = starts[stretch], ends[stretch]
        last = end == len(known)
        kind: Literal["dead", "erratic"] = "dead" if last else "erratic"
        span = f"{'the last ' if last else ''}{end - start} scans"
        if min(leaps[stretch], abs(known[start] - known[0])) > _BURN_OUT_K:
            return Fault(kind, f"it leaps by {leaps[stretch]:.0f} K to one value, and stays there for {span}")
        before, after = steps[max(0, start - 10 * _LONG) : start], steps[end : end + 10 * _LONG]
        if end - start >= _LONG and _lively(before) and (last or _lively(after)):
            return Fault(kind, f"it is stuck at one value for {span}")
    return None


def _lively(steps: Floats) -> bool:
    """Whether a sensor's noise shows in nearly every scan."""
    return bool(
        len(steps) >= _FEWEST and (steps[:-1] * steps[1:] < 0).mean() > 0.3 and (steps != 0).mean() > 0.8
    )


def _erratic(own: _Temperature, known: Floats, peers: Sequence[_Temperature]) -> Fault | None:
    quiet = float(np.quantile([peer.noise for peer in peers], 0.5, method="lower")) if peers else np.inf
    levels = [peer.level for peer in peers]
    apart = abs(own.level - float(np.median(levels))) if len(peers) >= 3 else 0.0
    steps = np.diff(known)
    usual = float(np.quantile(np.abs(own.into), 0.75))
    limit, low_limit = max(_SPIKE_K, 20 * usual), max(_BLIP_K, 50 * usual)
    spikes, blips = _returns(steps, limit, within=3), _returns(steps, low_limit, within=1)
    noise = max(own.noise, _worst_noise(steps))
    if own.noise > _WILD_K or noise > max(_ROUGH_K, 20 * min(quiet, own.noise)):
        reason = f"it jumps about by {noise:.2g} K from scan to scan"
    elif apart > _FAR_K and own.noise > max(0.1, 10 * quiet) and _wanders(known, own.noise):
        reason = f"it reads {apart:.0f} K away from the other channels, and wanders far more than they do"
    elif spikes:
        reason = f"it leaps by over {limit:.0f} K and back, {spikes} time(s)"
    elif blips >= 3:
        reason = f"it leaps by over {low_limit:.0f} K for a single scan, {blips} times"
    else:
        return None
    if np.abs(steps).max() < _FAR_K:
        driven = not blips and _is_periodic(steps)
        if driven or any(_move_together(own.channel.values, peer.channel.values) for peer in peers):
            return None
    return Fault("erratic", f"{reason}; check for an open or loose sensor")


def _returns(steps: Floats, limit: float, *, within: int) -> int:
    """How often it leaps by more than ``limit``, and back within so many scans."""
    leaps = np.flatnonzero(np.abs(steps) > limit)
    return int(((np.diff(leaps) <= within) & (steps[leaps[:-1]] * steps[leaps[1:]] < 0)).sum())


def _worst_noise(steps: Floats) -> float:
    """Of any twentieth of the log, as a sensor may work loose late in it."""
    bends = np.abs(np.diff(steps))
    parts = np.array_split(bends, int(np.clip(len(bends) // (2 * _LONG), 1, 20)))
    return max(float(np.median(part[:: len(part) // _LONG**2 + 1])) for part in parts)


def _wanders(known: Floats, noise: float) -> bool:
    """A floating input bends more over four scans than over one. Noise about a level or a ramp does not."""
    return len(known) <= _FEWEST or bool(
        np.median(np.abs(known[8:] - 2 * known[4:-4] + known[:-8])) > 1.4 * noise
    )


def _is_periodic(steps: Floats) -> bool:
    """Whether it repeats itself every five scans or more, as under a thermostat or in a cycling test."""
    steps = steps[-_SAMPLE:] - steps[-_SAMPLE:].mean()
    likeness = np.fft.irfft(np.abs(np.fft.rfft(steps, 2 * len(steps))) ** 2)[: len(steps) // 4]
    repeats = np.flatnonzero(likeness[2:] > 0.8 * likeness[0]) + 2
    return bool(len(repeats) and repeats[0] >= 5)


def _move_together(one: Floats, other: Floats) -> bool:
    """What a second sensor also sees has really happened."""
    bends = np.diff(one, 2), np.diff(other, 2)
    both = np.isfinite(bends[0] + bends[1])
    first, second = bends[0][both], bends[1][both]
    scale = np.linalg.norm(first) * np.linalg.norm(second)
    return bool(both.sum() >= _FEWEST and scale > 0 and first @ second > 0.9 * scale)
