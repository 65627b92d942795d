"""Where the manuals disagree or say nothing, the emulator can play either way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from pcmlab.core.errors import InputError


def _either(*choices: str) -> Any:
    """The first choice is the default."""
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Variants:
    """Each is described in docs/emulator.md."""

    junction: str = _either("internal", "fixed")
    timer: str = _either("10", "0")
    overflow_bit: str = _either("12", "9")
    field_order: str = _either("time-first", "channel-first")
    auto_resume: str = _either("on", "off", "never")
    readings: str = _either("kept", "lost")
    format: str = _either("lost", "kept")
    stamps: str = _either("counted", "paused", "restarted")
    scan_start: str = _either("kept", "renewed")


def choose_variants(wanted: Mapping[str, str]) -> Variants:
    known = {entry.name: entry.metadata["choices"] for entry in fields(Variants)}
    for name, choice in wanted.items():
        if name not in known:
            raise InputError(f"There is no variant '{name}'. Choose from: {', '.join(known)}.")
        if choice not in known[name]:
            raise InputError(f"The variant {name} is {' or '.join(known[name])}, not '{choice}'.")
    return Variants(**wanted)
