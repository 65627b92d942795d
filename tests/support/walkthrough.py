"""A walk-through page of the docs, read as the steps that its reader takes."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
_STEP = re.compile(
    r"^    pcmlab (?P<command>.+)$"
    r"|(?P<verb>Save|Add) this (?:as|to) `(?P<name>[^`]+)`[^`]*?\n```\w*\n(?P<text>(?s:.*?))^```$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Edit:
    """A fenced block after the words "Save this as `NAME`" or "Add this to `NAME`"."""

    name: str
    text: str
    adds: bool

    def make(self):
        with Path(self.name).open("a" if self.adds else "w", encoding="utf-8") as stream:
            stream.write(self.text)


def steps(page):
    """Each is an ``Edit``, or the arguments of an indented line that starts with ``pcmlab``."""
    return [
        shlex.split(found["command"], comments=True)
        if found["command"]
        else Edit(found["name"], found["text"], found["verb"] == "Add")
        for found in _STEP.finditer((DOCS / page).read_text(encoding="utf-8"))
    ]


def follow(page, pcmlab):
    """Take every step in the working folder. Gives each command's outcome by its text."""
    outcomes = {}
    for step in steps(page):
        if isinstance(step, Edit):
            step.make()
            continue
        outcome = outcomes[" ".join(step)] = pcmlab(*step)
        assert outcome.status == 0, f"pcmlab {' '.join(step)}\n{outcome.err}"
    return outcomes
