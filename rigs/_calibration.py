"""The calibration that a rig file points to, as a run folder keeps it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pcmlab.core.calibration import load_calibration
from pcmlab.core.errors import InputError
from pcmlab.daq._corrections import corrected, corrects, fit_cautions, fits_nothing, stored_record
from pcmlab.rigs._alarms import ChannelReading
from pcmlab.rigs._rig import Rig
from pcmlab.rigs._setup import Setup


def calibration_record(setup: Setup) -> dict[str, Any] | None:
    """The "calibration" of run.json, ready for JSON; None if the rig names no calibration.

    Raises:
        InputError: The file is missing or damaged, or corrects none of the rig's channels.
    """
    path = calibration_path(setup)
    if path is None:
        return None
    calibration = load_calibration(path)
    if isinstance(setup, Rig) and not corrects(calibration, setup.stored()):
        raise InputError(fits_nothing(calibration))
    return stored_record(calibration)


def calibration_cautions(rig: Rig) -> list[str]:
    """What to tell before a run: channels that its calibration lacks or has flagged."""
    path = calibration_path(rig)
    if path is None:
        return []
    calibration = load_calibration(path)
    simulated = ["The rig's calibration was made from simulated data."] if calibration.simulated else []
    return [*simulated, *fit_cautions(calibration, rig.stored())]


def corrected_values(rig: Rig, readings: Sequence[ChannelReading]) -> dict[str, float]:
    """By id, for the channels that have a value and that the rig's calibration corrects."""
    path = calibration_path(rig)
    if path is None:
        return {}
    calibration = load_calibration(path)
    return {
        channel.id: float(corrected(np.array([reading.value]), channel, calibration)[0])
        for channel, reading in zip(rig.stored(), readings, strict=False)
        if reading.value is not None and corrects(calibration, [channel])
    }


def calibration_path(setup: Setup) -> Path | None:
    if setup.calibration is None:
        return None
    if not Path(setup.calibration).is_file():
        raise InputError(
            f"The rig file's calibration '{setup.calibration}' is not there. Give its path from the rig "
            "file's folder, or make it with pcmlab calibrate."
        )
    return Path(setup.calibration)
