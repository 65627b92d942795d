"""The models, the presets, and reading a case file."""

from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from pcmlab.core._presets import Presets
from pcmlab.core._toml import load_toml, nearest, unchecked
from pcmlab.core.errors import InputError
from pcmlab.models._case import FORMAT, Case

# Each model's module in models/_apps, and in reports/_simulations.
MODELS = {
    "slab": "slab",
    "plate-exchanger": "plate_exchanger",
    "room": "room",
    "pv": "pv",
    "bipv": "bipv",
    "cavity": "cavity",
    "pv-cavity": "pv_cavity",
    "brick": "brick",
}
_KIND = "case file"
_OTHER_FILES = {  # by a key that they have
    "properties": "a material card. Put it in a case with --set layers.pcm.material={}",
    "factors": "a study. Run it with: pcmlab study {}",
}
_PRESETS = Presets(Path(__file__).parent / "presets", _KIND)


@dataclass(frozen=True, kw_only=True)
class CasePreset:
    """A case that comes with pcmlab. Copy the file at ``path`` to start one of your own."""

    name: str
    model: str
    description: str
    path: Path

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"path": str(self.path)}


def list_cases() -> tuple[CasePreset, ...]:
    """The cases that can be named in place of a case file."""
    files = {path: unchecked(path, kind=_KIND) for path in _PRESETS.files().values()}
    return tuple(
        CasePreset(name=path.stem, model=case["model"], description=case["description"], path=path)
        for path, case in files.items()
    )


def new_case(path: str | PathLike[str], *, preset: str = "slab") -> Path:
    """Write a copy of a preset, with its comments, to edit. A different file is never overwritten."""
    return _PRESETS.copy(preset, path)


def case_path(source: str | PathLike[str]) -> Path:
    """A case file or, if there is no such file, the preset of that name."""
    return _PRESETS.path(source)


def load_case(source: str | PathLike[str]) -> Case:
    path = case_path(source)
    if path.suffix.lower() in (".csv", ".xlsx", ".xls", ".epw"):
        option = "--weather" if path.suffix.lower() == ".epw" else "--inputs"
        raise InputError(f"{path} is data, not a case file. Name a case first, and give this with {option}.")
    content = unchecked(path, kind=_KIND)
    if "model" not in content:
        for key, words in _OTHER_FILES.items():
            if key in content:
                raise InputError(f"{path} is not a case file, but {words.format(path)}.")
    model = str(content.get("model", ""))
    if model.lower() not in MODELS and content.get("format") == FORMAT:
        wrong = (
            f"There is no model '{model}' (nearest: {nearest(model, MODELS)})."
            if model
            else "It names no model."
        )
        raise InputError(f'{path}: {wrong} Write model = "NAME" at the top, with one of {", ".join(MODELS)}.')
    module = import_module(f"pcmlab.models._apps.{MODELS.get(model.lower(), 'slab')}")
    case: Case = load_toml(path, module.CASE, kind=_KIND, newest_format=FORMAT)
    return case.model_copy(update={"name": case.name or path.stem, "model": model.lower()})
