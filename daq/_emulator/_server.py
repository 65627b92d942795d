"""A running emulator: an instrument, its port and the thread that serves them."""

import sys
import threading
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Protocol, Self

from pcmlab.core.errors import InputError
from pcmlab.daq._emulator._faults import Faults, plan_fault
from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._record import Record
from pcmlab.daq._emulator._sockets import SocketPort
from pcmlab.daq._emulator._variants import choose_variants
from pcmlab.daq._models import BAUD_RATES, CARDS, MODELS, SLOTS, Card, Model

MAX_SPEED = 1e9


class _Port(Protocol):
    resource: str

    def serve(self) -> None:
        """Do what there is to do, or wait briefly."""

    def close(self) -> None: ...


class Emulator:
    """A running emulator, as :func:`emulate` gives it. ``resource`` is its VISA resource string."""

    def __init__(
        self,
        instrument: Instrument,
        port: int = 0,
        *,
        pty: bool = False,
        baud: int | None = None,
        record: Path | None = None,
        seed: int = 0,
    ) -> None:
        self._instrument = instrument
        self._faults = Faults(instrument, seed)
        self._port = self._open_pty(baud) if pty else SocketPort(instrument, self._faults, port)
        try:
            instrument.record = Record(record) if record else None
        except BaseException:
            self._port.close()
            raise
        self.resource = self._port.resource
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="pcmlab emulator", daemon=True)
        self._thread.start()

    def inject(
        self,
        fault: str,
        *,
        after_s: float = 0.0,
        seconds: float | None = None,
        channel: int | None = None,
        any_reply: bool = False,
    ) -> None:
        """Let a fault strike, now or ``after_s`` from now. Times are real seconds, whatever the speed.

        "drop", "power" and "overflow" last for ``seconds``. "open" and "mend" take a ``channel``.
        "late" (by ``seconds``), "cut", "garble", "digit" and "lose" spoil the next reply that holds
        readings or, with ``any_reply``, the very next.
        """
        self._faults.planned.append(plan_fault(self._instrument, fault, after_s, seconds, channel, any_reply))

    def close(self) -> None:
        """Drop every client and free the port."""
        self._closing = True
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_pty(self, baud: int | None) -> _Port:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals. Leave out --pty to use a socket.")
        from pcmlab.daq._emulator._pty import PtyPort

        return PtyPort(self._instrument, self._faults, baud)

    def _serve(self) -> None:
        try:
            while not self._closing:
                self._faults.update()
                self._port.serve()
                if self._instrument.record:
                    self._instrument.advance()
        finally:
            self._port.close()
            if self._instrument.record:
                self._instrument.record.close()


def emulate(
    model: str,
    *,
    port: int = 0,
    speed: float = 1.0,
    pty: bool = False,
    baud: int | None = None,
    cards: Sequence[str | None] | None = None,
    memory_readings: int | None = None,
    variants: Mapping[str, str] | None = None,
    record: str | PathLike[str] | None = None,
    seed: int = 0,
) -> Emulator:
    """Start an emulated 34970A, 34972A or DAQ970A in a thread. Close it, or use it in a ``with`` block.

    It listens on a loopback socket, where ``port`` 0 takes a free one, or with ``pty`` on a
    pseudo-terminal. There it understands only a client at ``baud``, if that is given. ``speed`` makes
    its clock run that many times faster. ``cards`` names the card in each slot, or None, and
    ``memory_readings`` shrinks its memory. ``variants`` chooses how it plays what the manuals leave
    open, ``record`` is a new file for its account of what it measured, and ``seed`` decides where
    faults strike a reply. See docs/emulator.md.
    """
    if model.upper() not in MODELS:
        raise InputError(f"There is no emulator of '{model}'. Choose from: {', '.join(MODELS).lower()}.")
    kind = MODELS[model.upper()]
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"The speed must be above 0 and at most {MAX_SPEED:g}, not {speed:g}.")
    if port and pty:
        raise InputError("Give --port or --pty, not both.")
    if baud is not None and (baud not in BAUD_RATES or not pty):
        raise InputError(f"--baud goes with --pty, and is one of {', '.join(map(str, BAUD_RATES))}.")
    if memory_readings is not None and not 1 <= memory_readings <= kind.memory_readings:
        raise InputError(f"The memory holds 1 to {kind.memory_readings} readings, not {memory_readings}.")
    instrument = Instrument(
        kind,
        cards=None if cards is None else _fitted(kind, cards),
        speed=speed,
        memory_readings=memory_readings,
        variants=choose_variants(variants or {}),
    )
    return Emulator(instrument, port, pty=pty, baud=baud, record=Path(record) if record else None, seed=seed)


def _fitted(model: Model, names: Sequence[str | None]) -> dict[int, Card]:
    if len(names) > len(SLOTS) or any(name and name.upper() not in model.cards for name in names):
        raise InputError(f"A {model.name} takes up to {len(SLOTS)} cards from: {', '.join(model.cards)}.")
    return {slot: CARDS[name.upper()] for slot, name in zip(SLOTS, names, strict=False) if name}
