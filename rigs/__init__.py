"""Rig files, presets and the simulated rigs behind ``--mock``."""

from pcmlab.rigs._logging import RunResult, log_rig
from pcmlab.rigs._rig import Preset, list_presets

__all__ = ["Preset", "RunResult", "list_presets", "log_rig"]
