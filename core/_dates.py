"""From a column of stamps to seconds on the calendar, settling whether the day or the month comes first."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.core._stamps import Stamps, read_stamps
from pcmlab.core.errors import InputError

DateOrder = Literal["dmy", "mdy", "ymd"]
Floats = NDArray[np.float64]

DAY_S = 86_400
EPOCH = datetime(1970, 1, 1)
EXCEL_EPOCH_DAY = 25_569
ORDER_NAMES: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEARS = (1900, 2200)


@dataclass(frozen=True, kw_only=True)
class DateHints:
    """What is known of a column's dates apart from its cells.

    Attributes:
        given: The user's choice, which no evidence overrides.
        usual: The order that the writer of such files uses, or that the heading states.
        near: A day within one of the first stamp, from elsewhere in the file.
    """

    given: DateOrder | None = None
    usual: DateOrder | None = None
    near: date | None = None


@dataclass(frozen=True, eq=False)
class Calendar:
    """``seconds`` count from 1970 on the clock as written, and are NaN where a cell holds no date."""

    seconds: Floats
    order: DateOrder | None = None
    reason: str = ""
    caution: str | None = None


def on_calendar(stamps: Stamps, hints: DateHints, place: Callable[[int], str]) -> Calendar:
    """Place the stamps on the calendar. ``place`` says where a cell is, given its index.

    Raises:
        InputError: Nothing settles the order of day and month, or the given order is impossible.
    """
    if not stamps.unordered.any():
        return Calendar(_seconds(stamps, "ymd"))
    first = int(stamps.unordered.argmax())
    readings = {order: _seconds(stamps, order) for order in ORDER_NAMES}
    counts = {order: int(np.isfinite(seconds).sum()) for order, seconds in readings.items()}
    if hints.given:
        if counts[hints.given] < max(counts["dmy"], counts["mdy"], 1):
            row = int((np.isnan(readings[hints.given]) & stamps.unordered).argmax())
            raise InputError(
                f"{stamps.cells[row]!r} in {place(row)} is no date with the {ORDER_NAMES[hints.given]}. "
                "Give another --date-order, or none."
            )
        return Calendar(readings[hints.given], hints.given, "as given")
    dotted = re.search(r"\d\. ?\d+\. ?\d", stamps.cells[first]) is not None
    evidence: list[tuple[str, Callable[[DateOrder], float]]] = [
        ("no other order gives possible dates", lambda order: counts[order]),
        ("the log runs over midnight", lambda order: _midnights(readings[order])),
        ("no other order keeps the rows in sequence", lambda order: -_reversals(readings[order])),
        ("by another date in the file", lambda order: _begins_near(readings[order], hints.near)),
        ("as is usual in such a file", lambda order: order == hints.usual),
    ]
    orders, reason = list(ORDER_NAMES), ""
    for why, score in evidence:
        orders, reason = _best(orders, score, reason, why)
    caution = None
    if len(orders) > 1 and "ymd" in orders:
        orders.remove("ymd")
        caution = (
            f"In {stamps.cells[first]!r} the last number of the date was taken for the year. "
            "If it is the day, give --date-order ymd."
        )
    if dotted:
        orders, reason = _best(orders, lambda order: order == "dmy", reason, "as is usual with points")
    if not all(np.array_equal(readings[orders[0]], readings[order], equal_nan=True) for order in orders):
        row = int((np.nan_to_num(readings["dmy"]) != np.nan_to_num(readings["mdy"])).argmax())
        raise InputError(
            f"The date order is ambiguous: {stamps.cells[row]!r} in {place(row)} may be "
            f"{_spelt(readings['dmy'][row])} or {_spelt(readings['mdy'][row])}, and nothing in the file "
            "shows whether the day or the month comes first. Give --date-order dmy or --date-order mdy."
        )
    return Calendar(readings[orders[0]], orders[0] if len(orders) == 1 else None, reason, caution)


def date_in(text: str, order: DateOrder) -> date | None:
    """The first date among a text's words, for a writer whose order is known."""
    seconds = _seconds(read_stamps(text.split()), order)
    known = seconds[np.isfinite(seconds)]
    return date.fromordinal(EPOCH.toordinal() + int(known[0] // DAY_S)) if len(known) else None


def stated_order(heading: str) -> DateOrder | None:
    """The order in a heading such as ``Date (dd/mm/yyyy)`` or ``Datum TT.MM.JJJJ``."""
    patterns: dict[DateOrder, str] = {
        "dmy": r"(?:d{1,2}|tt|jj)\Wm{1,2}\W[yja]{2}",
        "mdy": r"m{1,2}\Wd{1,2}\Wy{2}",
        "ymd": r"y{2,4}\Wm{1,2}\Wd",
    }
    return next((order for order, form in patterns.items() if re.search(rf"\b{form}", heading.lower())), None)


def _best(
    orders: list[DateOrder], score: Callable[[DateOrder], float], reason: str, why: str
) -> tuple[list[DateOrder], str]:
    """The orders that score highest, and ``why`` if that has told day first from month first."""
    if len(orders) == 1:
        return orders, reason
    scores = [score(order) for order in orders]
    kept = [order for order, value in zip(orders, scores, strict=True) if value == max(scores)]
    told = {"dmy", "mdy"}.intersection(orders).difference(kept)
    return kept, why if told else reason


def _seconds(stamps: Stamps, order: DateOrder) -> Floats:
    places = [order.index(letter) for letter in "ymd"]
    year, month, day = np.where(stamps.unordered[:, None], stamps.date[:, places], stamps.date).T
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    months = 12 * (year - 1970) + month - 1
    first, following = ((months + n).astype("M8[M]").astype("M8[D]").astype(np.int64) for n in (0, 1))
    possible = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    possible &= stamps.dated & (year >= _YEARS[0]) & (year <= _YEARS[1])
    return np.where(possible, DAY_S * (first + day - 1) + stamps.clock_s, np.nan)


def _midnights(seconds: Floats) -> int:
    """How often the date changes between neighbours less than a day apart."""
    known = seconds[np.isfinite(seconds)]
    return int(((np.diff(known // DAY_S) != 0) & (np.abs(np.diff(known)) < DAY_S)).sum())


def _reversals(seconds: Floats) -> int:
    """How often the date runs against the direction of the rows."""
    known = seconds[np.isfinite(seconds)]
    direction = 1 if np.sign(np.diff(known)).sum() >= 0 else -1
    return int((direction * np.diff(known // DAY_S) < 0).sum())


def _begins_near(seconds: Floats, near: date | None) -> bool:
    known = seconds[np.isfinite(seconds)]
    return bool(near and len(known) and abs(known[0] // DAY_S - (near - EPOCH.date()).days) <= 1)


def _spelt(seconds: float) -> str:
    if np.isnan(seconds):
        return "no date"
    day = date.fromordinal(EPOCH.toordinal() + int(seconds // DAY_S))
    return f"{day.day} {day:%B %Y}"
