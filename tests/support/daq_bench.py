"""Stand-ins for the link to an instrument."""

from collections import deque
from dataclasses import replace

from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._session import Session
from pcmlab.daq._models import MODELS
from pcmlab.daq._transport import LinkError


class Transcript:
    """A transport that expects exactly these lines: a command alone, or ``query -> reply``."""

    def __init__(self, text, baud=None):
        self.baud = baud
        self.left = deque(line.strip().partition(" -> ") for line in text.strip().splitlines())

    def write(self, line):
        assert (line, "", "") == self.left.popleft()

    def query(self, line, *, reply_bytes=0):
        expected, arrow, reply = self.left.popleft()
        assert (line, " -> ") == (expected, arrow)
        return reply


class Bench:
    """The emulator without a socket, on a clock that only the test moves. It is a transport too."""

    baud = None

    def __init__(self, memory_readings=50_000, **options):
        self.now_s = 0.0
        model = replace(MODELS["34970A"], memory_readings=memory_readings)
        self.instrument = Instrument(model, clock=lambda: self.now_s, **options)
        self.session = Session(self.instrument)
        self.sent = []

    def send(self, line):
        self.sent.append(line)
        return self.session.exchange(line.encode() + b"\n").decode().removesuffix("\n")

    def wait(self, seconds):
        """Let time pass, and give any reply that was held."""
        self.now_s += seconds
        return self.session.exchange().decode().removesuffix("\n")

    def tick(self, *_):
        """For a logger's ``progress``: a minute passes at each call."""
        self.now_s += 60

    def errors(self):
        return list(iter(lambda: int(self.send("SYST:ERR?").split(",")[0]), 0))

    def write(self, line):
        assert self.send(line) == ""

    def query(self, line, *, reply_bytes=0):
        if not (reply := self.send(line)):
            raise LinkError(f"No answer to {line}")
        return reply


def rig_file(folder, *channels, top="interval_s = 5"):
    """Write a rig file with a [[channels]] table for each text, whose keys are split at semicolons."""
    tables = "".join("[[channels]]\n" + keys.replace("; ", "\n") + "\n" for keys in channels)
    path = folder / "rig.toml"
    path.write_text(f"format = 1\n{top}\n{tables}", encoding="utf-8")
    return path
