"""Tells the user's keys and clicks from myowire's own, which the terminal and the window hear too."""

from collections.abc import Collection
from itertools import product

from myowire.events import Setpoint
from myowire.profiles import OutputSpec

Key = tuple[str, str]
"""An output's plugin and one of its controls, such as ("keyboard", "a")."""

ANY_KEY_S = 0.5
SAME_KEY_S = 1.0


class EchoGuard:
    """When myowire last held each control of its outputs, vehicles aside. Time is passed in, and any thread may ask."""

    def __init__(self) -> None:
        self._held_at: dict[Key, float] = {}

    def note(self, setpoint: Setpoint, spec: OutputSpec, now: float) -> None:
        """Takes a setpoint before its output does, so that no echo can overtake it."""
        if not spec.vehicle:
            self._held_at = self._held_at | dict.fromkeys(product([spec.plugin], setpoint.values), now)

    def echoes(self, heard_at: float, keys: Collection[Key] | None = None) -> list[Key]:
        """Those of these keys that may be myowire's own. A terminal knows only characters, so it names no keys."""
        within_s = ANY_KEY_S if keys is None else SAME_KEY_S
        recent = [key for key, held_at in self._held_at.items() if heard_at - held_at < within_s]
        return recent if keys is None else [key for key in keys if key in recent]
