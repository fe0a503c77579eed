"""Input through XTEST, which the X server treats as it does a real device."""

import os
import struct
from contextlib import suppress

from Xlib import X, display, error

from myowire import MyowireError
from myowire_plugins.outputs.desktop import Backend, Device
from myowire_plugins.outputs.desktop.keys import KEYS, Key

_BUTTONS = {"left": 1, "middle": 2, "right": 3, "back": 8, "forward": 9}
_WHEEL_UP, _WHEEL_DOWN, _WHEEL_LEFT, _WHEEL_RIGHT = 4, 5, 6, 7
_EVDEV_OFFSET = 8
_RELATIVE = 1

# XTEST's FakeInput, then GetInputFocus for the sake of its reply. Xlib takes longer to pack them than X does to obey.
_REQUESTS = struct.Struct("=BBH BB18xhh8x BxH")
_FAKE_INPUT, _FAKE_INPUT_WORDS, _GET_INPUT_FOCUS = 2, 9, 43
_REPLY, _PACKET_BYTES = 1, 32


class X11(Backend):
    """A connection to the X server that DISPLAY names."""

    def __init__(self, device: Device) -> None:
        self._name = os.environ.get("DISPLAY", "")
        remedy = 'Start myowire from a terminal on your desktop, or set DISPLAY. Without X, set backend = "uinput".'
        if not self._name:
            raise MyowireError(f"There is no display for the {device}: DISPLAY is not set. {remedy}")
        try:
            self._display = display.Display(self._name)
        except (error.DisplayError, error.ConnectionClosedError, OSError, OverflowError) as cause:
            raise MyowireError(f"Cannot open the X display {self._name!r} ({cause}). {remedy}") from cause
        if not (xtest := self._display.query_extension("XTEST")):
            self.close()
            raise MyowireError(f'The X display {self._name!r} has no XTEST. Enable it, or set backend = "uinput".')
        self._xtest, self._socket = xtest.major_opcode, self._display.fileno()
        up = KEYS["up"]
        self._evdev_codes = self._display.keycode_to_keysym(up.evdev + _EVDEV_OFFSET, 0) == up.keysym

    def key(self, key: Key, down: bool) -> None:
        # Some VNC servers number their keys in a way of their own, so there only the symbol can find one.
        code = key.evdev + _EVDEV_OFFSET if self._evdev_codes else self._display.keysym_to_keycode(key.keysym)
        if code:
            self._send(X.KeyPress if down else X.KeyRelease, code)
        elif down:
            raise MyowireError(f"The X display {self._name!r} has no key {key.name!r}. Bind another key.")

    def button(self, name: str, down: bool) -> None:
        self._send(X.ButtonPress if down else X.ButtonRelease, _BUTTONS[name])

    def move(self, right: int, down: int) -> None:
        self._send(X.MotionNotify, _RELATIVE, right, down)

    def scroll(self, right: int, up: int) -> None:
        for notches, forward, backward in ((up, _WHEEL_UP, _WHEEL_DOWN), (right, _WHEEL_RIGHT, _WHEEL_LEFT)):
            for kind in (X.ButtonPress, X.ButtonRelease) * abs(notches):
                self._send(kind, forward if notches > 0 else backward)

    def close(self) -> None:
        with suppress(error.ConnectionClosedError, OSError):
            self._display.close()

    def _send(self, kind: int, detail: int, x: int = 0, y: int = 0) -> None:
        x, y = max(-32768, min(x, 32767)), max(-32768, min(y, 32767))
        requests = _REQUESTS.pack(self._xtest, _FAKE_INPUT, _FAKE_INPUT_WORDS, kind, detail, x, y, _GET_INPUT_FOCUS, 1)
        try:
            os.write(self._socket, requests)
            while self._next_packet()[0] != _REPLY:  # a server that drops a client discards its unread releases
                pass
        except OSError as cause:
            raise MyowireError(f"The X display {self._name!r} has gone away.") from cause

    def _next_packet(self) -> bytes:
        packet = b""
        while len(packet) < _PACKET_BYTES:
            if not (more := os.read(self._socket, _PACKET_BYTES - len(packet))):
                raise ConnectionError
            packet += more
        return packet
