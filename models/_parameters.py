"""Any value of a case, by a path such as ``layers.pcm.thickness_mm``.

An item of a list goes by its name, or by its place from 1.
"""

from collections.abc import Mapping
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
    # What lies inside another value, as a shift in a material, changes it once that is in place.
    inner = {path: values[path] for path in values if any(path.startswith(f"{outer}.") for outer in values)}
    for path, value in values.items():
        if path in inner:
            continue
        *tables, last = _locate(case, path)
        table: Any = content
        for part in tables:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
        if isinstance(table, dict):
            table.pop(last, None)  # of keys that stand for one another the last holds
        table[last] = (
            value.tolist() if hasattr(value, "tolist") else str(value) if isinstance(value, Path) else value
        )
    changed = read_table(
        content, type(case), at=lambda where: ".".join(map(_shown, where)) or "The case", folder=Path()
    )
    return with_values(changed, inner)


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
