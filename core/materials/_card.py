"""Reading and writing a material card. The format is in docs/material-card.md."""

import json
import os
import re
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pcmlab.core._toml import MAX_BYTES, TomlTable, load_toml, nearest, write_toml
from pcmlab.core.errors import InputError, OutputError
from pcmlab.core.materials._material import EnthalpyCurve, Material, Property, plain_name
from pcmlab.core.materials._table_card import card_from_table

FORMAT = 1
LIBRARY = Path(__file__).parent / "library"
NO_SOURCE = "not stated"


class _PropertyTable(TomlTable):
    value: float
    source: str = NO_SOURCE
    u: float | None = None


# A bare number stands for a value with no source.
PropertyEntry = Annotated[
    _PropertyTable, BeforeValidator(lambda given: given if isinstance(given, dict) else {"value": given})
]


class _CurveTable(TomlTable):
    source: str = NO_SOURCE
    u_pct: float | None = None
    points: list[Annotated[list[float], Field(min_length=2, max_length=2)]]

    def curve(self) -> EnthalpyCurve:
        celsius, enthalpy = np.reshape(self.points, (-1, 2)).T
        return EnthalpyCurve(
            temperature_c=celsius, enthalpy_j_g=enthalpy, source=self.source, u_pct=self.u_pct
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.curve()
        return self


class _Card(TomlTable):
    format: int
    name: str
    description: str = ""
    simulated: bool = False
    cautions: list[str] = Field(default_factory=list)
    properties: dict[str, PropertyEntry] = Field(default_factory=dict)
    heating: _CurveTable | None = None
    cooling: _CurveTable | None = None

    def material(self) -> Material:
        return Material(
            name=self.name,
            description=self.description,
            simulated=self.simulated,
            cautions=tuple(self.cautions),
            properties={key: Property(p.value, p.source, p.u) for key, p in self.properties.items()},
            heating=self.heating.curve() if self.heating else None,
            cooling=self.cooling.curve() if self.cooling else None,
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.material()
        return self


@cache
def library_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.glob("*.toml"))}


def is_table(source: str | PathLike[str]) -> bool:
    """Whether this is a file, and by its name and first key no card."""
    if not os.path.isfile(source) or Path(source).suffix.lower() == ".toml":  # noqa: PTH113
        return False
    try:
        with Path(source).open("rb") as stream:
            return not re.search(rb"(?m)^\W*format\s*=\s*\d", stream.read(10_000).replace(b"\0", b""))
    except OSError:
        return True  # the table reader says why it cannot be read


def load_material(source: str | PathLike[str]) -> Material:
    """Read a card or a table of enthalpies or, if there is no such file, the library's card of that name."""
    path = Path(source)
    if is_table(path):
        return card_from_table(path)
    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file can raise)
        files = library_files()
        named = [file for name, file in files.items() if plain_name(name) == plain_name(str(source))]
        if not named:
            guess = f" The nearest in the library is '{nearest(path.stem, files)}'."
            raise InputError(f"There is no material card '{source}', as a file or in the library.{guess}")
        path = named[0]
    return replace(load_toml(path, _Card, kind="material card", newest_format=FORMAT).material(), path=path)


def save_material(material: Material, path: str | PathLike[str]) -> Path:
    """Write a card. A different file that is already there is never overwritten."""
    text = card_text(material)
    if len(text.encode("utf-8", errors="replace")) > MAX_BYTES:
        raise OutputError(f"The card would be over {MAX_BYTES:,} bytes. Give its curves fewer points.")
    return write_toml(Path(path), text)


def card_text(material: Material) -> str:
    """A property or a point to a line, so that the card is easy to read and edit."""
    content = material.to_dict()
    properties = content.pop("properties")
    curves = {key: content.pop(key) for key in ("heating", "cooling")}
    lines = [f"format = {FORMAT}", *_pairs({key: value for key, value in content.items() if value})]
    lines += ["", "[properties]"]
    lines += [f"{key} = {{ {', '.join(_pairs(entry))} }}" for key, entry in properties.items()]
    for key, curve in curves.items():
        if curve:
            points = [f"    {point}," for point in curve.pop("points")]
            lines += ["", f"[{key}]", *_pairs(curve), "points = [  # °C, J/g", *points, "]"]
    return "\n".join(lines) + "\n"


def _pairs(table: dict[str, Any]) -> list[str]:
    """JSON's numbers, strings and lists are TOML's too, but for one control character."""
    return [
        f"{key} = {json.dumps(value, ensure_ascii=False, default=float)}".replace("\x7f", r"\u007f")
        for key, value in table.items()
        if value is not None
    ]
