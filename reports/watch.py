"""The live page of ``pcmlab watch``."""

import threading
import time
from os import PathLike
from pathlib import Path
from typing import Self

from pcmlab.core.errors import InputError
from pcmlab.daq._run_folder import EVENTS, RUN, SCANS
from pcmlab.reports._watch._follower import Follower
from pcmlab.reports._watch._server import HOST, Server

__all__ = ["Watch", "watch_run"]

_FOLDER_WAIT_S = 5.0  # a logger that was started at the same moment has yet to make its folder


class Watch:
    """A page that is being served, as :func:`watch_run` gives it. ``url`` is its address."""

    def __init__(self, server: Server) -> None:
        self.url = f"http://{HOST}:{server.server_address[1]}/"
        self._server = server
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=work, args=(argument,), name="pcmlab watch", daemon=True)
            for work, argument in ((server.follower.follow, self._closing), (server.serve_forever, 0.1))
        ]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Stop following the run, and free the port."""
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()
        for thread in self._threads:
            thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def watch_run(run: str | PathLike[str], *, port: int = 0) -> Watch:
    """Serve a live strip chart of the run folder ``run`` on loopback, from threads of this process.

    The folder is only read. If it holds no run yet, the page waits for one. ``port`` 0 takes a
    free one. Close the result, or use it in a ``with`` block.
    """
    follower = Follower(_folder(Path(run)))
    follower.advance()  # a run that cannot be read is refused here, and not on the page
    return Watch(Server(follower, port))


def _folder(path: Path) -> Path:
    deadline = time.monotonic() + _FOLDER_WAIT_S
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    if path.is_file() and path.name in (RUN, SCANS, EVENTS):
        path = path.parent
    if not path.exists():
        raise InputError(f"There is no folder {path}. Check its name, or start pcmlab log first.")
    if not path.is_dir():
        raise InputError(
            f"{path} is not a run folder. Give the folder that pcmlab log writes; "
            "for another logger's file, use pcmlab inspect."
        )
    return path.absolute()
