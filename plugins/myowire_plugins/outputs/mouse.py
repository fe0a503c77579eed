"""The `mouse` output: buttons, wheel and relative motion."""

import math
from collections.abc import Iterator

from myowire import Control, now, setting
from myowire_plugins.outputs.desktop import BUTTONS, DesktopOutput, DesktopSettings

_PERIOD_S = 0.008  # as a USB mouse reports
_MAX_STEP_S = 0.1  # after a stall the pointer carries on, and does not leap
_PRECISE = 0.2  # of the speed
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
    click_still_s: float = setting("The pointer rests this long as a button moves.", default=0.0, low=0, high=5)


class Mouse(DesktopOutput):
    """A mouse. Its axes are speeds, and its motion is relative, so it steers a game that has grabbed the pointer."""

    settings: MouseSettings
    device = "mouse"

    def controls(self) -> Iterator[Control]:
        yield from (Control(name, help=f"the {name} button") for name in BUTTONS)
        yield Control("precise", help="while it is down, the pointer has a fifth of its speed")
        yield from (Control(name, "axis", help) for name, help in _AXES.items())
        yield from (Control(name, "trigger", "one notch of the wheel") for name in _NOTCHES)

    def open(self) -> None:
        self._axes, self._precise = dict.fromkeys(_AXES, 0.0), False
        self._owed = dict.fromkeys(_AXES, 0.0)  # fractions of a pixel or a notch, so that slow motion adds up
        super().open()
        self._moved_at = self._still_until = now()

    def set(self, control: str, value: float) -> None:
        if control in BUTTONS:
            self.backend.button(control, bool(value))
            self._still_until = now() + self.settings.click_still_s
        elif control == "precise":
            self._precise = bool(value)
        else:
            if not any(self._axes.values()):
                self._moved_at = now()
            self._axes[control] = value
            if not value:
                self._owed[control] = 0.0
            self.period_s = _PERIOD_S if any(self._axes.values()) else None

    def trigger(self, control: str) -> None:
        self.backend.scroll(*_NOTCHES[control])

    def flush(self) -> None:
        before, self._moved_at = self._moved_at, now()
        elapsed_s = min(self._moved_at - before, _MAX_STEP_S)
        speed_px_s = self.settings.speed_px_s / max(1.0, math.hypot(self._axes["x"], self._axes["y"]))
        speed_px_s *= 0.0 if self._moved_at < self._still_until else _PRECISE if self._precise else 1.0
        x, y = (self._step(axis, speed_px_s * elapsed_s) for axis in ("x", "y"))
        wheel, wheel_x = (self._step(axis, self.settings.wheel_notches_s * elapsed_s) for axis in ("wheel", "wheel_x"))
        if x or y:
            self.backend.move(x, y)
        if wheel or wheel_x:
            self.backend.scroll(wheel_x, wheel)
        super().flush()

    def _step(self, axis: str, full: float) -> int:
        self._owed[axis] += self._axes[axis] * full
        whole = round(self._owed[axis])
        self._owed[axis] -= whole
        return whole
