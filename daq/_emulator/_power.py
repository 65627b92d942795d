"""What a power cut does to the instrument. Its calendar runs on a battery."""

from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._status import Status


def switch_off(unit: Instrument) -> None:
    unit.advance()
    unit.off_since_s = unit.elapsed_s()
    # The interrupted sweep is dropped.
    while unit.schedule and unit.schedule.mid_sweep and unit.memory and unit.memory[-1].sweep == unit.sweeps:
        unit.memory.pop()
    if unit.variants.readings == "lost":
        unit.erase("power")


def switch_on(unit: Instrument) -> None:
    off_since_s, unit.off_since_s = unit.off_since_s or 0.0, None
    variants = unit.variants
    unit.status = Status(unit.model.error_queue_depth)
    if variants.auto_resume == "never" or not unit.preferences.recall_at_power_on:
        unit.abort()
        unit.setup = unit.factory_setup()
        return
    if variants.format == "lost":
        setup = unit.setup
        setup.with_unit = setup.with_time = setup.with_channel = setup.with_alarm = False
        setup.time_type = "REL"
    if not unit.schedule:
        return
    if variants.stamps == "counted":
        unit.schedule.resume(unit.elapsed_s())
    elif variants.stamps == "paused":  # nothing in the stamps shows the outage
        unit.set_elapsed(off_since_s)
        unit.schedule.resume(None)
    else:
        unit.set_elapsed(0.0)
        unit.schedule.resume(0.0)
    if variants.scan_start == "renewed":
        unit.scan_began = unit.now()
