"""The exports that a user means, where a folder stands for those in it."""

from collections.abc import Iterable
from os import PathLike, fspath
from pathlib import Path

from pcmlab.analysis.dsc._readers import is_stray
from pcmlab.core.errors import InputError

Files = str | PathLike[str] | Iterable[str | PathLike[str]]


def listed(files: Files, *, blank: str | PathLike[str] | None = None) -> tuple[list[str], list[str]]:
    """The files, with each folder's exports in its place, and cautions that name the rest of it.

    A damaged export is listed, so that it is refused aloud. The ``blank`` is no sample, and is not.
    """
    paths, cautions = [], []
    for given in [fspath(files)] if isinstance(files, str | PathLike) else [fspath(file) for file in files]:
        if not (given and Path(given).is_dir()):
            paths.append(given)
            continue
        inside = [path for path in sorted(Path(given).iterdir()) if not path.name.startswith((".", "~$"))]
        inside = [path for path in inside if not (blank and path.resolve() == Path(blank).resolve())]
        others = [path for path in inside if path.is_dir() or is_stray(path)]
        if len(others) == len(inside):
            raise InputError(
                f"The folder {given} holds no DSC export that can be read, and folders within it are not "
                "searched. Give one of its files by name to see why."
            )
        paths += [str(path) for path in inside if path not in others]
        if others:
            names = ", ".join(path.name + "/" * path.is_dir() for path in others)
            cautions.append(
                f"Passed over in {given}, as no DSC export: {names}. Give a file by name to see why."
            )
    return paths, cautions
