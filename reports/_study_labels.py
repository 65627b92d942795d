"""Names and digits for a study's factors and responses, which may be any key of any model."""

import math
import re
from collections.abc import Iterable, Sequence
from os.path import commonprefix
from typing import Any

from pcmlab.models._study._factors import is_number
from pcmlab.models._study._file import level_text
from pcmlab.reports._document import Cell, Column
from pcmlab.workflows.study import StudyFactor

# By the ending of a key.
_UNITS = {
    "c": "°C",
    "k": "K",
    "s": "s",
    "h": "h",
    "m": "m",
    "mm": "mm",
    "nm": "nm",
    "m2": "m²",
    "deg": "°",
    "percent": "%",
    "kg": "kg",
    "kg_m": "kg/m",
    "kg_m2": "kg/m²",
    "kg_m3": "kg/m³",
    "kg_s": "kg/s",
    "m_s": "m/s",
    "pa_s": "Pa s",
    "per_k": "1/K",
    "j": "J",
    "j_g": "J/g",
    "j_g_k": "J/(g K)",
    "j_kg_k": "J/(kg K)",
    "j_m": "J/m",
    "j_m2": "J/m²",
    "kj": "kJ",
    "kj_m": "kJ/m",
    "kj_m2": "kJ/m²",
    "wh": "Wh",
    "kwh": "kWh",
    "kwh_m2": "kWh/m²",
    "w": "W",
    "w_k": "W/K",
    "w_m": "W/m",
    "w_m2": "W/m²",
    "w_m3": "W/m³",
    "w_m_k": "W/(m K)",
    "w_m2_k": "W/(m² K)",
    "m2_k_w": "m² K/W",
}
_MOST_DECIMALS = 8


def response_label(response: str) -> str:
    """Such as ``cell at 4h (°C)`` for ``cell_c@4h``."""
    key, _, time = response.partition("@")
    name, unit = _split(key)
    return _label(name + (f" at {time}" if time else ""), unit)


def factor_label(factor: StudyFactor) -> str:
    """The unit is the path's, whatever the factor's name suggests."""
    unit = _split(factor.path)[1] if all(map(is_number, factor.levels)) else ""
    name, own_unit = _split(factor.name)
    return _label(name if own_unit == unit else factor.name, unit)


def _split(key: str) -> tuple[str, str]:
    ending = max((one for one in _UNITS if key.endswith(f"_{one}")), key=len, default=None)
    return (key[: -len(ending) - 1], _UNITS[ending]) if ending else (key, "")


def _label(name: str, unit: str) -> str:
    return name.replace("_", " ") + (f" ({unit})" if unit else "")


def wrapped(label: str, width: int) -> str:
    """Parted at a blank or a path's point, but never inside a word or a unit."""
    lines = [""]
    for word in re.findall(r"\(.*|[^ .]*[ .]|.+", label):
        if lines[-1] and len((lines[-1] + word).rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)


def shortened(names: Sequence[str], width: int) -> list[str]:
    """Long names lose the words that they all begin with, and then their middles."""
    if max(map(len, names), default=0) <= width:
        return list(names)
    start = commonprefix(list(names)) if len(names) > 1 else ""  # noqa: RUF071  (they need not be paths)
    shared = len(re.sub(r"[\w.]*$", "", start))
    rests = ["…" * bool(shared) + name[shared:] for name in names]
    half = width // 2
    return [rest if len(rest) <= width else f"{rest[: half - 1]}…{rest[-half:]}" for rest in rests]


def spec_for(values: Iterable[Any]) -> str:
    """A format that shows four digits, and more where it takes more to tell the values apart."""
    numbers = [value for value in values if is_number(value)]
    if not numbers or all(isinstance(value, int) for value in numbers):
        return "g" if numbers else ""
    size, spread = max(map(abs, numbers)) or 1.0, max(numbers) - min(numbers)
    scale = min(size / 1000, spread / 20) if spread > 1e-6 * size else size / 1000
    decimals = -math.floor(math.log10(scale))
    return f".{max(decimals, 0)}f" if decimals <= _MOST_DECIMALS else ".4g"


def factor_column(factor: StudyFactor) -> Column:
    return Column(factor.name, factor_label(factor), "g" if all(map(is_number, factor.levels)) else "")


def cell(value: Any) -> Cell:
    return value if value is None or is_number(value) else level_text(value)
