"""The `keyboard` output: key presses that games see."""

from collections.abc import Iterator

from myowire import Control
from myowire_plugins.outputs.desktop import DesktopOutput
from myowire_plugins.outputs.desktop.keys import ALIASES, KEYS


class Keyboard(DesktopOutput):
    """A keyboard. Each key is named by its place on a US keyboard, as games bind them."""

    device = "keyboard"

    def controls(self) -> Iterator[Control]:
        yield from (Control(name) for name in KEYS)
        yield from (Control(alias, help=f"the same as {name}") for alias, name in ALIASES.items())

    def open(self) -> None:
        self._held: dict[str, str] = {}
        super().open()

    def set(self, control: str, value: float) -> None:
        name = ALIASES.get(control, control)
        self._held.pop(control, None)
        if name not in self._held.values():  # else another of its names keeps the key down
            self.backend.key(KEYS[name], bool(value))
        if value:
            self._held[control] = name
