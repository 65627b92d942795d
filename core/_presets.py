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

    def path(self, source: str | PathLike[str], *, hint: str = "") -> Path:
        """That file or, if there is none, the preset of that name. ``hint`` is for when there is neither."""
        if os.path.isfile(source):  # noqa: PTH113  (Path.is_file can raise)
            return Path(source)
        if os.path.isfile(f"{source}.toml"):  # noqa: PTH113
            hint = f"Did you mean {source}.toml?"
        return self._named(str(source), f"{self.kind} or preset", hint)

    def text(self, name: str) -> str:
        return self._named(name, "preset").read_text(encoding="utf-8")

    def copy(self, name: str, to: str | PathLike[str]) -> Path:
        return write_toml(Path(to), self.text(name))

    def _named(self, name: str, sought: str, hint: str = "") -> Path:
        files = self.files()
        if name.lower() not in files:
            hint = hint or f"The presets are: {', '.join(files)}."
            raise InputError(f"There is no {sought} '{name}'. {hint}")
        return files[name.lower()]
