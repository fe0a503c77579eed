"""The `keyboard` output: key presses that games see."""

from collections.abc import Iterator

from myowire import Control
from myowire_plugins.outputs.desktop import DesktopOutput
from myowire_plugins.outputs.desktop.keys import ALIASES, KEYS, LETTERS


class Keyboard(DesktopOutput):
    """A keyboard. Each key is named by its place on a US keyboard, as games bind them, or by its letter."""

    device = "keyboard"

    def controls(self) -> Iterator[Control]:
        yield from (Control(name) for name in KEYS)
        yield from (Control(alias, help=f"the same as {name}") for alias, name in ALIASES.items())
        yield from (Control(name, help=f"whichever key types {letter}") for name, letter in LETTERS.items())

    def open(self) -> None:
        self._held: dict[str, str] = {}
        super().open()

    def set(self, control: str, value: float) -> None:
        name = self._held.pop(control, None) or self._place(control)  # the layout may have changed since it went down
        if name not in self._held.values():  # else another of its names keeps the key down
            self.backend.key(KEYS[name], bool(value))
        if value:
            self._held[control] = name

    def _place(self, control: str) -> str:
        return self.backend.letter(LETTERS[control]).name if control in LETTERS else ALIASES.get(control, control)
