"""A WebSocket server on this machine that only sends, and waits for no client."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Callable, Collection
from http import HTTPStatus

from websockets.asyncio.server import ServerConnection, broadcast, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from myowire import MyowireError

MAX_BACKLOG_BYTES = 16_384  # for one client, here and again in the system
MAX_REPORTED_ORIGINS = 10
CLOSE_S = 0.2

_silent = logging.Logger("websocket", logging.CRITICAL)  # a client's bad manners are no news to the user


class Broadcaster:
    """Listens from when it is made. A client that falls far behind is cut off, which tells it to let go.

    A browser names its page's origin, which must be among `origins`. Other programs name none.
    """

    def __init__(self, port: int, origins: Collection[str], notify: Callable[[str], object]) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise MyowireError(
                f"Cannot listen on port {port}: {error.strerror}. Quit the program that has it, or set another `port`."
            ) from error
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, MAX_BACKLOG_BYTES)
        self._origins, self._notify = origins, notify
        self._reported: set[str] = set()
        self._clients: set[ServerConnection] = set()
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="websocket", daemon=True)
        self._thread.start()

    def send(self, text: str) -> None:
        """Queues a message for every client."""
        if self._clients:
            self._loop.call_soon_threadsafe(self._send, text)

    def close(self) -> None:
        """Sends what is queued, and disconnects."""
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(4 * CLOSE_S)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        server = await serve(
            self._attend,
            sock=self._listener,
            process_request=self._admit,
            compression=None,
            ping_interval=None,  # a game that is paused in a debugger answers none
            max_size=4096,
            logger=_silent,
        )
        await self._closing.wait()
        server.close()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(server.wait_closed(), CLOSE_S)
        for client in self._clients:
            client.transport.abort()

    def _admit(self, client: ServerConnection, request: Request) -> Response | None:
        for origin in request.headers.get_all("Origin"):
            if origin not in self._origins:
                if origin not in self._reported and len(self._reported) < MAX_REPORTED_ORIGINS:
                    self._reported.add(origin)
                    self._notify(_refusal(origin))
                return client.respond(HTTPStatus.FORBIDDEN, "This origin is not among the profile's `origins`.\n")
        return None

    async def _attend(self, client: ServerConnection) -> None:
        self._clients.add(client)
        try:
            with contextlib.suppress(ConnectionClosed):
                async for _ in client:
                    pass
        finally:
            self._clients.discard(client)

    def _send(self, text: str) -> None:
        for client in self._clients:
            if client.transport.get_write_buffer_size() > MAX_BACKLOG_BYTES:
                client.transport.abort()
        broadcast([client for client in self._clients if not client.transport.is_closing()], text)


def _refusal(origin: str) -> str:
    if origin in ("null", "file://"):
        return "Refused a page that is a file. Serve it with `python -m http.server --bind 127.0.0.1`, and allow that."
    return f"Refused a page from {origin!r:.80}. If it is yours, add that to the websocket output's `origins`."
