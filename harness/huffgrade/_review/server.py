"""Serving the pages, and publishing in the background what is marked in them."""

import errno
import logging
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from waitress.server import create_server

from .._classes import open_graded
from .._errors import UsageError, cause_of
from .._store import stream_results
from .._text import visible
from .app import MAX_REQUEST_BYTES, make_app
from .live import LiveClass
from .outlines import outline_of
from .people import Grader, changing_team, set_up
from .visit import LastTerm, Site

_THREADS = 8
_PUBLISH_SECONDS = 3
"""How long marks gather before the folder's files are written again."""
_MOST_OF_THE_TIME = 0.07
"""For publishing, as it slows the pages meanwhile."""


@dataclass(frozen=True)
class Serving:
    host: str = "127.0.0.1"
    port: int | None = None
    url: str | None = None
    graders: Sequence[str] = ()
    lead: str | None = None
    last_term: Path | None = None
    new_links: bool = False


@dataclass(frozen=True)
class Server:
    links: list[tuple[Grader, str]]
    is_exposed: bool
    _waitress: Any

    def run(self) -> None:
        """Until Ctrl-C, or a request to end."""
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        self._waitress.run()


@contextmanager
def open_server(folder: Path, serving: Serving) -> Iterator[Server]:
    url, live = _checked_url(serving), LiveClass(folder.absolute())
    with open_graded(live.store.folder) as graded:
        live.current(graded)
    last_term = None
    if serving.last_term:
        run_info, submissions = stream_results(serving.last_term)
        cases = {case.id for case in run_info.cases}
        last_term = LastTerm(serving.last_term.resolve().name, cases, list(map(outline_of, submissions)))
    with changing_team(live.store) as team:
        set_up(team, serving.lead, serving.graders, new_links=serving.new_links)
        listener = _listening(serving, team.port)
        address, team.port = listener.getsockname()[:2]
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = make_app(Site(live, url, last_term), team.prefix, serving.host)
    server = create_server(app, sockets=[listener], threads=_THREADS, max_request_body_size=MAX_REQUEST_BYTES)
    start = url or f"http://{f'[{serving.host}]' if ':' in serving.host else serving.host}:{team.port}"
    links = [(person, f"{start}/{team.prefix}/link/{person.token}") for person in team.people if person.token]
    with listener, _publishing(live):
        yield Server(links, not ip_address(address).is_loopback, server)


def _checked_url(serving: Serving) -> str | None:
    if not serving.url:
        if serving.host in ("0.0.0.0", "::", ""):
            raise UsageError(
                "to listen on every address, say with --url by which one people reach this machine"
            )
        return None
    parts = urlsplit(serving.url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
        raise UsageError(
            f"--url takes an address with no path, such as https://marking.example.edu, not {serving.url}"
        )
    return f"{parts.scheme}://{parts.netloc.lower()}"


def _listening(serving: Serving, last_port: int) -> socket.socket:
    """On the last port if it is free, so that the links stay the same."""
    family = socket.AF_INET6 if ":" in serving.host else socket.AF_INET
    if serving.port is None:
        with suppress(OSError):
            return socket.create_server((serving.host, last_port), family=family)
    try:
        return socket.create_server((serving.host, serving.port or 0), family=family)
    except OSError as error:
        advice = "; choose another --port" if error.errno == errno.EADDRINUSE else ""
        raise UsageError(f"it cannot listen on {serving.host}: {error.strerror}{advice}") from None


@contextmanager
def _publishing(live: LiveClass) -> Iterator[None]:
    stopping = threading.Event()

    def publish() -> None:
        if live.is_unpublished.is_set():
            live.is_unpublished.clear()
            try:
                with open_graded(live.store.folder) as graded:
                    graded.update()
            except Exception as error:  # The marks are in the record, and any command publishes them.
                print(
                    visible(f"Warning: the folder's files are not up to date: {cause_of(error)}"),
                    file=sys.stderr,
                )

    def keep_publishing() -> None:
        took = 0.0
        while not stopping.wait(max(_PUBLISH_SECONDS, took / _MOST_OF_THE_TIME)):
            started = time.monotonic()
            publish()
            took = time.monotonic() - started

    thread = threading.Thread(target=keep_publishing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
        publish()
