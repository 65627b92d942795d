"""What one channel measures, in the lab's terms, and whether a card can do it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pcmlab.daq._models import AMP_RANGES, OHM_RANGES, VOLT_RANGES, Card

UNITS = {
    "thermocouple": "C",
    "rtd": "C",
    "thermistor": "C",
    "dc_volts": "V",
    "ac_volts": "V",
    "ohms": "ohm",
    "dc_amps": "A",
    "ac_amps": "A",
}
RANGES = {"V": VOLT_RANGES, "ohm": OHM_RANGES, "A": AMP_RANGES}


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """``sensor`` is a key of ``UNITS``. There is no free text here, so none can reach a command."""

    channel: int
    sensor: str
    type: str = "K"
    junction: str = "internal"
    junction_c: float = 0.0
    open_check: bool = True
    wires: int = 2
    rtd_alpha: float = 0.00385
    r0_ohm: float = 100.0
    thermistor_ohm: int = 5000
    range: float | None = None
    nplc: float = 1.0
    ac_filter_hz: int = 20
    delay_s: float | None = None

    @property
    def unit(self) -> str:
        return UNITS[self.sensor]


def misfit(card: Card, measurements: Sequence[Measurement]) -> tuple[int, str] | None:
    """The first of one slot's channels that this card cannot measure, and why."""
    used = {measurement.channel for measurement in measurements}
    for measurement in measurements:
        channel, current, four_wire = measurement.channel, measurement.unit == "A", measurement.wires == 4
        if not card.can_measure(channel % 100, current=current, four_wire=four_wire):
            if four_wire:
                what, allowed = "with four wires", range(1, card.pair_offset + 1)
            else:
                what, allowed = ("current", card.current) if current else (measurement.sensor, card.general)
            where = f"only on channels {allowed[0]:02d} to {allowed[-1]:02d}" if allowed else "on no channel"
            return channel, f"channel {channel}: a {card.name} card measures {what} {where}"
        if four_wire and (partner := channel + card.pair_offset) in used:
            return partner, f"channel {partner}: on a {card.name} card it has the sense wires of {channel}"
    return None
