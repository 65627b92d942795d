"""Bytes to text, whichever program saved them."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Three accented letters in a row are a Cyrillic word, and next to never a Western one.
_CYRILLIC = re.compile(rb"[\xc0-\xff]{3}")


def decode(data: bytes, *, legacy: str | None = None) -> str:
    """Decode by byte-order mark, else as UTF-16 or UTF-8, else by a Windows code page.

    ``legacy`` names a code page to try before cp1251 and cp1252. Every line end becomes ``\\n``.
    """
    text = _decoded(data, legacy)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decoded(data: bytes, legacy: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        return data.decode(marked, errors="replace")
    for encoding in filter(None, ("utf-8", legacy)):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("cp1251" if _CYRILLIC.search(data, 0, 16384) else "cp1252", errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly Latin text in UTF-16 has a zero in every other byte."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    pairs = min(len(data), 2000) // 2
    if max(even, odd) <= 0.7 * pairs or min(even, odd) > 0.05 * pairs:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
