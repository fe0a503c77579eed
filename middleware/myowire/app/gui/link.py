"""Starts the window's process, and talks to it through its standard input and output."""

import contextlib
import os
import queue
import sys
import threading
from typing import Self

from myowire.app.gui import child
from myowire.app.guide.pages import Answer, Closed, Page
from myowire.errors import MyowireError
from myowire.events import Event
from myowire.util import pipes

CLOSE_S = 3.0


class NoWindow(MyowireError):
    """The window could not be opened."""


def has_screen() -> bool:
    """Whether a window has somewhere to open."""
    if os.environ.get("SDL_VIDEODRIVER") in ("dummy", "offscreen"):
        return False
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


class Window:
    """A view in another process, which ends when this one does. Its methods work from any thread.

    With `patience_s`, a window that nobody has touched answers each question with its default after that long.
    """

    def __init__(self, patience_s: float | None = None) -> None:
        if not has_screen():
            raise NoWindow("There is no screen for a window. `myowire calibrate` and `myowire run` work without one.")
        self.attended = patience_s is None
        self._process = child.start("myowire.app.gui.app", *([] if self.attended else [str(patience_s)]))
        self._writing = threading.Lock()
        self._answers: queue.SimpleQueue[Answer | None] = queue.SimpleQueue()
        if (first := self._read()) != Answer("opened"):
            self.close()
            reason = first.values[0] if first else "its process ended"
            raise NoWindow(f"Cannot open a window: {reason}. `myowire calibrate` and `myowire run` work without one.")
        threading.Thread(target=self._listen, name="window", daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def show(self, page: Page) -> None:
        """Replaces the page."""
        self._write(page)

    def send(self, event: Event) -> None:
        """Passes on an event, unless it is of a plugin's own kind, which the window could not even unpack."""
        if type(event).__module__.startswith("myowire."):
            self._write(event)

    def answer(self, timeout_s: float) -> Answer | None:
        """The next answer, if one comes in time. Raises `Closed` from the moment that the window has gone."""
        try:
            answer = self._answers.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if answer is None:
            self._answers.put(None)
            if self._process.wait():
                raise MyowireError(f"The window ended unexpectedly, with status {self._process.returncode}.")
            raise Closed
        return answer

    def close(self) -> None:
        """Closes the window. It has nothing to save, so one that is stuck is killed."""
        killer = threading.Timer(CLOSE_S, self._process.kill)
        killer.start()
        assert self._process.stdin
        with self._writing, contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
        killer.cancel()

    def _write(self, message: Page | Event) -> None:
        assert self._process.stdin
        with self._writing, contextlib.suppress(OSError, ValueError):  # `answer` tells of a window that has gone
            pipes.send(self._process.stdin.fileno(), message)

    def _read(self) -> Answer | None:
        assert self._process.stdout
        answer: Answer | None = pipes.receive(self._process.stdout.fileno())
        if answer is None:
            self._process.stdout.close()
        return answer

    def _listen(self) -> None:
        while answer := self._read():
            self._answers.put(answer)
        self._answers.put(None)
