"""Transports, drivers, emulators and the run folder."""

from pcmlab.daq._emulator._server import Emulator, emulate
from pcmlab.daq._inspect import ChannelSummary, Inspection, inspect_log, read_log
from pcmlab.daq._log import Gap, Log, LogChannel, LogEvent

__all__ = [
    "ChannelSummary",
    "Emulator",
    "Gap",
    "Inspection",
    "Log",
    "LogChannel",
    "LogEvent",
    "emulate",
    "inspect_log",
    "read_log",
]
