"""The focus on X11, as the server itself has it, so no window manager is needed."""

import os
import select
import socket
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from Xlib import X, Xatom, display, error

from myowire.errors import MyowireError
from myowire.events import Focus
from myowire.live.focus import NOWHERE

_CHANGES = X.FocusChangeMask | X.PropertyChangeMask | X.EnterWindowMask | X.LeaveWindowMask
_MAX_TITLE_LENGTH = 256  # in units of four bytes


class X11:
    """Listens to the root, the focused window and those between: the focus cannot move without one of them hearing."""

    def __init__(self) -> None:
        try:
            self._display = display.Display(os.environ.get("DISPLAY", ""))
        except (error.DisplayError, error.ConnectionClosedError, OSError, OverflowError) as cause:
            raise MyowireError(
                f"This profile follows the focused window, but the X display cannot be opened ({cause}). "
                "Start myowire from a terminal on your desktop, or set DISPLAY."
            ) from cause
        self._display.set_error_handler(lambda *_: True)  # a window can close at any moment
        self._root = self._display.screen().root
        self._stopped, self._stopper = socket.socketpair()

    def watch(self) -> Iterator[Focus]:
        heard: list[Any] = []
        with closing(self._display), self._stopped:
            while True:
                while self._display.pending_events():
                    self._display.next_event()
                try:
                    windows = self._focused()
                    if windows != heard:
                        self._listen(heard, windows)
                        heard = windows
                        continue  # it may have moved again before we listened
                    yield self._describe(windows[:-1])
                except error.BadWindow:
                    continue
                if not self._display.pending_events():
                    ready, _, _ = select.select([self._display, self._stopped], [], [])
                    if self._stopped in ready:
                        return

    def stop(self) -> None:
        self._stopper.close()

    def _focused(self) -> list[Any]:
        """The window that gets the keys, then each of its parents up to the root."""
        window = self._display.get_input_focus().focus
        if window == X.NONE:
            return [self._root]
        if window in (X.PointerRoot, self._root):  # keys go to whatever is under the pointer
            window = self._root
            while child := window.query_pointer().child:
                window = child
        windows = [window]
        while parent := windows[-1].query_tree().parent:
            windows.append(parent)
        return windows

    def _listen(self, before: list[Any], now: list[Any]) -> None:
        for window in {*before, *now}:
            window.change_attributes(event_mask=_CHANGES if window in now else X.NoEventMask)

    def _describe(self, windows: list[Any]) -> Focus:
        """Toolkits may focus a child of the window that has the names. The one with a class is the program's own."""
        named = [
            Focus(
                self._text(window, self._display.get_atom("_NET_WM_NAME")) or self._text(window, Xatom.WM_NAME),
                self._text(window, Xatom.WM_CLASS).rstrip("\0").rpartition("\0")[2],
            )
            for window in reversed(windows)
        ]
        return max(named, key=lambda focus: (bool(focus.program and focus.title), focus != NOWHERE), default=NOWHERE)

    def _text(self, window: Any, atom: int) -> str:
        reply = window.get_property(atom, X.AnyPropertyType, 0, _MAX_TITLE_LENGTH)
        if not reply or reply.format != 8:
            return ""
        with suppress(UnicodeDecodeError):
            return bytes(reply.value).decode()
        return bytes(reply.value).decode("latin-1" if reply.property_type == Xatom.STRING else "utf-8", "replace")
