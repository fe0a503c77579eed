"""What a program's control loop sees of its arm: the present command, which is neutral once it has expired."""

import dataclasses
import math
import threading
from collections.abc import Callable

from myowire.api.arm import ArmCommand, ArmState
from myowire.errors import MyowireError
from myowire.events import Event
from myowire.util import clock

_REPORT_S = 0.02  # a faster loop would only keep the bus busy


class Mailbox:
    """Expiry is judged on the asking thread, so it holds whatever has become of myowire's own."""

    def __init__(self, post: Callable[[Event], object]) -> None:
        self._post = post
        self._lock = threading.Lock()
        self._command = ArmCommand()
        self._closure: float | None = None
        self._triggers: tuple[str, ...] = ()
        self._reported_at = -math.inf

    def put(self, command: ArmCommand) -> None:
        """Takes the output's newest command. One that was held up on its way counts for nothing."""
        if clock.now() < command.expires_at:
            with self._lock:
                self._command, self._triggers = command, self._triggers + command.triggers
                self._closure = self._closure if command.closure is None else command.closure

    def take(self, armed: bool) -> ArmCommand:
        """The present command. The gripper's last closure outlasts it, and each trigger is given once."""
        with self._lock:
            command = self._command if armed and clock.now() < self._command.expires_at else ArmCommand()
            triggers, self._triggers = self._triggers, ()
            return dataclasses.replace(command, closure=self._closure, triggers=triggers)

    def report(self, state: ArmState) -> None:
        """Tells the output what the program has measured."""
        try:
            pose, closure = state.pose and state.pose.checked(), None if state.closure is None else float(state.closure)
        except (AttributeError, TypeError, ValueError) as error:
            raise MyowireError(
                f"Give the pose as ToolPose((x, y, z), (w, x, y, z)), and the closure as a number: {error}."
            ) from None
        if clock.now() >= self._reported_at + _REPORT_S:
            self._reported_at = clock.now()
            self._post(ArmState(pose, self._closure if closure is None else closure))
