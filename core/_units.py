"""Units in column headings, however they are spelled or garbled."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._numbers import tidy

SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
MILLIGRAMS = {"ug": 1e-3, "mg": 1.0, "g": 1e3, "kg": 1e6}
TEMPERATURE_UNITS = ("c", "k", "f")

_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"°(?=[wvgj]|cal)|micro", "u"),  # whatever stands before W or V was a micro sign
        (r"milli", "m"),
        (r"watts?", "w"),
        (r"grams?", "g"),
        (r"(?:°|\bo|deg(?:rees?)?\.?)[ _]*(?=[ckf])", ""),
        (r"cel(?:sius)?|centigrade", "c"),
        (r"kelvins?", "k"),
        (r"fahrenheit", "f"),
        (r"se[ck](?:onds?|s)?\b\.?", "s"),
        (r"min(?:ute[sn]?|s)?\b\.?", "min"),
        (r"\b(?:hours?|hrs?)\b", "h"),
        (r"[ _]per[ _]|_", "/"),
        (r"[ .*]*(mg|kg|(?<![a-z])g|(?<=[wvj])g|min|s|k)\^?\(?-1\)?", r"/\1"),
        (r"/\((\w+)[ .*](\w+)\)", r"/\1/\2"),
        (r"[\s()\[\]{}]", ""),
    )
]
_SYMBOL = r"(?:[numk]?(?:w|v|j|g|s|l|m|cal|pa|bar|ohm|hz)|ma|min|h|[ckf%#]|mol|rpm|counts?|a\.?u\.?|v[ad]c)"
_UNIT = re.compile(rf"(?:{_SYMBOL}|1(?=/))(?:\^?[23])?(?:/{_SYMBOL}(?:\^?[23])?)*")
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s/_,]+|(?=°)")


@lru_cache(maxsize=4096)
def unit_key(unit: str) -> str:
    """One lower-case ASCII spelling: ``°C`` and ``øC`` give ``c``, ``Wg^-1`` and ``W·g⁻¹`` give ``w/g``."""
    text = tidy(unit).lower().replace("с", "c")  # the Cyrillic letter
    text = re.sub(r"[^\x00-\x3e\x40-\x7f]+", "°", re.sub("[·⋅∙]", " ", text))
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    return text.lstrip("/")


def is_unit(text: str) -> bool:
    return len(text) < 30 and _UNIT.fullmatch(unit_key(text)) is not None


def bare_unit(cell: str) -> str:
    """A unit without the slash or brackets around it."""
    cell = cell.strip().removeprefix("/").strip()
    return cell[1:-1].strip() if _BRACKETS.fullmatch(cell) else cell


def split_heading(heading: str) -> tuple[str, str]:
    """Name and unit of ``Time (s)``, ``T [K]``, ``DSC/(mW/mg)``, ``Temp °C`` or ``flow_w_g``."""
    if len(heading) > 200:
        return heading, ""
    heading = heading.translate(_WIDE_BRACKETS)
    brackets = list(_BRACKETS.finditer(heading))
    for match in reversed(brackets):
        if is_unit(match[0]):
            return _without(heading, match), bare_unit(match[0])
        for part in re.split("[,;]", match[0][1:-1]):  # as in "(mW, exo up)"
            if is_unit(part):
                return _without(heading, match), part.strip()
    for match in _BEFORE_UNIT.finditer(heading, 1):
        if is_unit(heading[match.end() :]):
            return heading[: match.start()].strip(), heading[match.end() :]
    if brackets and brackets[-1].start() > 0 and brackets[-1].end() == len(heading):
        return _without(heading, brackets[-1]), bare_unit(brackets[-1][0])
    return heading, ""


def _without(heading: str, match: re.Match[str]) -> str:
    return f"{heading[: match.start()].rstrip(' /_,')} {heading[match.end() :].strip()}".strip()


def to_celsius(values: NDArray[np.float64], key: str) -> NDArray[np.float64]:
    """Convert from the unit whose ``unit_key`` is given."""
    if key == "k":
        return values - 273.15
    return (values - 32) / 1.8 if key == "f" else values
