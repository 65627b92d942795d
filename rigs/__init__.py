"""Rig files and presets, checking a rig, logging it, and the simulated rigs behind ``--mock``."""

from pcmlab.daq._run_resume import add_note
from pcmlab.rigs._alarms import ChannelReading
from pcmlab.rigs._bath_link import BathCheck
from pcmlab.rigs._check import RigCheck, check_rig
from pcmlab.rigs._logging import RunResult, log_rig
from pcmlab.rigs._resume import resume_run
from pcmlab.rigs._rig import Preset, list_presets, new_rig
from pcmlab.rigs._status import RunStatus

__all__ = [
    "BathCheck",
    "ChannelReading",
    "Preset",
    "RigCheck",
    "RunResult",
    "RunStatus",
    "add_note",
    "check_rig",
    "list_presets",
    "log_rig",
    "new_rig",
    "resume_run",
]
