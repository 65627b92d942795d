"""What a result was made from, and by which version."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

__all__ = ["InputFile", "version"]


@dataclass(frozen=True)
class InputFile:
    """A file that a result was computed from. ``path`` is as the user gave it."""

    path: Path
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        """Hash the file as it is on disk now."""
        with path.open("rb") as stream:
            return cls(path, hashlib.file_digest(stream, "sha256").hexdigest())


def version() -> str:
    """The installed version of pcmlab."""
    from importlib import metadata

    return metadata.version("pcmlab")
