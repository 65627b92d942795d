"""A table from headers to what they do, and the usual shapes of its entries."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from pcmlab.daq._emulator import _scpi as scpi
from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._scpi import Parameters
from pcmlab.daq._emulator._status import ScpiError


@dataclass(frozen=True)
class AfterScan:
    """A reply that is held, with every later command of its session, until the scan has ended."""

    reply: Callable[[], str | None]
    owns_scan: bool = False
    sooner: Callable[[], bool] = lambda: False
    """Lets the reply go before the scan has ended."""


Handler = Callable[[Instrument, Parameters], str | AfterScan | None]


@dataclass(frozen=True)
class Value:
    """How a setting is parsed and shown, and what its query gives for MIN and MAX."""

    parse: Callable[[str], Any]
    show: Callable[[Any], str]
    limits: dict[str, str] = field(default_factory=dict)


def numeric(parse: Callable[[str], float], show: Callable[[float], str] = scpi.show_number) -> Value:
    return Value(parse, show, {name: show(parse(name)) for name in ("MIN", "MAX")})


def between(low: float, high: float, default: float | None = None) -> Value:
    return numeric(lambda text: scpi.number(text, low, high, default))


def whole(low: int, high: int) -> Value:
    return numeric(lambda text: scpi.integer(text, low, high), scpi.show_integer)


def one_of(*keywords: str) -> Value:
    return Value(lambda text: scpi.keyword(text, *keywords), str)


SWITCH = Value(scpi.boolean, scpi.show_boolean)


class Commands:
    def __init__(self) -> None:
        self.handlers: dict[str, Handler] = {}

    def add(self, pattern: str, handler: Handler) -> None:
        self.handlers.update(dict.fromkeys(scpi.spellings(pattern), handler))

    def on(self, pattern: str) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.add(pattern, handler)
            return handler

        return register

    def plain(self, pattern: str, action: Callable[[Instrument], str | AfterScan | None]) -> None:
        """A command that takes no parameter."""

        def handler(unit: Instrument, parameters: Parameters) -> str | AfterScan | None:
            parameters.values(0)
            if parameters.spans is not None:
                raise ScpiError(-108)
            return action(unit)

        self.add(pattern, handler)

    def setting(self, pattern: str, path: str, value: Value, *, erases: bool = False) -> None:
        """A setting at a dotted path in the instrument, and its query.

        One that ``erases`` clears reading memory, and is refused during a scan.
        """
        owner, _, name = path.rpartition(".")

        def change(unit: Instrument, parameters: Parameters) -> None:
            parsed = value.parse(parameters.one())
            if erases:
                unit.require_idle()
                unit.erase()
            setattr(attrgetter(owner)(unit), name, parsed)

        def query(unit: Instrument, parameters: Parameters) -> str:
            return parameters.limit(value.limits) or value.show(attrgetter(path)(unit))

        self.add(pattern, change)
        self.add(pattern + "?", query)
