"""Numbers as people and programs write them, in any locale."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]

# For use inside other patterns: a number with either decimal mark.
NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)*[.]?|[.,]\d+)(?:[eE][-+]?\d+)?"

_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—", "-") | {"’": "'"} | dict.fromkeys("\ufeff\u200b\u200e\u200f"))
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_RUINED = re.compile(r"[-+]?\d{1,3}(?:\.\d{3}){2,}")
_CLOCK = re.compile(r"(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d*)?)")
_MISSING = re.compile(
    r"|-+|\?+|\.+|#?n[/.]?a\.?|n[/.]?d\.?|[-+]?nan(\(ind\))?|null|none|[-+]?inf(inity)?"
    r"|-?1[.,]#\w+|#[\w/]+[!?]",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    """Trim, and turn typographic dashes, wide digits and odd spaces into plain ones.

    A replacement character that was itself read in the wrong encoding becomes one character again.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("ï¿½", "\ufffd")).translate(_DASHES)
    return text.strip()


def parse_number(text: str, decimal: Mark = ".") -> float:
    """The finite number in a cell, or NaN.

    Either decimal mark is taken where the cell allows one reading only. ``decimal`` settles
    cells such as ``1,234``, in which the mark could also separate thousands.
    """
    text = tidy(text).removeprefix("'")
    if text.startswith(("+ ", "- ")):  # a sign that is padded to a fixed width
        text = text[0] + text[1:].lstrip()
    if _PLAIN.fullmatch(text):
        either = _EITHER.fullmatch(text)
        groups = either is not None and either[1] != decimal
        value = float(text.replace(",", "").replace(".", "") if groups else text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    else:
        return math.nan
    return value if math.isfinite(value) else math.nan


def parse_clock(text: str) -> float:
    """Elapsed ``h:mm:ss.s`` in seconds, or NaN."""
    clock = _CLOCK.fullmatch(tidy(text))
    if not clock:
        return math.nan
    return 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3].replace(",", "."))


def is_number(text: str) -> bool:
    return not math.isnan(parse_number(text))


def is_missing(text: str) -> bool:
    """Whether a cell is empty or says that there is no value: ``n/a``, ``-``, ``NaN``, ``-1.#IND00``."""
    return _MISSING.fullmatch(tidy(text)) is not None


def is_ruined(text: str) -> bool:
    """Whether a cell is like ``50.026.184``: a spreadsheet took its decimal point for a thousands mark."""
    return _RUINED.fullmatch(tidy(text)) is not None


def doubtful_mark(text: str) -> str | None:
    """The mark in a cell such as ``1,234``, which may be a decimal mark or separate thousands."""
    either = _EITHER.fullmatch(tidy(text))
    return either[1] if either else None


def proven_mark(cells: Iterable[str]) -> Mark | None:
    """The decimal mark that most of the cells prove, if any does."""
    marks = []
    for cell in map(tidy, cells):
        if _EITHER.fullmatch(cell):
            continue
        if _PLAIN.fullmatch(cell):
            marks.append("." if "." in cell else "," if "," in cell else "")
        elif grouped := _GROUPED.fullmatch(cell):
            marks.append(grouped[3] or ("." if grouped[2] == "," else ""))
    points, commas = marks.count("."), marks.count(",")
    return "," if commas > points else "." if points else None
