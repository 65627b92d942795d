"""The link to an instrument: lines out, lines back. A driver is handed one and never opens its own."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

from pcmlab.core.errors import InstrumentError

_TIMEOUT_S = 10.0
_SERIAL_BAUD = 9600


class LinkError(InstrumentError):
    """The link failed or a reply did not come. The instrument itself may be carrying on."""


class Transport(Protocol):
    baud: int | None
    """The speed of an RS-232 link; None for every other kind."""

    def write(self, line: str) -> None: ...

    def query(self, line: str, *, reply_bytes: int = 0) -> str:
        """The reply without its terminator. ``reply_bytes`` tells a slow link how long to wait."""
        ...


class VisaTransport:
    """Any VISA resource. It never sends a device clear, which would abort a running scan."""

    def __init__(self, resource: str) -> None:
        import pyvisa
        from pyvisa.resources import MessageBasedResource, SerialInstrument

        self._name = resource
        # A raw socket needs no maker's library. The rest use one if it is installed.
        backend = "@py" if resource.upper().endswith("::SOCKET") else ""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about optional packages for other kinds of link
                link = pyvisa.ResourceManager(backend).open_resource(resource)
            if not isinstance(link, MessageBasedResource):
                link.close()
                raise ValueError("it takes no text commands")
            link.read_termination = link.write_termination = "\n"
            link.encoding = "latin-1"
            if isinstance(link, SerialInstrument):
                link.baud_rate = _SERIAL_BAUD
                link.flow_control = pyvisa.constants.ControlFlow.xon_xoff
        except Exception as error:  # pyvisa-py raises bare Exception as well as its own
            raise LinkError(
                f"Cannot open {resource}: {' '.join(str(error).split()).rstrip('.')}. A resource looks like "
                "GPIB0::9::INSTR, ASRL3::INSTR or TCPIP::127.0.0.1::5025::SOCKET."
            ) from error
        self._link = link
        self.baud = _SERIAL_BAUD if isinstance(link, SerialInstrument) else None

    def write(self, line: str) -> None:
        with self._watched(line, 0):
            self._link.write(line)

    def query(self, line: str, *, reply_bytes: int = 0) -> str:
        with self._watched(line, reply_bytes):
            return self._link.query(line).strip(" \r\n\x11\x13")

    def close(self) -> None:
        import pyvisa

        with suppress(pyvisa.Error, OSError):
            self._link.close()

    @contextmanager
    def _watched(self, line: str, reply_bytes: int) -> Iterator[None]:
        import pyvisa

        try:
            # A byte is ten bits on the wire; allow it twice that time.
            self._link.timeout = 1000 * (_TIMEOUT_S + (20 * reply_bytes / self.baud if self.baud else 0))
            yield
        except (pyvisa.Error, OSError) as error:
            cause = getattr(error, "description", None) or getattr(error, "strerror", None) or str(error)
            raise LinkError(
                f"No answer from {self._name} to {line}: {cause.rstrip('.')}. "
                "Check that the instrument is on, its cable and its address."
            ) from error
