"""The numbers of a case that can be fitted or doubted, and finding one by a short name."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pcmlab.core._toml import TomlTable, nearest
from pcmlab.core.errors import InputError
from pcmlab.core.materials._properties import PROPERTIES
from pcmlab.models._case import Case
from pcmlab.models._layer_table import key_of
from pcmlab.models._material_entry import _SET_BY_CURVE, MaterialTable
from pcmlab.models._parameters import _locate, value_of
from pcmlab.models._signals import SignalTable

_NOT_PHYSICS = ("format", "duration", "period", "numerics", "validation")
_NOT_THERMAL = ("cost_usd_kg", "molar_mass_g_mol")


@dataclass(frozen=True)
class Parameter:
    """``low`` and ``high`` are the limits that a case file sets to it."""

    path: str
    value: float
    low: float = -math.inf
    high: float = math.inf

    @property
    def has_arbitrary_zero(self) -> bool:
        return self.path.removesuffix(".value").endswith(("_c", "shift_k", "offset"))


@dataclass(frozen=True)
class Doubt:
    """One error, of the standard size ``u``, in all of these parameters at once."""

    label: str
    parameters: tuple[Parameter, ...]
    u: float


def find_parameter(case: Case, name: str, *, logged: bool) -> Parameter:
    """By its path, or by any of the path's parts in order that leave just one. The last may lack its unit."""
    known = [one for one in case_parameters(case) if not (logged and one.path.startswith("without_inputs."))]
    *tables, last = map(key_of, name.split("."))
    within = [one for one in known if _in_order(tables, one.path.split(".")[:-1])]
    keys = [one.path.rpartition(".")[2] for one in within]
    found = (
        [one for one in known if _same_place(case, one.path, name)]
        or [one for one, key in zip(within, keys, strict=True) if key_of(key) == last]
        or [one for one, key in zip(within, keys, strict=True) if key_of(key).startswith(f"{last}_")]
    )
    if len(found) > 1:
        raise InputError(f"'{name}' could be any of {', '.join(one.path for one in found)}. Name one.")
    if found:
        return found[0]
    guess = nearest(name, [one.path for one in known]) if known else name
    if _same_place(case, name, name):
        value_of(case, name)  # which says what is wrong with a key that holds no number
        raise InputError(f"{name} is a count or a setting, and not a physical value that can vary.")
    raise InputError(
        f"The case has no parameter '{name}'. The nearest is '{guess}'. `pcmlab cases show` lists them."
    )


def card_doubts(case: Case) -> list[Doubt]:
    """What the cards state. Layers of one card share its errors, and its temperatures move together."""
    found: dict[tuple[str, float], list[Parameter]] = {}
    for path, table in _tables(case, ""):
        if not isinstance(table, MaterialTable):
            continue
        card = table.model_copy(update={"particles": None}).load()
        own = {one.path.rpartition(".")[2]: one for one in _own_parameters(table, path)}
        stated = {
            key: given.u for key, given in card.properties.items() if given.u and key not in _NOT_THERMAL
        }
        sizes = {key: u for key, u in stated.items() if key in own and not key.endswith("_c")}
        sizes["shift_k"] = max((u for key, u in stated.items() if key.endswith("_c")), default=0.0)
        curves = [curve.u_pct or 0.0 for curve in (card.heating, card.cooling) if curve]
        sizes["enthalpy_factor"] = table.enthalpy_factor * max(curves, default=0.0) / 100
        for key, u in sizes.items():
            if u:
                found.setdefault((f"{card.name}: {key}", u), []).append(own[key])
    return [Doubt(label, tuple(parameters), u) for (label, u), parameters in found.items()]


def case_parameters(case: Case) -> Iterator[Parameter]:
    for place, table in _tables(case, ""):
        yield from _own_parameters(table, place)


def _tables(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Every table in a case, with its path, which ends in a point."""
    if isinstance(node, list):
        names = [key_of(getattr(item, "called", None) or getattr(item, "name", None) or "") for item in node]
        for place, (name, item) in enumerate(zip(names, node, strict=True), start=1):
            yield from _tables(item, f"{path}{name if name and names.count(name) == 1 else place}.")
    elif isinstance(node, TomlTable | dict):
        yield path, node
        for key, child in dict(node).items():
            yield from () if key in _NOT_PHYSICS else _tables(child, f"{path}{key}.")


def _own_parameters(table: TomlTable | dict[str, Any], path: str) -> Iterator[Parameter]:
    if isinstance(table, SignalTable) and table.model_dump(exclude_defaults=True).keys() == {"value"}:
        yield Parameter(path[:-1], table.value or 0.0)
        return
    fields = type(table).model_fields if isinstance(table, TomlTable) else {}
    never_melts = isinstance(table, MaterialTable) and not table.load().changes_phase
    skipped = {*_NOT_PHYSICS, *(PROPERTIES.keys() - fields.keys()), *(["shift_k"] if never_melts else [])}
    for key, value in dict(table).items():
        if isinstance(value, float) and key not in skipped:
            limits = fields[key].metadata if key in fields else []
            lows = [getattr(one, "ge", getattr(one, "gt", -math.inf)) for one in limits]
            highs = [getattr(one, "le", getattr(one, "lt", math.inf)) for one in limits]
            yield Parameter(path + key, value, max(lows, default=-math.inf), min(highs, default=math.inf))
    if isinstance(table, MaterialTable):
        card = table.load_plain()
        fixed = [key for curve, keys in _SET_BY_CURVE.items() if getattr(card, curve) for key in keys]
        for key, given in card.properties.items():
            if key not in fixed:
                yield Parameter(path + key, float(given.value), PROPERTIES[key].low, PROPERTIES[key].high)


def _in_order(words: list[str], parts: list[str]) -> bool:
    rest = map(key_of, parts)
    return all(word in rest for word in words)


def _same_place(case: Case, path: str, name: str) -> bool:
    try:
        return _locate(case, path) == _locate(case, name)
    except InputError:
        return False
