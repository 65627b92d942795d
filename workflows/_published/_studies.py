"""What the groups that run a design study share."""

import tempfile
from typing import Any

from pcmlab.core.errors import InputError
from pcmlab.workflows.study import StudyResult, run_study


def study_afresh(preset: str, *, workers: int | None = 1, **options: Any) -> StudyResult:
    """It leaves no saved runs behind, and every run must succeed."""
    with tempfile.TemporaryDirectory(prefix="pcmlab-") as folder:
        result = run_study(preset, workers=workers, cache=folder, **options)
    if error := next(filter(None, (run.error for run in result.runs)), None):
        raise InputError(f"A run of the study {preset} failed: {error}")
    return result
