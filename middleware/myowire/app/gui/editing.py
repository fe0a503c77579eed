"""A profile as the editor sees it: one chord and one action for each gesture."""

from collections.abc import Sequence
from pathlib import Path

import tomlkit

from myowire.app.gui.control import summarise
from myowire.errors import MyowireError
from myowire.events import STANDARD_GESTURES
from myowire.profiles import load_profile
from myowire.profiles.catalogue import is_shipped
from myowire.profiles.editing import set_binding
from myowire.profiles.format import BASE_LAYER
from myowire.util.files import atomic_write, user_folder


class KeyMap:
    """`gestures` are the model's. Without one, they are the standard seven and any others that the profile binds."""

    def __init__(self, name_or_path: str, gestures: Sequence[str]) -> None:
        self._load(name_or_path)
        self.name = self._profile.name
        self.gestures = tuple(gestures or dict.fromkeys([*STANDARD_GESTURES, *self.summary]))
        bound = {gesture for binding in self._profile.bindings for gesture in binding.gestures}
        self._lacking = bound - set(gestures or bound)

    def binding(self, gesture: str) -> tuple[str, list[str]]:
        """The action and the controls of the gesture's plain binding."""
        for binding in self._profile.bindings:
            bind = binding.fields
            special = bind.held_s or bind.above or bind.tilt or bind.band or bind.layer != BASE_LAYER
            if binding.gestures == (gesture,) and not special and binding.action in ("hold", "tap", "toggle"):
                chord = [f"{target.output}.{target.control}" for target in binding.phases[0].targets]
                return "repeat" if bind.repeat_s else binding.action, chord
        return "hold", []

    def on_keyboard(self, keys: Sequence[str]) -> list[str]:
        """These keys as controls of the profile's keyboard."""
        output = next((name for name, spec in self._profile.outputs.items() if spec.plugin == "keyboard"), None)
        if output is None:
            raise MyowireError(f"This profile has no keyboard output. Edit {self._profile.files[0]} instead.")
        return [f"{output}.{key}" for key in keys]

    def bind(self, gesture: str, controls: Sequence[str], action: str) -> Path:
        """Saves the change, and returns the file. No controls leave the gesture doing nothing."""
        if self._lacking and is_shipped(self._profile.files[0]):
            self._extend()
        control = controls[0] if len(controls) == 1 else controls or None
        self._load(set_binding(self._profile.files[0], gesture, control, action))
        return self._profile.files[0]

    def _extend(self) -> None:
        """A copy would bind gestures that the model lacks, which is a mistake in any file but a shipped one."""
        path = user_folder("profiles") / self._profile.files[0].name
        if not path.exists():
            with atomic_write(path) as file:
                file.write(tomlkit.dumps({"description": self._profile.description, "extends": self.name}).encode())
        self._load(path)

    def _load(self, name_or_path: str | Path) -> None:
        self._profile = load_profile(name_or_path)
        self.summary = summarise(self._profile)
