"""The page and its two questions, on a loopback socket. No path of a request ever names a file."""

import json
import math
import os
import re
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from socketserver import ThreadingTCPServer
from urllib.parse import parse_qs

from pcmlab.core.errors import OutputError
from pcmlab.reports._watch import _answers as answers
from pcmlab.reports._watch._follower import Follower

HOST = "127.0.0.1"

_SCRIPT = "text/javascript"
_ASSETS = {
    "/": (__package__, "page.html", "text/html"),
    "/page.css": (__package__, "page.css", "text/css"),
    **{f"/{name}.js": (__package__, f"{name}.js", _SCRIPT) for name in ("page", "panel", "status", "words")},
    "/plotly.js": ("plotly", "package_data/plotly.min.js", _SCRIPT),
}
# Any other name is a web site that has pointed itself at this computer. A tunnel may change the port.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 32
    allow_reuse_address = os.name != "nt"  # there it would share a port that is in use

    def __init__(self, follower: Follower, port: int) -> None:
        self.follower = follower
        try:
            super().__init__((HOST, port), _Handler)
        except (OSError, OverflowError) as error:
            raise OutputError(
                f"Cannot listen on port {port}: {error}. Choose another, or give none to get a free one."
            ) from None

    def handle_error(self, request: object, client_address: object) -> None:
        """A browser that leaves in mid-answer is no error."""
        error = sys.exception()
        if not isinstance(error, OSError):
            print(f"error: a fault in pcmlab ({type(error).__name__}: {error}).", file=sys.stderr)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        route, _, query = self.path.partition("?")
        if not _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            self.send_error(HTTPStatus.FORBIDDEN, "Use the address that pcmlab watch printed")
        elif route in _ASSETS:
            package, name, kind = _ASSETS[route]
            self._send(files(package).joinpath(name).read_bytes(), kind)
        elif route == "/state":
            self._send_json(answers.state(self.server.follower))
        elif route == "/series":
            self._send_series(parse_qs(query))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *args: object) -> None:
        """A line for each request would fill the terminal."""

    def _send_series(self, query: dict[str, list[str]]) -> None:
        try:
            from_s, to_s = float(query["from_s"][0]), float(query["to_s"][0])
        except (KeyError, ValueError):
            from_s = to_s = math.nan
        if not 0 < to_s - from_s < math.inf:
            self.send_error(HTTPStatus.BAD_REQUEST, "Give from_s and a later to_s")
            return
        try:
            answer = answers.series(self.server.follower, from_s, to_s)
        except OSError:
            self.send_error(HTTPStatus.SERVICE_UNAVAILABLE, "The run cannot be read")
        else:
            self._send_json(answer)

    def _send_json(self, answer: answers.Answer) -> None:
        self._send(json.dumps(answer, separators=(",", ":"), allow_nan=False).encode(), "application/json")

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (own | _HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
