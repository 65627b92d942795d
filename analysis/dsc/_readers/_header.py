"""The keys and values around a table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from pcmlab.analysis.dsc._readers._columns import words
from pcmlab.core._numbers import NUMBER, doubtful_mark, parse_number, tidy
from pcmlab.core._sheet import PADDING, Sheet
from pcmlab.core._units import MILLIGRAMS, SECONDS, is_unit, split_heading, unit_key

_QUANTITY = re.compile(rf"({NUMBER})\s*(\[[^\]]*\]|[^\s\d,;][^\s,;]*)?(?:[\s,;]+\D.*)?[,;]?")
_RATE = re.compile(rf"({NUMBER})\s*\(?[^\s\d/]{{0,4}}\s?[CK]\s*/\s*min", re.IGNORECASE)
_MAX_LINES = 2000


@dataclass(frozen=True)
class Header:
    """Keys and values in the file's order. A line without a value is a key with an empty one."""

    pairs: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, sheet: Sheet, rows: Iterable[int]) -> "Header":
        filled = [row for row in rows if not sheet.is_blank(row)]
        return cls(tuple(_pair(sheet, row) for row in filled[:_MAX_LINES]))

    def find(self, pattern: str) -> list[tuple[str, str]]:
        """The pairs with a value whose key, as ``words`` and without its unit, matches in full."""
        return [(key, value) for key, value in self.pairs if value and re.fullmatch(pattern, _name(key))]

    def values(self, pattern: str) -> list[str]:
        return [value for _, value in self.find(pattern)]

    def first(self, pattern: str) -> str | None:
        return next(iter(self.values(pattern)), None)

    def mass_mg(self, pattern: str, *, default_unit: str = "mg") -> float | None:
        """The first mass under such a key. Its unit may follow the number or the key."""
        for key, value in self.find(pattern):
            return mass_mg(value, unit_key(split_heading(key)[1]) or default_unit)
        return None

    def rate_k_min(self, pattern: str, *, default_unit: str = "") -> float | None:
        """The rate under such keys, if they give just one."""
        rates = []
        for key, value in self.find(pattern):
            number, unit = quantity(value)
            unit = unit or unit_key(split_heading(key)[1]) or default_unit
            degrees, _, per = unit.partition("/")
            if degrees not in ("c", "k", "°") or per not in SECONDS or len(rates_in(value)) > 1:
                return None
            rates.append(number * 60 / SECONDS[per])
        return single_rate(rates)

    def as_dict(self) -> dict[str, str]:
        """Values of a repeated key are joined."""
        joined: dict[str, list[str]] = {}
        for key, value in self.pairs:
            joined.setdefault(key, []).append(value)
        return {key: "; ".join(filter(None, values)) for key, values in joined.items()}


@lru_cache(maxsize=4096)
def _name(key: str) -> str:
    name, unit = split_heading(key)
    return words(name if is_unit(unit) else key)


def _pair(sheet: Sheet, row: int) -> tuple[str, str]:
    text = sheet.text(row).lstrip("#%/ ")
    cells = [] if sheet.separator == PADDING else list(filter(None, sheet.cells(row)))
    if len(cells) > 1 and not re.search("[:=]", cells[0]) and ":" not in cells[1:4]:
        key = cells[0].lstrip("#%/ ")
        return key, text[len(key) :].lstrip(" ,:=")
    key, *value = re.split(r"[:=]" if re.search("[:=]", text) else r"\s{2,}|\t", text, maxsplit=1)
    return key.strip(), "".join(value).strip()


def setting(text: str) -> float:
    """A mass or a rate as written. These are small, so a lone mark is the decimal mark."""
    return parse_number(text, "," if "," in text else ".")


def quantity(text: str) -> tuple[float, str]:
    """The number and ``unit_key`` of ``8.2 mg`` or ``2.900[mg]``; NaN if it is something else."""
    match = _QUANTITY.fullmatch(re.sub(r"\s*/\s*", "/", tidy(text)))
    return (setting(match[1]), unit_key(match[2] or "")) if match else (float("nan"), "")


def mass_mg(text: str, default_unit: str = "mg") -> float | None:
    """A mass above zero, or ``None``."""
    number, unit = quantity(text)
    unit = unit or default_unit
    if unit == "ug" and doubtful_mark(re.split(r"[^\d.,]", text)[0]):  # 8,200 µg is 8.2 mg
        number *= 1000
    return round(number * MILLIGRAMS[unit], 9) if unit in MILLIGRAMS and number > 0 else None


def rates_in(text: str) -> list[float]:
    """Every rate that a programme gives in °C/min or K/min."""
    return [setting(rate) for rate in _RATE.findall(tidy(text))]


def single_rate(rates: Iterable[float]) -> float | None:
    """The rate without its sign, if all ramps share it."""
    distinct = {abs(rate) for rate in rates if abs(rate) > 0}
    return distinct.pop() if len(distinct) == 1 else None
