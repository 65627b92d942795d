"""Reading a response from a finished run: a result, one inside a list, or a series at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pcmlab.core._duration import show_duration
from pcmlab.core._toml import nearest
from pcmlab.core.errors import InputError
from pcmlab.models._layer_table import key_of
from pcmlab.models._study._file import sampled_at
from pcmlab.workflows._study._job import Record


def single_results(record: Record) -> dict[str, Any]:
    return {key: value for key, value in record["results"].items() if not isinstance(value, list | dict)}


def read_response(record: Record, response: str, cautions: list[str]) -> Any:
    """Raises LookupError if this run lacks it. Another may have it, as one with PCM has a liquid fraction."""
    if sampled := sampled_at(response):
        return _sample(record, *sampled, cautions)
    if response.partition(".")[0] not in record["results"]:
        raise unknown_response(record, response)
    node = record["results"]
    for word in response.split("."):
        node = _child(node, word)
    if isinstance(node, list | dict):
        raise unknown_response(record, response)
    return node


def unknown_response(record: Record, response: str) -> InputError:
    if sampled := sampled_at(response):
        guess, known = nearest(sampled[0], record["labels"]), ", ".join(record["labels"])
        return InputError(f"The model has no series '{sampled[0]}' (nearest: {guess}). It has {known}.")
    if response in record["labels"]:
        return InputError(f"{response} is a series. Say when to read it, as in {response}@2h.")
    return InputError(
        f"The model has no result '{response}' (nearest: {nearest(response, _paths(record['results']))}). "
        f"It has {', '.join(single_results(record))}, and the rest that `pcmlab simulate --json` shows."
    )


def _child(node: Any, word: str) -> Any:
    """An item of a list goes by its name, or by its place from 1."""
    if isinstance(node, dict):
        return node[word]
    items = node if isinstance(node, list) else []
    if named := [item for item in items if _name(item) == key_of(word)]:
        return named[0]
    return items[int(word) - 1 if word.isdecimal() and int(word) else len(items)]


def _name(item: Any) -> str | None:
    return key_of(item["name"]) if isinstance(item, dict) and item.get("name") else None


def _paths(node: Any, path: str = "") -> Iterator[str]:
    if isinstance(node, list):
        node = {_name(item) or place: item for place, item in enumerate(node, start=1)}
    if not isinstance(node, dict):
        yield path[1:]
        return
    for key, child in node.items():
        yield from _paths(child, f"{path}.{key}")


def _sample(record: Record, series: str, at_s: float, cautions: list[str]) -> float | None:
    values = np.array(record["series"][series], dtype=float)
    if at_s > (end_s := record["time_s"][-1]) * (1 + 1e-9):
        cautions.append(f"The run ends at {show_duration(end_s)}, before {show_duration(at_s)}.")
        return None
    value = float(np.interp(at_s, record["time_s"], values))
    return value if np.isfinite(value) else None
