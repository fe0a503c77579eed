"""What all robot arms share: joints to jog, a pose to follow, a gripper, and their limits."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from myowire.api.arm.following import Follower, ToolPose
from myowire.api.arm.gripper import CONTROLS, Gripper
from myowire.api.arm.settings import ArmSettings
from myowire.api.output import Control
from myowire.api.vehicle import Axis, Vehicle, Velocity
from myowire.errors import MyowireError
from myowire.events import Event, Fault, Notice, Orientation, Recovered
from myowire.util import clock

_MAX_STEP_S = 0.1
_TILTS = {"roll": "positive lowers the right side", "pitch": "positive raises the front"}


@dataclass(frozen=True)
class ArmCommand(Event):
    """What an arm should do now, in real units and within its limits. `ArmCommand()` means: stay where you are."""

    velocity: Velocity = field(default_factory=Velocity)
    speeds: Mapping[str, float] = field(default_factory=dict)
    """Roll, pitch and each joint, in degrees a second. Those that are still are left out."""
    target: ToolPose | None = None
    """The pose to move to, while the clutch is held. The velocity and the speeds are then zero."""
    closure: float | None = None
    """Where the gripper should go, from 0, open, to 1, closed. None leaves it as it is, still squeezing."""
    triggers: tuple[str, ...] = ()
    expires_at: float = math.inf
    """By `now`, for a command that is passed on."""


@dataclass(frozen=True)
class ArmState(Event):
    """What an arm has measured: its end effector's pose, and its gripper's closure."""

    pose: ToolPose | None = None
    closure: float | None = None


class Arm(Vehicle):
    """A robot arm. Write `move`, and have it `observe` an ArmState whenever the robot reports."""

    settings: ArmSettings
    observes = (*Vehicle.observes, Orientation)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        limits, acceleration = self.settings, self.settings.max_yaw_acceleration_deg_s2
        names = limits.control_names
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise MyowireError(f"Two of the axes, joints, buttons and triggers are called {twice!r}. Rename one.")
        tops = {"roll": limits.max_roll_deg_s, "pitch": limits.max_pitch_deg_s}
        self.axes = tuple(axis for axis in limits.steered_axes if axis not in _TILTS)
        tilts = {axis: Axis(tops[axis], acceleration, _TILTS[axis]) for axis in limits.steered_axes if axis in _TILTS}
        joints = dict.fromkeys(limits.joints, Axis(limits.max_joint_deg_s, acceleration, "jogs this joint"))
        self.further_axes = tilts | joints
        self._follower = Follower(limits, lambda message: self.emit(Notice(message)), self.refuse)
        self._gripper = Gripper(limits)
        self._clutched = self._changed = False
        self._stepped_at = -math.inf

    @abstractmethod
    def move(self, command: ArmCommand) -> None:
        """Sends a command without waiting, about 20 times a second. Once `target` is None, send no pose at all."""

    def is_still(self) -> bool:
        """Whether the robot has taken its last stop. Following begins only then, from a pose that is up to date."""
        return True

    def can_grip(self) -> bool:
        """Whether the gripper can take a new closure now."""
        return True

    def refuse(self, reason: str) -> None:
        """A fault that is over at once: the arm stops, and can be armed again."""
        if not self._problem:
            self.observe(Fault(reason))
            self.emit(Fault(reason))
            self.emit(Recovered())

    def controls(self) -> Iterable[Control]:
        return [*super().controls(), *self.settings.tool_controls]

    def set(self, control: str, value: float) -> None:
        self._changed = True
        super().set(control, value)
        if control in CONTROLS and self.settings.has_gripper:
            self._gripper.set(control, 0.0 if self._problem else value)
        elif control == "follow" and self.settings.has_pose:
            self._clutched = bool(value) and not self._problem

    def halt(self) -> None:
        super().halt()
        self._clutched = False
        self._follower.release()
        self._gripper.halt()

    def observe(self, event: Event) -> None:
        super().observe(event)
        if isinstance(event, Orientation):
            self._follower.orient(event, clock.now())
        elif isinstance(event, ArmState):
            if event.closure is not None:
                self._gripper.report(event.closure)
            if event.pose:
                self._follower.report(event.pose, clock.now())

    def flush(self) -> None:
        super().flush()
        if self._changed and self.taken:  # a button does not wait for the next velocity
            self.drive(self._velocity)

    def drive(self, velocity: Velocity) -> None:
        now, self._changed = clock.now(), False
        elapsed_s, self._stepped_at = min(now - self._stepped_at, _MAX_STEP_S), now
        self._gripper.step(elapsed_s)
        closure = self._gripper.take_closure() if self.can_grip() else None
        if self._clutched:
            target = self._follower.follow(velocity, elapsed_s, now, may_begin=self.is_still())
            self.move(ArmCommand(target=target, closure=closure))
        else:
            self._follower.release()
            speeds = {axis: speed for axis in self.further_axes if (speed := self.speeds.get(axis))}
            self.move(ArmCommand(velocity, speeds, closure=closure))
