"""Pose following: while the clutch is held, the end effector turns as the wearer's arm does, from where both were.

The robot may report another link than it steers, and then even its own reported pose is a command to move. So only the
first target comes from a report, and a stop is no target at all.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from myowire.api.arm.quaternion import Quaternion
from myowire.api.arm.settings import ArmSettings
from myowire.api.vehicle import Velocity
from myowire.events import Orientation

MAX_LEAD_DEG, MAX_LEAD_M = 12.0, 0.04  # of the target over the reported pose, so a blocked arm builds up no jump
STRAY_DEG, STRAY_M = 5.0, 0.02  # how far the arm may move away from its target
_TRAIL_S = 1.0  # a lagging arm may still be on its way to a target of this age
_FRESH_S = 0.3
_PATIENCE_S = 1.0


class ToolPose(NamedTuple):
    """An end effector's position (x, y, z) in metres with z up, and its unit quaternion (w, x, y, z)."""

    position: tuple[float, ...]
    quaternion: tuple[float, ...]

    def checked(self) -> "ToolPose":
        """The same in plain floats, from any sequences. Raises ValueError if it is no pose."""
        x, y, z = map(float, self.position)
        if not math.isfinite(x + y + z):
            raise ValueError("the position is unknown")
        return ToolPose((x, y, z), tuple(Quaternion.of(self.quaternion)))


class _Anchor(NamedTuple):
    """Where both were when the clutch took hold."""

    wearer: Quaternion
    tool: Quaternion
    heading: Quaternion  # from the armband's frame to the robot's, in which the forearm then pointed forward


class Follower:
    """Time is passed in. Why it cannot begin goes to `tell`, and a fault to `refuse`."""

    def __init__(self, settings: ArmSettings, tell: Callable[[str], None], refuse: Callable[[str], None]) -> None:
        self._settings, self._tell, self._refuse = settings, tell, refuse
        self._reported_at = self._oriented_at = -math.inf
        self._reported = self._target = ToolPose((), ())
        self._attitude = Orientation(Quaternion())
        self._anchor: _Anchor | None = None
        self._trail: deque[tuple[float, ToolPose]] = deque()  # the recent targets, with their times
        self._strayed = {_angle: 0.0, _distance: 0.0}
        self._waited_s = 0.0

    def report(self, pose: ToolPose, now: float) -> None:
        """Takes the robot's pose. Its own movement away from the target adds up, once past all recent targets."""
        before, self._reported, self._reported_at = self._reported, pose, now
        if not self._anchor:
            return
        for gap, strayed in self._strayed.items():
            error = gap(pose, self._target)
            beyond_trail = error - max(gap(old, self._target) for _, old in self._trail)
            self._strayed[gap] = max(0.0, min(strayed + error - gap(before, self._target), beyond_trail))
        if self._strayed[_angle] > STRAY_DEG or self._strayed[_distance] > STRAY_M:
            self._refuse(
                "The arm moves away from its target. The pose that it reports (pose_topic, on ROS) must be that of "
                "the link that it steers: for MoveIt Servo, the tip link of the move group, such as a Panda's flange."
            )

    def orient(self, event: Orientation, now: float) -> None:
        """Takes an armband's attitude. With no `follow_band`, that is the only armband's."""
        if event.band == self._settings.follow_band and 0.5 < math.hypot(*event.quaternion) < 2:
            self._attitude, self._oriented_at = event, now

    def follow(self, velocity: Velocity, elapsed_s: float, now: float, may_begin: bool) -> ToolPose | None:
        """One step with the clutch held. The axes `forward`, `right` and `up` move the target meanwhile."""
        if now > min(self._oriented_at, self._reported_at) + _FRESH_S:
            self._wait(elapsed_s, now)
            return None
        if self._anchor:
            self._target = ToolPose(self._moved(velocity, elapsed_s), self._turned(self._anchor, elapsed_s))
        elif may_begin:
            heading = Quaternion.about_z(self._settings.facing_deg - self._attitude.angles_deg[2])
            wearer, tool = Quaternion.of(self._attitude.quaternion), Quaternion.of(self._reported.quaternion)
            self._anchor, self._target = _Anchor(wearer, tool, heading), self._reported
            self._strayed = dict.fromkeys(self._strayed, 0.0)
            self._trail.clear()
        else:
            return None
        self._trail.append((now, self._target))
        while self._trail[0][0] < now - _TRAIL_S:
            self._trail.popleft()
        return self._target

    def release(self) -> None:
        """The next hold starts afresh."""
        self._anchor, self._waited_s = None, 0.0

    def _turned(self, anchor: _Anchor, elapsed_s: float) -> Quaternion:
        last, reported = Quaternion.of(self._target.quaternion), Quaternion.of(self._reported.quaternion)
        turn = Quaternion.of(self._attitude.quaternion) @ anchor.wearer.inverse
        wanted = anchor.heading @ turn @ anchor.heading.inverse @ anchor.tool
        within_reach = anchor.tool.toward(wanted, self._settings.max_follow_deg)
        turned = last.toward(within_reach, self._settings.max_follow_deg_s * elapsed_s)
        return turned if turned.angle_deg(reported) <= max(MAX_LEAD_DEG, last.angle_deg(reported)) else last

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

    def _wait(self, elapsed_s: float, now: float) -> None:
        self._anchor, before_s = None, self._waited_s
        self._waited_s += elapsed_s
        if not before_s <= _PATIENCE_S < self._waited_s:
            return
        if now > self._oriented_at + _FRESH_S:
            band = self._settings.follow_band
            self._tell(
                f"The arm cannot follow: no orientation comes from {f'the band {band!r}' if band else 'the armband'}. "
                "Use one that reports it. If bands have names, set follow_band to one."
            )
        else:
            self._tell(f"The arm cannot follow: it must report its pose at least every {_FRESH_S:g} s.")


def _angle(a: ToolPose, b: ToolPose) -> float:
    return Quaternion.of(a.quaternion).angle_deg(Quaternion.of(b.quaternion))


def _distance(a: ToolPose, b: ToolPose) -> float:
    return math.dist(a.position, b.position)
