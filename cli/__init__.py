"""The ``pcmlab`` command. Each command's module imports its heavy libraries only when it runs."""

from pcmlab.cli._app import main

__all__ = ["main"]
