"""Rig files, presets and the simulated rigs behind ``--mock``."""
