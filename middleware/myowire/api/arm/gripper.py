"""Where a gripper should be. It has no link or clock.

Neutral cannot simply mean open, as it means zero for a velocity: the core goes neutral just before it tells of a
fault, and effort sags just before a signal fails. So `grip` opens only after a delay, and not if a halt comes first.
"""

import math
from collections import deque

from myowire.api.arm.settings import ArmSettings

CONTROLS = ("grip", "close", "open")


class Gripper:
    """A closure runs from 0, open, to 1, closed. Until a control asks for one, none is sent."""

    def __init__(self, settings: ArmSettings) -> None:
        self._settings = settings
        self._wanted = dict.fromkeys(CONTROLS, 0.0)
        self._closure = self._sent = self._reported = 0.0
        self._due = self._active = self._follows_grip = False
        self._floor = 0.0  # a new grip does not loosen the gripper before it has been as firm, or has ended
        self._clock_s = 0.0  # it stands still with the process, so that a stall does not use up the delay
        self._grips: deque[tuple[float, float]] = deque()

    def set(self, control: str, value: float) -> None:
        """One of `CONTROLS` has a new value."""
        self._wanted[control] = min(value, 1.0) if value > 0 else 0.0

    def report(self, closure: float) -> None:
        """Takes the measured closure. ros2_control reports NaN for one that it does not know."""
        self._reported = min(closure, 1.0) if math.isfinite(closure) else 0.0

    def halt(self) -> None:
        """Keeps the position that was last sent, until the wearer asks for another."""
        self._wanted = dict.fromkeys(CONTROLS, 0.0)
        self._closure, self._due, self._active, self._follows_grip = self._sent, False, False, False

    def step(self, elapsed_s: float) -> None:
        """Moves towards what the controls ask for, within its speed."""
        if not self._active and any(self._wanted.values()):
            # Its load may have been gripped before this run, and the reported position would take the force off.
            self._due = bool(self._wanted["open"]) or self._sent >= self._reported
            self._closure, self._active = max(self._sent, self._reported), True
        reach = elapsed_s / self._settings.gripper_stroke_s
        closure = min(self._closure + reach, max(self._closure - reach, self._goal(elapsed_s)))
        self._closure, self._due = closure, self._due or closure != self._closure

    def take_closure(self) -> float | None:
        """The closure to send now, if there is a new one."""
        if not self._due:
            return None
        self._sent, self._due = self._closure, False
        return self._sent

    def _goal(self, elapsed_s: float) -> float:
        grip, closing, opening = self._wanted.values()
        if closing or opening:
            self._follows_grip = False
            return 1.0 if closing else 0.0
        if grip and not self._follows_grip:
            self._follows_grip, self._floor = True, self._closure
            self._grips.clear()
        if not self._follows_grip:
            return self._closure
        if not 0 < grip < self._floor:
            self._floor = 0.0
        self._clock_s += elapsed_s
        self._grips.append((self._clock_s, max(grip, self._floor)))
        while self._grips[0][0] < self._clock_s - self._settings.gripper_delay_s:
            self._grips.popleft()
        return max(grip for _, grip in self._grips)
