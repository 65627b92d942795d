"""SCPI grammar: headers, parameters and the forms of replies."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from pcmlab.daq._emulator._status import ScpiError

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)", re.ASCII)
_MULTIPLIERS = {"": 1.0, "U": 1e-6, "M": 1e-3, "K": 1e3, "MA": 1e6}
_SUFFIXES = {
    prefix + unit: factor
    for unit in ("", "V", "A", "S", "HZ", "OHM")
    for prefix, factor in _MULTIPLIERS.items()
} | {"MOHM": 1e6, "MHZ": 1e6}


def short(keyword: str) -> str:
    """The capitals of a keyword as the manual prints it: TEMP for TEMPerature."""
    return re.sub("[a-z]", "", keyword)


def spellings(pattern: str) -> Iterator[str]:
    """Every header that a pattern such as ``[SENSe:]VOLTage[:DC]:RANGe?`` allows, in capitals."""
    nodes = [
        {short(keyword), keyword.upper(), *([""] if optional else [])}
        for optional, keyword in re.findall(r"(\[?):?([*\w]+)", pattern)
    ]
    for words in itertools.product(*nodes):
        yield ":".join(filter(None, words)) + ("?" if pattern.endswith("?") else "")


def split(text: str, separator: str) -> list[str]:
    """Split outside quotes and brackets."""
    parts = [""]
    for token in re.findall(r""""[^"]*"|'[^']*'|\([^();]*\)|[^"'(,;]+|.""", text):
        if token == separator:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def match(text: str, keywords: Iterable[str]) -> str | None:
    """The short form of the keyword that the text spells, if any."""
    return next((short(k) for k in keywords if text.upper() in (short(k), k.upper())), None)


def keyword(text: str, *keywords: str) -> str:
    found = match(text, keywords)
    if found is None:
        raise ScpiError(-224)
    return found


def boolean(text: str) -> bool:
    return keyword(text, "ON", "OFF", "1", "0") in ("ON", "1")


def number(text: str, low: float, high: float, default: float | None = None) -> float:
    """A number within limits, or MIN, MAX or (where there is one) DEF."""
    named = {"MIN": low, "MAX": high, "DEF": default}.get(
        match(text, ("MINimum", "MAXimum", "DEFault")) or ""
    )
    if named is not None:
        return named
    found = _NUMBER.fullmatch(text.upper())
    if not found:
        raise ScpiError(-224 if text.isalpha() else -104)
    if found[2] not in _SUFFIXES:
        raise ScpiError(-131)
    value = float(found[1]) * _SUFFIXES[found[2]]
    if not low <= value <= high:
        raise ScpiError(-222)
    return value


def integer(text: str, low: int, high: int, default: int | None = None) -> int:
    return round(number(text, low, high, default))


def step_up(text: str, steps: Sequence[float], default: float | None = None) -> float:
    """The first of an ascending set of settings that covers the value asked for."""
    value = abs(number(text, -steps[-1], steps[-1], default)) if not match(text, ["MINimum"]) else 0
    return next(step for step in steps if step >= value * (1 - 1e-9))


def string(text: str) -> str:
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        raise ScpiError(-151)
    return text[1:-1].replace(text[0] * 2, text[0])


def channel_spans(text: str) -> list[tuple[int, int]]:
    """``(@101,105:103)`` as ``[(101, 101), (103, 105)]``."""
    inner = re.fullmatch(r"\(\s*@(.*)\)", text)
    if not inner:
        raise ScpiError(309)
    spans = []
    for item in inner[1].split(",") if inner[1].strip() else []:
        found = re.fullmatch(r"\s*(\d{1,6})\s*(?::\s*(\d{1,6})\s*)?", item, re.ASCII)
        if not found:
            raise ScpiError(309)
        first, last = sorted((int(found[1]), int(found[2] or found[1])))
        spans.append((first, last))
    return spans


class Parameters:
    """The parameters of one command. A channel list comes last, and is kept apart."""

    def __init__(self, text: str) -> None:
        self._values = split(text, ",") if text else []
        if "" in self._values:
            raise ScpiError(-102)
        self.spans = None
        if self._values and self._values[-1].startswith("("):
            self.spans = channel_spans(self._values.pop())

    def values(self, fewest: int, most: int | None = None) -> list[str]:
        """The parameters before the list; DEF stands in for optional ones that were left out."""
        most = fewest if most is None else most
        if len(self._values) < fewest:
            raise ScpiError(-109)
        if len(self._values) > most:
            raise ScpiError(-108)
        return self._values + ["DEF"] * (most - len(self._values))

    def one(self) -> str:
        return self.values(1)[0]

    def limit(self, limits: Mapping[str, str]) -> str | None:
        """The reply to a query that asks for MIN or MAX, if this one does."""
        if not self._values:
            return None
        if not limits:
            raise ScpiError(-108)
        return limits[keyword(self.one(), "MINimum", "MAXimum")]


def show_number(value: float) -> str:
    return f"{value:+.8E}"


def show_integer(value: float) -> str:
    return f"{round(value):+d}"


def show_boolean(value: bool) -> str:
    return "1" if value else "0"


def show_string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def show_block(text: str) -> str:
    return f"#{len(str(len(text)))}{len(text)}{text}"


def show_channels(channels: Iterable[int]) -> str:
    return show_block(f"(@{','.join(map(str, channels))})")


def show_moment(moment: datetime) -> str:
    return f"{moment:%Y,%m,%d,%H,%M,%S}.{moment.microsecond // 1000:03d}"
