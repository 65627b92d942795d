"""GPIB, USB and LAN through PyVISA."""

import select
import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pyvisa
from pyvisa.resources import MessageBasedResource, SerialInstrument

from pcmlab.daq._transport import LinkError

_SLOWEST_BYTES_S = 20_000  # GPIB on a 34970A, with room to spare


class VisaTransport:
    baud: int | None = None

    def __init__(self, resource: str, timeout_s: float) -> None:
        self._name, self._timeout_s = resource, timeout_s
        self._asked, self._awaited = "", False
        # A raw socket needs no maker's library. The rest use one if it is installed.
        backend = "@py" if resource.upper().endswith("::SOCKET") else ""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about optional packages for other kinds of link
                manager = pyvisa.ResourceManager(backend)
                link = manager.open_resource(resource, open_timeout=round(1000 * timeout_s))
            if not isinstance(link, MessageBasedResource) or isinstance(link, SerialInstrument):
                link.close()
                raise ValueError("it takes no text commands, or is an alias of a serial port")
            link.read_termination = link.write_termination = "\n"
            link.encoding = "latin-1"
        except Exception as error:  # pyvisa-py raises bare Exception as well as its own
            raise LinkError(
                f"Cannot open {resource}: {' '.join(str(error).split()).rstrip('.')}. A resource looks like "
                "COM3, /dev/ttyUSB0, GPIB0::9::INSTR or TCPIP::127.0.0.1::5025::SOCKET. GPIB and USB need a "
                "VISA library, such as Keysight's IO Libraries."
            ) from error
        self._link = link
        self._socket = _socket_under(link)

    def write(self, line: str) -> None:
        self._asked, self._awaited = line, True
        with self._watched(self._timeout_s):
            self._link.write(line)

    def read(self, *, reply_bytes: int = 0, patience: float = 1) -> str:
        timeout_s = patience * self._timeout_s
        with self._watched(timeout_s + reply_bytes / _SLOWEST_BYTES_S):
            if self._awaited:
                self._awaited = False
                self._await_reply(timeout_s)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about a missing terminator, which the parser judges
                return self._link.read().strip(" \r\n\x11\x13")

    def close(self) -> None:
        with suppress(Exception):  # a dead link may fail to close, in any back end's own way
            self._link.close()

    def _await_reply(self, timeout_s: float) -> None:
        """pyvisa-py takes a closed socket for a silent one, and would sit out the whole time-out."""
        if self._socket is None:
            return
        if not select.select([self._socket], [], [], timeout_s)[0]:
            raise TimeoutError(f"nothing came in {timeout_s:g} s")
        if not self._socket.recv(1, socket.MSG_PEEK):
            raise ConnectionError("the connection was closed")

    @contextmanager
    def _watched(self, timeout_s: float) -> Iterator[None]:
        try:
            self._link.timeout = 1000 * timeout_s
            yield
        except Exception as error:  # the back ends for VXI-11, HiSLIP and USB each have errors of their own
            cause = getattr(error, "description", None) or getattr(error, "strerror", None) or str(error)
            raise LinkError(
                f"No answer from {self._name} to {self._asked}: {cause.rstrip('.')}. "
                "Check that the instrument is on, its cable and its address."
            ) from error


def _socket_under(link: MessageBasedResource) -> socket.socket | None:
    """pyvisa-py's own socket, if it is still where it is looked for. Without it the link is only slower."""
    session = getattr(link.visalib, "sessions", {}).get(link.session)
    found = getattr(session, "interface", None)
    if not isinstance(found, socket.socket):
        return None
    with suppress(OSError):  # else a command without a reply holds up the next by 40 ms
        found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return found
