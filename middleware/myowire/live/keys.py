"""The terminal's keys during a run."""

import codecs
import contextlib
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from myowire.events import Action, Event, NotMeant, Request
from myowire.util.terminal import has_terminal

HELP = "Keys: a arms, d disarms, space stops, l or Page Down lands, e marks an episode, Ctrl-C quits."
NOT_MEANT_HELP = "After presses that you did not mean, n teaches the model so."
PAGE_DOWN = "\x1b[6~"

# A terminal gives characters, not keys. These are what the keys type in Latin, Russian, Greek, Hebrew, Arabic, Thai
# and Korean layouts.
_ACTIONS: dict[str, Action] = {
    **dict.fromkeys("aфαשشฟㅁ", "arm"),
    **dict.fromkeys(["l", *"дλךمสㅣ", PAGE_DOWN], "land"),
    "d": "disarm",
    "e": "episode",
    " ": "stop",
}
_KEY = re.compile(r"\x1b(?:\[\[?[0-?]*[$@-~]|O[0-9;]*[@-~]|[^\x1b ])|.", re.DOTALL)  # CSI, SS3, Alt and a key, or one
_UNFINISHED = re.compile(r"\x1b(?:\[\[?[0-?]*|O[0-9;]*)?\Z")


def action_of(key: str) -> Action | None:
    """Any other character beyond ASCII disarms, since it may be what the D key types in the user's layout."""
    return _ACTIONS.get(key.lower()) or ("disarm" if len(key) == 1 and not key.isascii() else None)


def split_keys(read: Callable[[], str]) -> Iterator[str]:
    """The keys in what a terminal sends, until it ends. An escape sequence is one key, even if it comes in parts."""
    pending = ""
    while text := read():
        if pending != "\x1b" or text[0] in "[O":  # or else that was the Escape key itself
            text = pending + text
        end = unfinished.start() if (unfinished := _UNFINISHED.search(text)) else len(text)
        pending = text[end:]
        yield from _KEY.findall(text[:end])


def console_keys(getwch: Callable[[], str]) -> Iterator[str]:
    """The keys of a Windows console, where a function or arrow key is a prefix and then a code."""
    while key := getwch():
        if key in ("\0", "\xe0"):
            code = getwch()
            if key == "\xe0" and code in (" ", "d", "l", "\x03"):  # no key has these codes: the prefix was a typed à
                key = code
            else:
                key = PAGE_DOWN if code == "Q" else "\0" + code
        yield key


@contextlib.contextmanager
def read_keys(post: Callable[[Event], object]) -> Iterator[None]:
    """Posts an event for each key that has one. Others, such as those that myowire presses, are swallowed."""

    def read(keys: Iterator[str]) -> None:
        with contextlib.suppress(OSError):
            for key in keys:
                if key == "\x03":  # while Windows awaits a key, Ctrl-C comes as one
                    signal.raise_signal(signal.SIGINT)
                elif key.lower() == "n":
                    post(NotMeant())
                elif action := action_of(key):
                    post(Request(action))

    with _keyboard() as keys:
        if keys:
            threading.Thread(target=read, args=[keys], name="keys", daemon=True).start()
        yield


if sys.platform == "win32":

    @contextlib.contextmanager
    def _keyboard() -> Iterator[Iterator[str] | None]:
        import msvcrt

        yield console_keys(msvcrt.getwch) if has_terminal() else None

else:

    @contextlib.contextmanager
    def _keyboard() -> Iterator[Iterator[str] | None]:
        import termios
        import tty

        def in_foreground() -> bool:
            return os.isatty(0) and os.tcgetpgrp(0) == os.getpgrp()

        def take_over(*_: Any) -> None:
            if in_foreground():
                tty.setcbreak(0)

        decoder = codecs.getincrementaldecoder(os.device_encoding(0) or "utf-8")(errors="replace")

        def read() -> str:
            while data := os.read(0, 1024):
                if text := decoder.decode(data):
                    return text
            return ""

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
            yield split_keys(read)
        finally:
            signal.signal(signal.SIGCONT, before)
            with contextlib.suppress(OSError, termios.error):
                termios.tcsetattr(0, termios.TCSAFLUSH, modes)
