"""Follows which window has the keyboard, so that a profile can apply to one program."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Protocol

from myowire.errors import MyowireError, describe
from myowire.events import Event, Focus, Notice

NOWHERE = Focus("", "")


class Desktop(Protocol):
    """One system's view of the focus."""

    def watch(self) -> Iterator[Focus]:
        """The focus now, and again whenever it may have changed, until `stop`."""

    def stop(self) -> None:
        """Ends `watch`, from another thread."""


@contextmanager
def watch_focus(post: Callable[[Event], object]) -> Iterator[None]:
    """Posts the present Focus and then each change, from a thread. If the desktop is lost, no window has the focus."""
    desktop = _open_desktop()
    thread = threading.Thread(target=_report, args=(desktop, post), name="focus", daemon=True)
    thread.start()
    try:
        yield
    finally:
        desktop.stop()
        thread.join(1)


def _open_desktop() -> Desktop:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "x11")
    if system == "x11" and os.environ.get("WAYLAND_DISPLAY"):
        raise MyowireError(
            "This profile follows the focused window, but Wayland does not tell programs which that is. "
            "Take the window conditions out of the profile, or log in to an X11 session."
        )
    desktop: Desktop = getattr(import_module(f"{__name__}.{system}"), system.capitalize())()
    return desktop


def _report(desktop: Desktop, post: Callable[[Event], object]) -> None:
    last = None
    try:
        for focus in desktop.watch():
            if focus != last:
                post(last := focus)
    except Exception as error:
        post(NOWHERE)
        post(Notice(f"Lost sight of the focused window ({describe(error)}). Start myowire again to follow it."))
