"""Finished runs, each in a file that is named by the hash of its inputs."""

import json
import uuid
from pathlib import Path

from pcmlab.core.errors import OutputError
from pcmlab.workflows._study._job import Job, Record

_FORMAT = 1
_ABOUT = "The simulated runs of pcmlab study. Any that are deleted are computed again when needed.\n"
_KEYS = ("results", "time_s", "series", "labels", "cautions")


class SavedRuns:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def read(self, job: Job) -> Record | None:
        """None if the run is not there, or was saved without a series that is now wanted."""
        saved = self._saved(job)
        lacks = saved and any(key in saved["labels"] and key not in saved["series"] for key in job.series)
        return None if lacks else saved

    def _saved(self, job: Job) -> Record | None:
        """A file may have been cut short by a power failure."""
        try:
            saved = json.loads(self._path(job).read_bytes())
            return {key: saved[key] for key in _KEYS} if saved["hash"] == job.key else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def check(self) -> None:
        """Before hours are spent on runs that could not be kept."""
        self._write(self.folder / "about-pcmlab-runs.txt", _ABOUT)

    def save(self, job: Job, record: Record) -> None:
        if before := self._saved(job):
            record = record | {"series": before["series"] | record["series"]}
        saved = {"format": _FORMAT, "hash": job.key, "simulated": True, "case": job.content, **record}
        self._write(self._path(job), json.dumps(saved, default=str))

    def _path(self, job: Job) -> Path:
        return self.folder / f"{job.key}.json"

    def _write(self, path: Path, text: str) -> None:
        """Whole or not at all, also beside another study in the same folder."""
        aside = self.folder / f".{uuid.uuid4().hex}.part"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            aside.write_text(text, encoding="utf-8")
            aside.replace(path)
        except OSError as error:
            raise OutputError(
                f"Cannot save the study's runs in {self.folder}: {error.strerror}. "
                "Choose another folder with --cache."
            ) from None
