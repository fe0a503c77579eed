"""An output with no device behind it."""

from collections.abc import Iterator

from myowire import Applied, Control, Output, Settings, setting


class VirtualSettings(Settings):
    buttons: list[str] = setting("The names of its buttons.", default=[])
    axes: list[str] = setting("The names of its axes.", default=[])
    triggers: list[str] = setting("The names of its triggers.", default=[])


class Virtual(Output):
    """Reports each change as an Applied event, and presses nothing. The demo and the built-in game read it."""

    settings: VirtualSettings

    def controls(self) -> Iterator[Control]:
        yield from (Control(name, "button") for name in self.settings.buttons)
        yield from (Control(name, "axis") for name in self.settings.axes)
        yield from (Control(name, "trigger") for name in self.settings.triggers)

    def set(self, control: str, value: float) -> None:
        self.emit(Applied(control, value))

    def trigger(self, control: str) -> None:
        self.emit(Applied(control, 1.0))
        self.emit(Applied(control, 0.0))
