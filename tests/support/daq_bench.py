"""Stand-ins for the link to an instrument, and quick looks at a run folder."""

import json
from collections import deque

from pcmlab.daq._emulator._instrument import Instrument
from pcmlab.daq._emulator._session import Session
from pcmlab.daq._models import MODELS
from pcmlab.daq._transport import LinkError

THREE = 'id = "101:103"; sensor = "thermocouple"; type = "T"'


class Transcript:
    """A transport that expects exactly these lines: a command alone, or ``query -> reply -> ...``."""

    def __init__(self, text, baud=None):
        self.baud = baud
        self.left = deque(line.strip().partition(" -> ") for line in text.strip().splitlines())
        self.replies = deque()

    def write(self, line):
        expected, arrow, reply = self.left.popleft()
        assert line == expected
        self.replies += reply.split(" -> ") if arrow else []

    def read(self, **_):
        if not self.replies:
            raise LinkError("No answer")
        return self.replies.popleft()


class Bench:
    """The emulator without a socket, on a clock that only the test moves. It is a transport too."""

    baud = None

    def __init__(self, model="34970A", **options):
        self.now_s = 0.0
        self.instrument = Instrument(MODELS[model], clock=lambda: self.now_s, **options)
        self.session = Session(self.instrument)
        self.sent = []
        self.reply = ""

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
        assert not self.reply
        self.reply = self.send(line)

    def read(self, **_):
        reply, self.reply = self.reply, ""
        if not reply:
            raise LinkError("No answer")
        return reply


def rig_file(folder, *channels, top="interval_s = 5"):
    """Write a rig file with a [[channels]] table for each text, whose keys are split at semicolons."""
    tables = "".join("[[channels]]\n" + keys.replace("; ", "\n") + "\n" for keys in channels)
    path = folder / "rig.toml"
    path.write_text(f"format = 1\n{top}\n{tables}", encoding="utf-8")
    return path


def ended(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))["ended"]


def events(folder, kind):
    lines = (folder / "events.jsonl").read_text(encoding="utf-8").splitlines()
    return [event for event in map(json.loads, lines) if event["event"] == kind]
