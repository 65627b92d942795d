"""The emulator on a loopback socket."""

import select
import socket
import threading
from dataclasses import dataclass, field
from typing import Self

from pcmlab.core.errors import InputError, InstrumentError
from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._session import Session
from pcmlab.daq._models import MODELS

MAX_SPEED = 1e9
_HOST = "127.0.0.1"
_MOST_CLIENTS = 64
_UNSENT_BYTES = 8_000_000  # a client that is this far behind is not listened to until it reads


@dataclass
class _Client:
    session: Session
    unsent: bytearray = field(default_factory=bytearray)


class Emulator:
    """A running emulator, as :func:`emulate` gives it. ``resource`` is its VISA resource string."""

    def __init__(self, instrument: Instrument, port: int = 0) -> None:
        try:
            self._listener = socket.create_server((_HOST, port))
        except (OSError, OverflowError) as error:
            raise InstrumentError(
                f"Cannot listen on port {port}: {error}. Choose another, or give none to get a free one."
            ) from None
        self.resource = f"TCPIP::{_HOST}::{self._listener.getsockname()[1]}::SOCKET"
        self._instrument = instrument
        self._clients: dict[socket.socket, _Client] = {}
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="pcmlab emulator", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Drop every client and free the port."""
        self._closing = True
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self) -> None:
        """One thread serves everyone, oldest first, so what a client sent before it left comes first."""
        try:
            while not self._closing:
                clients = self._clients.items()
                heard = [link for link, client in clients if len(client.unsent) < _UNSENT_BYTES]
                heard += [self._listener] if len(clients) < _MOST_CLIENTS else []
                owed = [link for link, client in clients if client.unsent]
                pause_s = 0.002 if any(client.session.waiting for _, client in clients) else 0.05
                readable, _, _ = select.select(heard, owed, [], pause_s)
                for link in list(self._clients):
                    self._attend(link, link in readable)
                if self._listener in readable:
                    self._accept()
        finally:
            for link in (self._listener, *self._clients):
                link.close()

    def _accept(self) -> None:
        try:
            link, _ = self._listener.accept()
        except ConnectionError:
            return
        link.setblocking(False)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients[link] = _Client(Session(self._instrument))

    def _attend(self, link: socket.socket, readable: bool) -> None:
        client = self._clients[link]
        try:
            received = _receive(link) if readable else b""
            client.unsent += client.session.exchange(received)
            if client.unsent:
                del client.unsent[: link.send(client.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._clients.pop(link).session.close()
            link.close()


def _receive(link: socket.socket) -> bytes:
    received = link.recv(65_536)
    if not received:
        raise ConnectionResetError
    # Without this, each command that has no reply holds up the client's next by 40 ms.
    if quick_ack := getattr(socket, "TCP_QUICKACK", None):
        link.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
    return received


def emulate(model: str, *, port: int = 0, speed: float = 1.0) -> Emulator:
    """Start an emulated instrument with three 34901A cards on a loopback socket, in a thread.

    ``port`` 0 takes a free one, and ``speed`` makes the instrument's clock run that many times
    faster. Close the result, or use it in a ``with`` block.
    """
    if model.upper() not in MODELS:
        raise InputError(f"There is no emulator of '{model}'. Choose from: {', '.join(MODELS).lower()}.")
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"The speed must be above 0 and at most {MAX_SPEED:g}, not {speed:g}.")
    return Emulator(Instrument(MODELS[model.upper()], speed=speed), port)
