"""What the outputs that send named messages have in common."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from myowire import Control, Event, GestureEnd, GestureStart, MyowireError, Output, Settings, setting


class MessageSettings(Settings):
    buttons: list[str] = setting("The names of its buttons.", default=[])
    axes: list[str] = setting("The names of its axes.", default=[])
    triggers: list[str] = setting("The names of its triggers.", default=[])
    gestures: bool = setting("Also report each gesture's start and end, armed or not.", default=False)

    def __post_init__(self) -> None:
        names = [*self.buttons, *self.axes, *self.triggers]
        for name in names:
            if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
                raise MyowireError(f"A control cannot be called {name!r:.80}. Use only a-z, A-Z, digits, _ and -.")
            if [*names, "gesture_start", "gesture_end"].count(name) > 1:
                raise MyowireError(f"The name {name!r} is already taken. Give each control a name of its own.")


class MessageOutput(Output):
    """An output whose controls the profile names. Each change is one message."""

    settings: MessageSettings
    observes: ClassVar[tuple[type[Event], ...]] = (GestureStart, GestureEnd)

    @abstractmethod
    def send(self, name: str, *values: float | str) -> None:
        """Sends one message."""

    def controls(self) -> Iterator[Control]:
        yield from (Control(name, "button") for name in self.settings.buttons)
        yield from (Control(name, "axis") for name in self.settings.axes)
        yield from (Control(name, "trigger") for name in self.settings.triggers)

    def set(self, control: str, value: float) -> None:
        self.send(control, float(value))

    def trigger(self, control: str) -> None:
        self.send(control, 1.0)

    def observe(self, event: Event) -> None:
        if self.settings.gestures and isinstance(event, GestureStart | GestureEnd):
            self.send("gesture_start" if isinstance(event, GestureStart) else "gesture_end", event.gesture, event.band)
