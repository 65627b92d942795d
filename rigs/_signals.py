"""Ctrl-C and SIGTERM as requests to stop."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pcmlab.rigs._stop import End

_ENDS = {
    signal.SIGINT: End("interrupted", "Stopped by Ctrl-C."),
    signal.SIGTERM: End("terminated", "Stopped by SIGTERM."),
}
if sys.platform == "win32":
    _ENDS[signal.SIGBREAK] = End("interrupted", "Stopped by Ctrl-Break.")


@contextmanager
def stop_requests() -> Iterator[list[End]]:
    """Turn the signals into entries of a list, so that none strikes between a read and its write.

    A second one interrupts as usual. Only the main thread gets signals.
    """
    requests: list[End] = []

    def handle(number: int, _frame: object) -> None:
        if requests:
            raise KeyboardInterrupt
        requests.append(_ENDS[signal.Signals(number)])

    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handle) for number in _ENDS if in_main_thread}
    try:
        yield requests
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)
