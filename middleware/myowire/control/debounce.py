"""Holds back gestures that are too brief, or that follow their last end too soon: a twitch, a tremor or a spasm."""

import math
from dataclasses import replace

from myowire.control.sequences import EPSILON_S
from myowire.events import Event, GestureConfirmed, GestureEnd, GestureStart, Prediction
from myowire.profiles.profile import GestureTiming


class Debounce:
    """A gesture starts once it has lasted `least_hold_s`, and `cooldown_s` has passed since it last ended."""

    def __init__(self, timing: GestureTiming) -> None:
        self.timing, self.needed = timing, bool(timing.least_hold_s or timing.cooldown_s)
        self._held_back: dict[tuple[str, str], list[Event]] = {}  # by band and gesture: its start, and confirmation
        self._ended_t: dict[tuple[str, str], float] = {}
        self._dropped: set[tuple[str, str]] = set()  # their confirmations may yet come

    def pass_on(self, event: Event) -> list[Event]:
        """The events that take this one's place."""
        if isinstance(event, Prediction):
            return [*self._take_due(event), event]
        if not isinstance(event, GestureStart | GestureConfirmed | GestureEnd):
            return [event]
        key = event.band, event.gesture
        if isinstance(event, GestureStart):
            self._held_back[key] = [event]
            self._dropped.discard(key)
            return self._take_due(event)
        if isinstance(event, GestureConfirmed) and key in self._held_back:
            self._held_back[key].append(event)
        elif self._held_back.pop(key, None):
            self._dropped.add(key)
        elif key not in self._dropped:
            self._ended_t |= {key: event.t} if isinstance(event, GestureEnd) else {}
            return [event]
        return []

    def _take_due(self, now: Event) -> list[Event]:
        due = [key for key in self._held_back if key[0] == now.band and now.t + EPSILON_S >= self._due_t(key)]
        return [replace(event, t=now.t) for key in due for event in self._held_back.pop(key)]

    def _due_t(self, key: tuple[str, str]) -> float:
        began_t, ended_t = self._held_back[key][0].t, self._ended_t.get(key, -math.inf)
        return max(began_t + self.timing.least_hold_s, ended_t + self.timing.cooldown_s)
