"""Queries and commands over a link: keeping in step, the error queue, and queries that a unit may lack."""

import re
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

from pcmlab.core.errors import InstrumentError
from pcmlab.daq import _replies as replies
from pcmlab.daq._identity import Identity, field
from pcmlab.daq._models import CARDS, MODELS, SLOTS
from pcmlab.daq._transport import GarbledReply, LinkError, Transport

_MOST_ERRORS = 21
_MOST_SILENCES = 3
_MOST_STALE_LINES = 50
_BRIEFLY = 0.05  # as a share of the link's time-out
_IDENTITY = re.compile(r'"?[A-Za-z][\w .&-]+, *[\w /-]+,[^,]*,[^,]*', re.ASCII)

Answer = TypeVar("Answer")


class Repertoire:
    """The headers of the queries that a unit answers, and of those it lacks. It outlasts a connection."""

    def __init__(self) -> None:
        self.answered: set[str] = set()
        self.lacking: set[str] = set()
        self.silences = Counter[str]()


class Conversation:
    """After a ``LinkError``, only ``identify`` makes the replies trustworthy again."""

    def __init__(self, link: Transport, repertoire: Repertoire, longest_reply_bytes: int) -> None:
        self._link, self._repertoire, self._longest_reply_bytes = link, repertoire, longest_reply_bytes
        self._errors: list[str] = []
        self.baud = link.baud

    def identify(self) -> Identity:
        """Also passes over any replies that were still on their way, so that the link is in step."""
        text = self._identity_line()
        if self.baud:
            self._link.write("SYST:REM")  # an error on any other link
        cards = {slot: self._card(slot) for slot in SLOTS}
        return Identity(text, {slot: card for slot, card in cards.items() if field(card, 1) != "0"})

    def _identity_line(self) -> str:
        self._link.write("*IDN?")
        line = ""
        try:
            for _ in range(_MOST_STALE_LINES):
                line = self._link.read(reply_bytes=self._longest_reply_bytes)
                if field(line, 1) in MODELS and _IDENTITY.fullmatch(line):
                    return line
        except LinkError:
            if not line:
                raise
        if _IDENTITY.fullmatch(line) and field(line, 1) not in CARDS:
            raise LinkError(
                f"The instrument says it is {line!r:.100}, not a {' or '.join(MODELS)}. Check the address."
            )
        raise GarbledReply("an instrument's identity", line)

    def _card(self, slot: int) -> str:
        """The identity that was read may have been a late one, so more of them may come first."""
        reply = self._query(f"SYST:CTYP? {slot}")
        for _ in range(_MOST_STALE_LINES):
            if field(reply, 1) not in MODELS:
                break
            reply = self._link.read()
        if not _IDENTITY.fullmatch(reply):
            raise GarbledReply("a card's identity", reply)
        return reply

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found, self._errors = self._errors, []
        return found + self._queued_errors()

    def _query(self, line: str, *, reply_bytes: int = 0, patience: float = 1) -> str:
        self._link.write(line)
        return self._link.read(reply_bytes=reply_bytes, patience=patience)

    def _integer(self, query: str, patience: float = 1) -> int:
        return replies.integer(self._query(query, patience=patience))

    def _queued_errors(self) -> list[str]:
        found: list[str] = []
        while len(found) < _MOST_ERRORS and (error := replies.error(self._query("SYST:ERR?"))):
            found.append(error)
        return found

    def _command(self, line: str) -> None:
        """Waiting for the error queue's answer also keeps the input buffer from overrunning."""
        self._link.write(line)
        if errors := self._queued_errors():
            raise InstrumentError(
                f"The instrument refused {line} with {'; '.join(errors)}. "
                "Check the rig file against the cards that are fitted."
            )

    def _offer(self, line: str) -> bool:
        """Send a command that the run can do without, and say whether it was taken."""
        self._errors += self._queued_errors()
        self._link.write(line)
        return not self._queued_errors()

    def _lacks(self, query: str) -> bool:
        return query.split()[0] in self._repertoire.lacking

    def _optional(self, query: str, parse: Callable[[str], Answer], reply_bytes: int = 0) -> Answer | None:
        """Ask what the run can do without. A refused query gets no reply, but leaves an error."""
        known, header = self._repertoire, query.split()[0]
        if self._lacks(query):
            return None
        # A unit that lacks one query may lack a dozen, which are not each worth a whole time-out.
        briefly = known.lacking and header not in known.answered and not known.silences[header]
        try:
            reply = self._query(query, reply_bytes=reply_bytes, patience=_BRIEFLY if briefly else 1)
        except LinkError as failure:
            if self._was_refused(header, failure):
                return None
            if not briefly:
                raise
            return self._optional(query, parse, reply_bytes)
        known.answered.add(header)
        try:
            return parse(reply)
        except GarbledReply:
            self.identify()
        try:
            return parse(self._query(query, reply_bytes=reply_bytes))
        except GarbledReply:  # twice: this unit answers in a form that is not known here
            self.identify()
            return None

    def _was_refused(self, header: str, failure: LinkError) -> bool:
        """After a query got no reply, bring the link into step and ask the error queue why."""
        known = self._repertoire
        try:
            self.identify()
        except LinkError:
            raise failure from None
        errors = self._queued_errors()
        self._errors += [error for error in errors if not error.startswith(("-113", "-2"))]
        if any(error.startswith("-2") for error in errors):  # it knows the query, but has no answer now
            return True
        if header in known.answered:  # so this time the query was garbled, or its reply was lost
            return False
        known.silences[header] += 1
        if any(error.startswith("-113") for error in errors) or known.silences[header] >= _MOST_SILENCES:
            known.lacking.add(header)
        return header in known.lacking
