"""Gestures and what they press, a line each."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from myowire import Arming, Event, Fault, GestureStart, Notice, Observer, Recovered, Setpoint, printable


class Narrator(Observer):
    """Prints each gesture and what it pressed, a line each, as `replay` does."""

    observes = (GestureStart, Setpoint, Arming, Fault, Recovered, Notice)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.write: Callable[[str], object] = partial(print, flush=True)
        self._held: dict[str, Mapping[str, float]] = {}
        self.gestures = 0

    def observe(self, event: Event) -> None:
        if words := self._words(event):
            self.write(printable(f"{event.t:8.2f} s  {words}"))

    def _words(self, event: Event) -> str:
        match event:
            case GestureStart(gesture):
                self.gestures += 1
                return f"{event.band}: {gesture}" if event.band else gesture
            case Setpoint(output, values, triggers):
                before, self._held[output] = self._held.get(output, {}), values
                changes = [f"releases {output}.{name}" for name in before if name not in values]
                changes += [_press(f"{output}.{name}", values[name]) for name in values if name not in before]
                changes += [f"triggers {output}.{name}" for name in triggers]
                return f"    {', '.join(changes)}" if changes else ""
            case Arming(output, armed):
                return f"{output} is {'armed' if armed else 'disarmed'}"
            case Fault(reason):
                return f"Fault: {reason}"
            case Recovered(output=""):
                return "The signal is back."
            case Notice(message):
                return message
        return ""


def _press(control: str, value: float) -> str:
    return f"presses {control}" if value == 1 else f"sets {control} to {value:+.2f}"
