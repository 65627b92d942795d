"""A case's values in one flat list, by the paths that ``--set`` takes."""

from collections.abc import Iterator, Mapping
from typing import Any

# Values that change nothing, and would only lengthen the list.
_NEUTRAL = (
    ("gain", 1),
    ("offset", 0),
    ("shift_k", 0),
    ("enthalpy_factor", 1),
    ("hysteresis", True),
    ("contact_m2_k_w", 0),
    ("liquid_conductivity_factor", 1),
    ("description", ""),
)


def flat_values(settings: Mapping[str, Any]) -> dict[str, Any]:
    """``settings`` is a case as nested tables."""
    return {path[1:]: value for path, value in _leaves(settings, "")}


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, list) and node and isinstance(node[0], Mapping):
        names = [item.get("name", "") for item in node]
        node = {
            name if name and "." not in name and names.count(name) == 1 else place: item
            for place, (name, item) in enumerate(zip(names, node, strict=True), start=1)
        }
    if not isinstance(node, Mapping):
        yield path, node
        return
    shown = {key: child for key, child in node.items() if key != "name" and (key, child) not in _NEUTRAL}
    is_bare = list(shown) in (["value"], ["card"])  # as a case file would have it, with no table
    for key, child in shown.items():
        yield from _leaves(child, path if is_bare else f"{path}.{key}")
