"""What an RS-232 link can carry in one interval."""

from pcmlab.daq._driver import READING_BYTES
from pcmlab.daq._models import BAUD_RATES

_POLL_BYTES = 220  # the queries and replies around each batch
_COPY_BYTES = READING_BYTES + 20  # a reading and the query for it
_SPARE_SHARE = 0.8


def transfer_s(channels: int, baud: int, *, twice: bool = False) -> float:
    """How long an RS-232 link is busy with one scan. A byte is ten bits on the wire."""
    return 10 * (_POLL_BYTES + channels * (READING_BYTES + twice * _COPY_BYTES)) / baud


def interval_for_a_copy_s(channels: int, baud: int, sweep_s: float = 0.0) -> float:
    """The link must keep up, and the copy be complete before the next sweep begins."""
    copy_s = transfer_s(channels, baud, twice=True) - transfer_s(channels, baud)
    return max(transfer_s(channels, baud, twice=True), sweep_s + copy_s) / _SPARE_SHARE


def slow_link(channels: int, baud: int | None, interval_s: float) -> list[str]:
    """What to say if the link cannot keep up."""
    if not baud or (link_s := transfer_s(channels, baud)) <= interval_s:
        return []
    enough = next((rate for rate in BAUD_RATES if transfer_s(channels, rate) <= interval_s), None)
    faster = f", or set the instrument and the rig file to {enough} baud or more" if enough else ""
    return [
        f"At {baud} baud a scan takes {link_s:.3g} s to fetch, longer than the interval of "
        f"{interval_s:g} s, so the memory would overflow. Lengthen interval_s{faster}."
    ]
