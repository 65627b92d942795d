"""Any value of a case, by a path such as ``layers.pcm.thickness_mm``.

An item of a list goes by its name, or by its place from 1.
"""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeVar

from pcmlab.core._toml import Location, TomlTable, nearest, read_table
from pcmlab.core.errors import InputError
from pcmlab.models._case import Case
from pcmlab.models._layer_table import key_of
from pcmlab.models._material_entry import MaterialTable
from pcmlab.models._signals import SignalTable

AnyCase = TypeVar("AnyCase", bound=Case)
_FIXED = ("format", "model")


def with_values(case: AnyCase, values: Mapping[str, Any]) -> AnyCase:
    """The case with those values, checked as its file would be. Files count from the working folder."""
    if not values:
        return case
    content = case.model_dump(exclude_none=True)
    places = {path: place_of(case, path) for path in values}
    later: dict[str, Any] = {}
    # What lies inside another value, as a shift in a material, changes it once that is in place.
    for path in sorted(values, key=lambda path: len(places[path])):
        place, value = places[path], _as_in_a_file(values[path])
        outer = next((place[:n] for n in range(1, len(place)) if place[:n] in places.values()), None)
        location = (*outer, *path.split(".")[len(outer) :]) if outer else _locate(case, path)
        if not _put(content, location, value):
            later[".".join(map(_shown, location))] = value
    changed = read_table(
        content, type(case), at=lambda where: ".".join(map(_shown, where)) or "The case", folder=Path()
    )
    return with_values(changed, later)


def place_of(case: Case, path: str) -> Location:
    """The same for every way to write a path. What the case lacks of it stays as it is written."""
    try:
        return _locate(case, path)
    except InputError:
        above, _, last = path.rpartition(".")
        return (*(place_of(case, above) if above else ()), last)


def _as_in_a_file(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return str(value) if isinstance(value, Path) else deepcopy(value)


def _put(content: Any, location: Location, value: Any) -> bool:
    """False if the way leads through a new list, or a table in short such as a card's name, not yet read."""
    for part in location[:-1]:
        if isinstance(part, str) and not isinstance(content, dict):
            return False
        content = content[part] if isinstance(part, int) else content.setdefault(part, {})
    if isinstance(last := location[-1], str):
        if not isinstance(content, dict):
            return False
        content.pop(last, None)  # of keys that stand for one another the last holds
    content[last] = value
    return True


def value_of(case: Case, path: str) -> float:
    """The number at a path. For a property of a material that may be its card's."""
    holder: Any = None
    found: Any = case
    for part in _locate(case, path):
        holder, found = found, _child(found, part)
    if found is None and isinstance(holder, MaterialTable):
        found = holder.load_plain().value(path.rpartition(".")[2])
    if isinstance(found, SignalTable):
        if found.value is None or found.amplitude is not None:
            raise InputError(f"{path} changes with time. Name {path}.offset or {path}.gain.")
        found = found.value
    if isinstance(found, bool) or not isinstance(found, int | float):
        raise InputError(f"{path} has no number in this case. Give it one.")
    return found


def _shown(part: str | int) -> str:
    return str(part + 1) if isinstance(part, int) else part


def _child(node: Any, part: str | int) -> Any:
    if isinstance(node, list):
        return node[int(part)]
    return node.get(part) if isinstance(node, dict) else getattr(node, str(part), None)


def _locate(case: Case, path: str) -> Location:
    if path in _FIXED:
        raise InputError(f"A case's {path} cannot be changed.")
    node: Any = case
    location: list[str | int] = []
    for word in path.split("."):
        part: str | int = word
        if isinstance(node, list):
            part = _item(node, word, path)
        elif isinstance(node, TomlTable) and not isinstance(node, MaterialTable):
            if word not in (keys := type(node).model_fields):
                raise InputError(f"{path}: there is no key '{word}'. The nearest is '{nearest(word, keys)}'.")
        elif not isinstance(node, dict | MaterialTable | None):
            raise InputError(f"{path}: '{location[-1]}' is a value, with no '{word}' in it.")
        location.append(part)
        node = _child(node, part)
    return tuple(location)


def _item(items: list[Any], word: str, path: str) -> int:
    names = [getattr(item, "called", None) or getattr(item, "name", None) or "" for item in items]
    places = [n for n, name in enumerate(names) if name and key_of(name) == key_of(word)]
    if len(places) == 1:
        return places[0]
    if word.isdecimal() and 1 <= int(word) <= len(items):
        return int(word) - 1
    named = "".join(f", '{name}'" for name in names if name and names.count(name) == 1)
    raise InputError(f"{path}: '{word}' is not just one of the items. Choose from 1 to {len(items)}{named}.")
