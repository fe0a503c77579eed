"""The pipes between myowire and its other processes. Each message is a pickle, after its length."""

import contextlib
import math
import os
import pickle
import queue
import select
import sys
from typing import Any

_HEADER = 4
_ROOM = 1 << 20  # a minute of predictions


def send(pipe: int, message: object) -> None:
    """Writes a whole message, or raises OSError."""
    data = pickle.dumps(message)
    data = len(data).to_bytes(_HEADER) + data
    while data:
        data = data[os.write(pipe, data) :]


def receive(pipe: int) -> Any:
    """Waits for the next message. It is None once the pipe has ended, even in mid-message."""
    try:
        return pickle.loads(_read(pipe, int.from_bytes(_read(pipe, _HEADER))))
    except (EOFError, OSError):
        return None


def take_standard_streams() -> tuple[int, int]:
    """In a child process, moves the pipes from and to its parent to descriptors that no library knows of.

    What a plugin prints must not get into the pipe. And on Windows, loading a library such as numpy's hangs for as long
    as another thread is reading standard input.
    """
    incoming, outgoing = os.dup(0), os.dup(1)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def widen(pipe: int) -> None:
    """Makes room for what is sent while a patient output is not reading."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _ROOM)


def _read(pipe: int, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := os.read(pipe, size - len(data))):
            raise EOFError
        data += more
    return data


class QueuedInbox:
    """Messages with a time-out, on any system: the thread of `watch` reads them, and passes them on."""

    def __init__(self, pipe: int) -> None:
        self._pipe = pipe
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def get(self, timeout_s: float) -> Any:
        """The next message, or None at the end. Raises `queue.Empty` if there is none in time."""
        return self._messages.get(timeout=None if timeout_s == math.inf else timeout_s)

    def end(self) -> None:
        """Makes it end as if the pipe had. A signal handler may call this."""
        self._messages.put(None)

    def watch(self) -> None:
        """Returns when the other process has hung up. It must be running, on a thread of its own."""
        with contextlib.suppress(Exception):  # an event whose class cannot be imported here
            while (message := receive(self._pipe)) is not None:
                self._messages.put(message)
        self.end()


class DirectInbox:
    """The same without the wait for a second thread to wake. Only Linux can watch for a hang-up without reading."""

    def __init__(self, pipe: int) -> None:
        self._pipe = pipe
        self._ended, self._ending = os.pipe()

    def get(self, timeout_s: float) -> Any:
        ready = select.select([self._ended, self._pipe], [], [], None if timeout_s == math.inf else timeout_s)[0]
        if not ready:
            raise queue.Empty
        return None if self._ended in ready else receive(self._pipe)

    def end(self) -> None:
        os.write(self._ending, b".")

    def watch(self) -> None:
        if sys.platform == "linux":
            hang_up = select.poll()
            hang_up.register(self._pipe, select.POLLHUP)
            hang_up.poll()


Inbox = DirectInbox if sys.platform == "linux" else QueuedInbox
