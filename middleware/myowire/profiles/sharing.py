"""Profiles as single files that need no other, to give away or to take in."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import tomlkit

from myowire.errors import MyowireError
from myowire.profiles.binding import Binding
from myowire.profiles.document import decode, read_bytes
from myowire.profiles.editing import free_path, save_text
from myowire.profiles.fitting import Table, fitted
from myowire.profiles.profile import Profile


def copy_whole(profile: Profile, name: str) -> Path:
    """Saves it with all that it extends, under a new name or path. One that extends nothing keeps its comments."""
    if not profile.files[1:]:
        return save_text(decode(read_bytes(profile.files[0])), free_path(name))
    tables = [each.document.values["bind"][each.index] for each in profile.bindings]
    return _save(profile, tables, name)


def copy_fitted(profile: Profile, name: str, gestures: Collection[str], name_of: Callable[[Binding], str]) -> Path:
    """The same, for a model of these gestures. `name_of` names the bindings that move to the menu."""
    if profile.has_vehicle:
        raise MyowireError("A vehicle's gestures are too important to move by rule. Copy its profile, and edit that.")
    return _save(profile, fitted(profile, gestures, name_of), name)


def _save(profile: Profile, tables: list[Table], name: str) -> Path:
    values: dict[str, Any] = {
        "description": profile.description,
        "windows": list(profile.windows),
        "locked": profile.locked,
        "lock_after_s": profile.lock_after_s,
        "gestures": {gesture: {"sensitivity": level} for gesture, level in profile.gesture_sensitivity.items()},
        "layers": {layer: {"windows": list(windows)} for layer, windows in profile.layer_windows.items()},
        "outputs": {output: {"plugin": spec.plugin, **spec.settings} for output, spec in profile.outputs.items()},
        "bind": tables,
    }
    top = {} if profile.sensitivity is None else {"sensitivity": profile.sensitivity}
    return save_text(tomlkit.dumps(top | {key: value for key, value in values.items() if value}), free_path(name))
