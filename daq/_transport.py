"""The link to an instrument: lines out, lines back. A driver is handed one and never opens its own."""

from typing import Protocol

from pcmlab.core.errors import InstrumentError


class LinkError(InstrumentError):
    """The link failed or a reply did not come. The instrument itself may be carrying on.

    The reply may yet arrive, so nothing is to be believed until the link has been brought into step.
    """


class GarbledReply(LinkError):
    """What came is not the answer to the query."""

    def __init__(self, what: str, reply: str) -> None:
        super().__init__(
            f"The instrument's reply is not {what}: {reply!r:.80}. "
            "Check the cable and, on RS-232, the baud rate and flow control."
        )
        self.reply = reply


class Transport(Protocol):
    """None ever sends a device clear, which would abort a running scan."""

    baud: int | None
    """The speed of an RS-232 link; None for every other kind."""

    def write(self, line: str) -> None: ...

    def read(self, *, reply_bytes: int = 0, patience: float = 1) -> str:
        """A line without its terminator.

        It may take ``patience`` times the link's time-out, and the time that ``reply_bytes`` need.
        """
        ...

    def close(self) -> None: ...
