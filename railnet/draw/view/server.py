"""A web server for one user on one machine. It holds its pages in memory and opens no file."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, NamedTuple

from railnet.draw.document import Document
from railnet.errors import InputError
from railnet.io.text import decode, parse_json

MOST_BYTES = 1 << 20  # Of a question: some ten thousand parked cuts.
_HOST = "127.0.0.1"
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Site(NamedTuple):
    """By address: what makes each page, and what answers each question."""

    pages: Mapping[str, Callable[[], Document]]
    questions: Mapping[str, Callable[[Any], Mapping[str, Any]]]


class Server(ThreadingTCPServer):
    """Listens on loopback, on `port` or else on a free one."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # There it would let two servers share a port.
    request_queue_size = 32

    def __init__(self, site: Site, port: int = 0) -> None:
        if not 0 <= port <= 0xFFFF:
            raise InputError(f"a port is a number from 0 to 65535, not {port}")
        try:
            super().__init__((_HOST, port), _Handler)
        except OSError as error:
            why = (error.strerror or str(error)).lower()
            raise InputError(f"cannot listen on port {port}: {why}") from None
        port = self.server_address[1]
        self.site, self.url = site, f"http://{_HOST}:{port}/"
        names = {_HOST, "localhost"}
        self.hosts = {f"{name}:{port}" for name in names} | (names if port == 80 else set())

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that hangs up is no error."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 20

    def do_GET(self) -> None:
        if page := self._admit(self.server.site.pages):
            text, policy = page()
            self._send(HTTPStatus.OK, text, "text/html", policy)

    do_HEAD = do_GET

    def do_POST(self) -> None:
        if not (answer := self._admit(self.server.site.questions)):
            return
        size = self.headers.get("Content-Length", "")
        if not size.isdecimal():
            self.send_error(HTTPStatus.LENGTH_REQUIRED)
        elif len(size) > 9 or int(size) > MOST_BYTES:
            self.send_error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        elif self.headers.get_content_type() != "application/json":
            # Which a page from elsewhere cannot send without asking first.
            self.send_error(HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
        else:
            try:
                reply = answer(parse_json(decode(self.rfile.read(int(size)))))
            except InputError as error:
                self._send(HTTPStatus.BAD_REQUEST, str(error))
            else:
                self._send(HTTPStatus.OK, json.dumps(reply, allow_nan=False), "application/json")

    def _admit(self, offers: Mapping[str, Callable[..., Any]]) -> Callable[..., Any] | None:
        """Another Host is a name that was made to point here; another Origin is another's page."""
        hosts = [host.lower() for host in self.headers.get_all("Host", [])]
        origins = {origin.lower() for origin in self.headers.get_all("Origin", [])}
        if len(hosts) != 1 or hosts[0] not in self.server.hosts or origins - {f"http://{hosts[0]}"}:
            self.send_error(HTTPStatus.FORBIDDEN)
            return None
        if not (offer := offers.get(self.path.partition("?")[0])):
            self.send_error(HTTPStatus.NOT_FOUND)
        return offer

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        """Plain text that repeats nothing of the request."""
        self._send(code, HTTPStatus(code).phrase)

    def _send(
        self, code: int, text: str, kind: str = "text/plain", policy: str = "default-src 'none'"
    ) -> None:
        body = text.encode(errors="backslashreplace")
        self.send_response_only(code)
        own = {
            "Content-Type": f"{kind}; charset=utf-8",
            "Content-Length": str(len(body)),
            "Content-Security-Policy": f"{policy}; frame-ancestors 'none'",
        }
        for name, value in (own | _HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal keeps showing the address."""
