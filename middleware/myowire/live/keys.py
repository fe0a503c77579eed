"""The terminal's keys during a run."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, Literal

from myowire.events import Event, Request

ACTIONS: dict[str, Literal["arm", "disarm", "stop"]] = {"a": "arm", "d": "disarm", " ": "stop"}
HELP = "Keys: a arms, d disarms, space stops, Ctrl-C quits."


@contextlib.contextmanager
def read_keys(post: Callable[[Event], object]) -> Iterator[None]:
    """Posts a Request for each key in ACTIONS. Other keys, such as those that myowire presses itself, are swallowed."""

    def read(key: Callable[[], str]) -> None:
        with contextlib.suppress(OSError):
            while pressed := key():
                if pressed in ACTIONS:
                    post(Request(ACTIONS[pressed]))

    with _keyboard() as key:
        if key:
            threading.Thread(target=read, args=[key], name="keys", daemon=True).start()
        yield


if sys.platform == "win32":

    @contextlib.contextmanager
    def _keyboard() -> Iterator[Callable[[], str] | None]:
        import msvcrt

        def key() -> str:
            pressed = msvcrt.getwch()
            if pressed == "\x03":  # while a key is awaited, Ctrl-C comes as one
                signal.raise_signal(signal.SIGINT)
            return pressed

        yield key if sys.stdin and sys.stdin.isatty() else None

else:

    @contextlib.contextmanager
    def _keyboard() -> Iterator[Callable[[], str] | None]:
        import termios
        import tty

        def in_foreground() -> bool:
            return os.isatty(0) and os.tcgetpgrp(0) == os.getpgrp()

        def take_over(*_: Any) -> None:
            if in_foreground():
                tty.setcbreak(0)

        def key() -> str:
            return os.read(0, 1).decode("latin-1")

        try:
            modes = termios.tcgetattr(0) if in_foreground() else None
        except (OSError, termios.error):
            modes = None
        if modes is None:
            yield None
            return
        take_over()
        before = signal.signal(signal.SIGCONT, take_over)  # the shell resets the terminal on Ctrl-Z
        try:
            yield key
        finally:
            signal.signal(signal.SIGCONT, before)
            with contextlib.suppress(OSError, termios.error):
                termios.tcsetattr(0, termios.TCSAFLUSH, modes)
