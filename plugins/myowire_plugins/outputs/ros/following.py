"""Pose following: while the clutch is held, the end effector turns as the wearer's arm does, from where both were."""

import math
from collections.abc import Callable
from typing import NamedTuple

from myowire import Orientation, Velocity
from myowire_plugins.outputs.ros.messages import ToolPose, tool_pose_message
from myowire_plugins.outputs.ros.quaternion import Quaternion
from myowire_plugins.outputs.ros.settings import RosSettings
from myowire_plugins.outputs.ros.stops import Stops

MAX_LEAD_DEG, MAX_LEAD_M = 12.0, 0.04  # of the target over the reported pose, so a blocked arm builds up no jump
_FRESH_S = 0.3
_PATIENCE_S = 1.0


class _Anchor(NamedTuple):
    """Where both were when the clutch took hold."""

    wearer: Quaternion
    tool: Quaternion
    heading: Quaternion  # from the armband's frame to the robot's, in which the forearm then pointed forward


class Follower:
    """Time is passed in. Its stop is the robot's own pose, which `stops` repeats as it does a zero velocity."""

    def __init__(self, settings: RosSettings, stops: Stops, tell: Callable[[str], None]) -> None:
        self._settings, self._stops, self._tell = settings, stops, tell
        self.reported_at = self._oriented_at = -math.inf
        self._reported = self._target = ToolPose("", (), Quaternion())
        self._attitude = Orientation(Quaternion())
        self._anchor: _Anchor | None = None
        self._unoriented_s = 0.0
        self._owes_stop = False

    def take(self, pose: ToolPose, now: float) -> None:
        """Takes the robot's report."""
        self._reported, self.reported_at = pose, now
        if self._owes_stop:
            self._hold(pose)

    def orient(self, event: Orientation, now: float) -> None:
        """Takes an armband's attitude. With no `follow_band`, that is the only armband's."""
        if event.band == self._settings.follow_band and 0.5 < math.hypot(*event.quaternion) < 2:
            self._attitude, self._oriented_at = event, now

    def follow(self, velocity: Velocity, elapsed_s: float, now: float) -> None:
        """One step with the clutch held. The axes `forward`, `right` and `up` move the target meanwhile."""
        self._expect_orientation(elapsed_s, now)
        if now > min(self._oriented_at, self.reported_at) + _FRESH_S:
            self.release(now)
            return
        if self._anchor:
            position, orientation = self._moved(velocity, elapsed_s), self._turned(self._anchor, elapsed_s)
            self._target = ToolPose(self._target.frame, position, orientation)
        elif self._stops.unconfirmed:  # until then, a report may be from before the arm stopped
            return
        else:
            heading = Quaternion.about_z(self._settings.facing_deg - self._attitude.angles_deg[2])
            self._anchor = _Anchor(Quaternion.of(self._attitude.quaternion), self._reported.orientation, heading)
            self._target = self._reported
        self.give_way()
        self._stops.send(self._settings.target_topic, tool_pose_message(self._target))

    def release(self, now: float) -> None:
        """Stops the arm where it is, if it was following."""
        if self._anchor:
            self._anchor = None
            self._hold(self._reported if now <= self.reported_at + _FRESH_S else self._target)

    def give_way(self) -> None:
        """The arm is about to move, and an old pose would pull it back."""
        self._owes_stop = False
        self._stops.end_hold(self._settings.target_topic)

    def greet(self) -> None:
        """The arm may have been moved since the last connection, so a stop that is in force waits for a new report."""
        self._owes_stop = self._stops.end_hold(self._settings.target_topic) or self._owes_stop

    def _hold(self, pose: ToolPose) -> None:
        self._owes_stop = False
        self._stops.hold(self._settings.target_topic, tool_pose_message(pose))

    def _turned(self, anchor: _Anchor, elapsed_s: float) -> Quaternion:
        limits, reported, last = self._settings, self._reported.orientation, self._target.orientation
        turn = Quaternion.of(self._attitude.quaternion) @ anchor.wearer.inverse
        wanted = anchor.heading @ turn @ anchor.heading.inverse @ anchor.tool
        within_reach = reported.toward(anchor.tool.toward(wanted, limits.max_follow_deg), MAX_LEAD_DEG)
        return last.toward(within_reach, limits.max_follow_deg_s * elapsed_s)

    def _moved(self, velocity: Velocity, elapsed_s: float) -> tuple[float, ...]:
        cos, sin = (part(math.radians(self._settings.facing_deg)) for part in (math.cos, math.sin))
        speeds = (
            velocity.forward * cos + velocity.right * sin,
            velocity.forward * sin - velocity.right * cos,
            velocity.up,
        )
        last, reported = self._target.position, self._reported.position
        moved = tuple(at + speed * elapsed_s for at, speed in zip(last, speeds, strict=True))
        return moved if math.dist(moved, reported) <= max(MAX_LEAD_M, math.dist(last, reported)) else last

    def _expect_orientation(self, elapsed_s: float, now: float) -> None:
        self._unoriented_s = self._unoriented_s + elapsed_s if now > self._oriented_at + _FRESH_S else 0.0
        if self._unoriented_s > _PATIENCE_S:
            band = self._settings.follow_band
            self._tell(
                f"The arm cannot follow: no orientation comes from {f'the band {band!r}' if band else 'the armband'}. "
                "Use one that reports it. If bands have names, set follow_band to one."
            )
