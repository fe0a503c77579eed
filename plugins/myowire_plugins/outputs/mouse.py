"""The `mouse` output: buttons, wheel and relative motion."""

import time
from collections.abc import Iterator

from myowire import Control, setting
from myowire_plugins.outputs.desktop import BUTTONS, DesktopOutput, DesktopSettings

_PERIOD_S = 0.008  # as a USB mouse reports
_MAX_STEP_S = 0.1  # after a stall the pointer carries on, and does not leap
_AXES = {
    "x": "the pointer's speed to the right",
    "y": "the pointer's speed down the screen",
    "wheel": "the speed of scrolling up",
    "wheel_x": "the speed of scrolling right",
}
_NOTCHES = {"scroll_up": (0, 1), "scroll_down": (0, -1), "scroll_left": (-1, 0), "scroll_right": (1, 0)}


class MouseSettings(DesktopSettings):
    speed_px_s: float = setting("Pixels a second at a full x or y.", default=800.0, low=1, high=20_000)
    wheel_notches_s: float = setting("Notches a second at a full wheel.", default=10.0, low=0.1, high=100)


class Mouse(DesktopOutput):
    """A mouse. Its axes are speeds, and its motion is relative, so it steers a game that has grabbed the pointer."""

    settings: MouseSettings
    device = "mouse"

    def controls(self) -> Iterator[Control]:
        yield from (Control(name, help=f"the {name} button") for name in BUTTONS)
        yield from (Control(name, "axis", help) for name, help in _AXES.items())
        yield from (Control(name, "trigger", "one notch of the wheel") for name in _NOTCHES)

    def open(self) -> None:
        self._speeds = dict.fromkeys(_AXES, 0.0)
        self._owed = dict.fromkeys(_AXES, 0.0)  # fractions of a pixel or a notch, so that slow motion adds up
        self._moved_at = time.perf_counter()
        super().open()

    def set(self, control: str, value: float) -> None:
        if control in BUTTONS:
            self.backend.button(control, bool(value))
            return
        if not any(self._speeds.values()):
            self._moved_at = time.perf_counter()
        full = self.settings.speed_px_s if control in ("x", "y") else self.settings.wheel_notches_s
        self._speeds[control] = value * full
        if not value:
            self._owed[control] = 0.0
        self.period_s = _PERIOD_S if any(self._speeds.values()) else None

    def trigger(self, control: str) -> None:
        self.backend.scroll(*_NOTCHES[control])

    def flush(self) -> None:
        now = time.perf_counter()
        elapsed_s, self._moved_at = min(now - self._moved_at, _MAX_STEP_S), now
        x, y, wheel, wheel_x = (self._step(axis, elapsed_s) for axis in _AXES)
        if x or y:
            self.backend.move(x, y)
        if wheel or wheel_x:
            self.backend.scroll(wheel_x, wheel)

    def _step(self, axis: str, elapsed_s: float) -> int:
        self._owed[axis] += self._speeds[axis] * elapsed_s
        whole = round(self._owed[axis])
        self._owed[axis] -= whole
        return whole
