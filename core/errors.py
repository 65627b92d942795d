"""The errors that pcmlab raises on purpose. Each message names the cause and what to do."""

__all__ = ["InputError", "InstrumentError", "OutputError", "PcmlabError"]


class PcmlabError(Exception):
    """Base of every deliberate error. The command line prints it and exits with status 1."""


class InputError(PcmlabError, ValueError):
    """A file or a value was refused."""


class OutputError(PcmlabError):
    """A result could not be written, or writing it would destroy other data."""


class InstrumentError(PcmlabError):
    """An instrument could not be reached, refused a command or gave a reply that makes no sense."""
