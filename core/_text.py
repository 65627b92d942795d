"""Bytes to text, whichever program saved them."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Three accented letters in a row are a Cyrillic word, and next to never a Western one.
_CYRILLIC = re.compile(rb"[\xc0-\xff]{3}")
# The East Asian code pages share their bytes. Only the right one gives words that a lab's table holds.
_WORDS = {
    "gbk": "时间|温度|日期|通道|扫描|样品|热流|名称|℃|°[CF]",
    "cp932": "時間|時刻|日時|日付|温度|試料|チャ[ンネ]|℃|°[CF]",
    "cp949": "시간|날짜|온도|채널|시료|℃|°[CF]",
    "cp950": "時間|溫度|日期|通道|掃描|樣品|名稱|℃|°[CF]",
}
_COMMON_LEADS = range(0x82, 0x99)  # the first bytes of kana and the everyday kanji in Shift-JIS
# A syllable with no doubled first consonant, and a usual last one or none. Chinese read as Korean has others.
_PLAIN_HANGUL = re.compile(
    "[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112][\u1161-\u1175]"
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_SAMPLE_BYTES = 65_536
_BLANK_ASCII = b" " * 128 + bytes(range(128, 256))
_STRAY = re.compile("[\udc80-\udcff]")


def decode(data: bytes, *, legacy: str | None = None) -> str:
    """Decode by byte-order mark, else as UTF-16 or UTF-8, else by a Windows code page.

    ``legacy`` names a code page to try before any is guessed. Every line end becomes ``\\n``.
    """
    text = _decoded(data, legacy)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decoded(data: bytes, legacy: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked == "utf-8-sig":
        return _mended(data.decode(marked, errors="surrogateescape"))
    if marked:
        return data.decode(marked, errors="replace")
    for encoding in filter(None, ("utf-8", legacy)):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return _guessed(data)


def _guessed(data: bytes) -> str:
    sample = b"\n".join(line for line in data[:_SAMPLE_BYTES].split(b"\n") if not line.isascii())
    if encoding := _east_asian(sample):
        return data.decode(encoding, errors="replace")
    foreign = b" ".join(data.translate(_BLANK_ASCII).split()).decode("utf-8", errors="surrogateescape")
    if len(foreign.replace(" ", "")) >= 2 * len(_STRAY.findall(foreign)):  # UTF-8 with bytes from elsewhere
        return _mended(data.decode("utf-8", errors="surrogateescape"))
    return data.decode(_by_script(sample) or _code_page(sample), errors="replace")


def _mended(text: str) -> str:
    """Read as cp1252 each byte that did not fit into UTF-8."""
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _strictly(sample: bytes, encoding: str) -> str:
    """The text, or nothing if the bytes are not in this encoding. The last character may be cut."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeDecodeError:
        return ""


def _east_asian(sample: bytes) -> str | None:
    found = {name: len(re.findall(words, _strictly(sample, name))) for name, words in _WORDS.items()}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def _by_script(sample: bytes) -> str | None:
    """Japanese or Korean names, in a file that has none of the known words."""
    japanese = "".join(
        c if c.encode("cp932")[0] in _COMMON_LEADS else " " for c in _strictly(sample, "cp932")
    )
    # Curly quotes before Latin letters also read as kanji, but leave those letters as their second bytes.
    for word in re.findall(r"\S{2,}", japanese):
        if re.search("[ぁ-ヶ]{2}", word) or not word.encode("cp932")[1::2].isascii():
            return "cp932"
    korean = {c for c in _strictly(sample, "euc_kr") if c.isalpha() and not c.isascii()}
    plain = all(_PLAIN_HANGUL.fullmatch(unicodedata.normalize("NFD", c)) for c in korean)
    return "cp949" if plain and len(korean) > 2 else None


def _code_page(sample: bytes) -> str:
    """Chinese that is read as Cyrillic has capitals inside its words, and signs among its letters."""
    words = [run.decode("cp1251", "replace") for run in re.findall(rb"[\xa1-\xff]{4,}", sample)]
    spelt = sum(bool(re.fullmatch("[«°]?(?:[А-ЯЁЄІЇ]?[а-яёєії]+|[А-ЯЁЄІЇ]+)»?", word)) for word in words)
    if 2 * spelt < len(words) and _strictly(sample, "gb2312"):
        return "gbk"
    return "cp1251" if _CYRILLIC.search(sample) else "cp1252"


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
