"""Input through Quartz events."""

from typing import Any

import AppKit
import Quartz

from myowire import MyowireError, now
from myowire_plugins.outputs.desktop import BUTTONS, Backend, Device
from myowire_plugins.outputs.desktop.keys import KEYS, MEDIA, Key

_MODIFIERS = {"shift": 1 << 17, "ctrl": 1 << 18, "alt": 1 << 19, "super": 1 << 20}
_SYSTEM_DEFINED, _AUX_BUTTONS, _MEDIA_DOWN, _MEDIA_UP = 14, 8, 0xA00, 0xB00
_FIRST_NON_ASCII = 0x80


class Macos(Backend):
    """The event stream of the user's session."""

    def __init__(self, device: Device) -> None:
        if not (Quartz.CGPreflightPostEventAccess() or Quartz.CGRequestPostEventAccess()):
            raise MyowireError(
                f"macOS does not let myowire work the {device}. In System Settings > Privacy & Security > "
                "Accessibility, allow the terminal that runs myowire, then start that terminal again."
            )
        self._held: set[str] = set()
        self._last_click = ("", 0.0)
        self._clicks = 1

    def key(self, key: Key, down: bool) -> None:
        if key.mac is None:
            if down:
                raise MyowireError(f"macOS has no key {key.name!r}. Bind another key.")
        elif key.mac >= MEDIA:
            _post(_media_event(key.mac - MEDIA, down))
        else:
            (self._held.add if down else self._held.discard)(key.name)
            event = Quartz.CGEventCreateKeyboardEvent(None, key.mac, down)
            held = {_MODIFIERS.get(name.removeprefix("right_"), 0) for name in self._held}
            Quartz.CGEventSetFlags(event, Quartz.CGEventGetFlags(event) & ~sum(_MODIFIERS.values()) | sum(held))
            _post(event)

    def letter(self, letter: str) -> Key:
        typing = (key for key in KEYS.values() if key.keysym < _FIRST_NON_ASCII and _typed_by(key) == letter)
        return next(typing, KEYS[letter])

    def button(self, name: str, down: bool) -> None:
        if down:
            previous, pressed_at = self._last_click
            again = previous == name and now() - pressed_at < AppKit.NSEvent.doubleClickInterval()
            self._clicks = self._clicks + 1 if again else 1
            self._last_click = (name, now())
        (self._held.add if down else self._held.discard)(name)
        event = _button_event(name, "Down" if down else "Up", _pointer())
        Quartz.CGEventSetIntegerValueField(event, Quartz.kCGMouseEventClickState, self._clicks)
        _post(event)

    def move(self, right: int, down: int) -> None:
        x, y = _pointer()
        places = ((x + right, y + down), (x + right, y), (x, y + down))
        place = next((place for place in places if Quartz.CGGetDisplaysWithPoint(place, 1, None, None)[2]), (x, y))
        if self._held:
            event = _button_event(min(self._held, key=BUTTONS.index), "Dragged", place)
        else:
            event = Quartz.CGEventCreateMouseEvent(None, Quartz.kCGEventMouseMoved, place, 0)
        # A game that has captured the pointer reads these, and not the place.
        Quartz.CGEventSetIntegerValueField(event, Quartz.kCGMouseEventDeltaX, right)
        Quartz.CGEventSetIntegerValueField(event, Quartz.kCGMouseEventDeltaY, down)
        _post(event)

    def scroll(self, right: int, up: int) -> None:
        _post(Quartz.CGEventCreateScrollWheelEvent(None, Quartz.kCGScrollEventUnitLine, 2, up, -right))


def _typed_by(key: Key) -> str:
    """What the key types in the present layout, read from an event that is never posted."""
    event = AppKit.NSEvent.eventWithCGEvent_(Quartz.CGEventCreateKeyboardEvent(None, key.mac, True))
    return str(event.charactersIgnoringModifiers()).lower()


def _pointer() -> tuple[float, float]:
    x, y = Quartz.CGEventGetLocation(Quartz.CGEventCreate(None))
    return x, y


def _button_event(name: str, action: str, place: tuple[float, float]) -> Any:
    side = name.capitalize() if name in ("left", "right") else "Other"
    kind = getattr(Quartz, f"kCGEvent{side}Mouse{action}")
    return Quartz.CGEventCreateMouseEvent(None, kind, place, BUTTONS.index(name))


def _media_event(code: int, down: bool) -> Any:
    state = _MEDIA_DOWN if down else _MEDIA_UP
    make = AppKit.NSEvent.otherEventWithType_location_modifierFlags_timestamp_windowNumber_context_subtype_data1_data2_
    return make(_SYSTEM_DEFINED, (0, 0), state, 0, 0, None, _AUX_BUTTONS, code << 16 | state, -1).CGEvent()


def _post(event: Any) -> None:
    Quartz.CGEventPost(Quartz.kCGHIDEventTap, event)
