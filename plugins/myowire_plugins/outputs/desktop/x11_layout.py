"""What an X server's keys and buttons mean to programs. XTEST sends places, which the user may have remapped."""

import select
from contextlib import suppress

from Xlib import X, display, error, ext

from myowire import MyowireError
from myowire_plugins.outputs.desktop.keys import KEYS, Key

EVDEV_OFFSET = 8

_FIRST_FUNCTION_KEYSYM = 0xFF00  # those below are characters
_GROUP_SHIFT, _GROUP_MASK = 13, 0b11  # XKB's group, in a state mask
_COLUMNS_PER_GROUP = 2
_BY_EVDEV = {key.evdev: key for key in KEYS.values()}


def connect(name: str, remedy: str) -> display.Display:
    """A connection to the X server, without Xlib's extensions: none is used, and they take a megabyte and 20 ms."""
    known, ext.__extensions__ = ext.__extensions__, []
    try:
        return display.Display(name)
    except (error.DisplayError, error.ConnectionClosedError, OSError, OverflowError) as cause:
        raise MyowireError(f"Cannot open the X display {name!r} ({cause}). {remedy}") from cause
    finally:
        ext.__extensions__ = known


class Layout:
    """Follows the keymap and the pointer's map as they change, on a connection that it then owns."""

    def __init__(self, connection: display.Display) -> None:
        self._display, self._socket = connection, connection.fileno()
        self._read()

    def code(self, key: Key) -> int:
        """A character key keeps its place. Any other, such as Ctrl, is wherever the user has put it."""
        self._follow()
        place = key.evdev + EVDEV_OFFSET
        if key.keysym < _FIRST_FUNCTION_KEYSYM or key.keysym in self._keysyms.get(place, ())[:1]:
            return place
        return self._find(key.keysym, 0) or place

    def letter(self, letter: str) -> Key:
        """The key that types it now. A layout with no Latin letters takes its shortcuts from the US places."""
        self._follow()
        try:
            group = self._display.screen().root.query_pointer().mask >> _GROUP_SHIFT & _GROUP_MASK
        except (error.ConnectionClosedError, OSError) as cause:
            raise self._gone() from cause
        columns = (_COLUMNS_PER_GROUP, 0) if group == 1 else (0, _COLUMNS_PER_GROUP)  # later groups have no fixed one
        code = next(filter(None, (self._find(ord(letter), column) for column in columns)), 0)
        return _BY_EVDEV.get(code - EVDEV_OFFSET, KEYS[letter])

    def button(self, logical: int) -> int:
        """The physical button that programs take for this one."""
        self._follow()
        return self._buttons.index(logical) + 1 if logical in self._buttons else logical

    def close(self) -> None:
        with suppress(error.ConnectionClosedError, OSError):
            self._display.close()

    def _find(self, keysym: int, column: int) -> int:
        return next((code for code, row in self._keysyms.items() if keysym in row[column : column + 1]), 0)

    def _follow(self) -> None:
        """Xlib is slow to find that nothing has come."""
        try:
            if not (self._display.display.event_queue or select.select([self._socket], [], [], 0)[0]):
                return
            events = [self._display.next_event() for _ in range(self._display.pending_events())]
            if any(event.type == X.MappingNotify for event in events):
                self._read()
        except (error.ConnectionClosedError, OSError) as cause:
            raise self._gone() from cause

    def _read(self) -> None:
        first, last = self._display.display.info.min_keycode, self._display.display.info.max_keycode
        self._keysyms = dict(enumerate(self._display.get_keyboard_mapping(first, last - first + 1), first))
        self._buttons: list[int] = list(self._display.get_pointer_mapping())

    def _gone(self) -> MyowireError:
        return MyowireError(f"The X display {self._display.get_display_name()!r} has gone away.")
