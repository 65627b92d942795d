"""Files that come with pcmlab, and can be named in place of a user's own."""

import os
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from pcmlab.core._toml import write_toml
from pcmlab.core.errors import InputError


@dataclass(frozen=True)
class Presets:
    """The TOML files of a folder. ``kind`` is such as "case file"."""

    folder: Path
    kind: str

    def files(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self.folder.glob("*.toml"))}

    def path(self, source: str | PathLike[str]) -> Path:
        """That file or, if there is none, the preset of that name."""
        if os.path.isfile(source):  # noqa: PTH113  (Path.is_file can raise)
            return Path(source)
        return self._named(str(source), f"{self.kind} or preset")

    def copy(self, name: str, to: str | PathLike[str]) -> Path:
        return write_toml(Path(to), self._named(name, "preset").read_text(encoding="utf-8"))

    def _named(self, name: str, sought: str) -> Path:
        files = self.files()
        if name.lower() not in files:
            raise InputError(f"There is no {sought} '{name}'. The presets are: {', '.join(files)}.")
        return files[name.lower()]
