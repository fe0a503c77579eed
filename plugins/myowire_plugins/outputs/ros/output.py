"""The `ros` output: velocity, an arm's commands, triggers and gestures as ROS messages."""

import contextlib
import math
import time
from collections.abc import Iterable
from typing import Any

from myowire import (
    Command,
    Control,
    Event,
    GestureEnd,
    GestureStart,
    MyowireError,
    Notice,
    Orientation,
    OutputStatus,
    Pose,
    Vehicle,
    Velocity,
)
from myowire_plugins.outputs.ros import messages
from myowire_plugins.outputs.ros.arm import Arm
from myowire_plugins.outputs.ros.link import Link
from myowire_plugins.outputs.ros.services import Services
from myowire_plugins.outputs.ros.settings import RosSettings
from myowire_plugins.outputs.ros.stops import Stops

_LAST_STOP_PATIENCE_S = 5.0
_LAST_STOP_PERIOD_S = 0.04
_ODOMETRY_S = 2.0
_FIRST_REPORTS_S = 10.0  # a ROS 2 robot can take seconds to find a new subscriber
_TILTS = {"roll": "positive lowers the right side", "pitch": "positive raises the front"}
_REPEAT_NOTICE_S = 10.0


class Ros(Vehicle):
    """A ROS 1 or ROS 2 robot or arm, through rosbridge."""

    settings: RosSettings
    observes = (*Vehicle.observes, GestureStart, GestureEnd, Orientation)
    linger_s = _LAST_STOP_PATIENCE_S + 1

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.settings.check()
        axes = self.settings.axes if self.settings.topic else ()
        self.axes = tuple(axis for axis in axes if axis not in _TILTS)
        self.further_axes = self._further_axes([axis for axis in axes if axis in _TILTS])
        self._link = Link(self.settings, self._tell, self._greet)
        self._stops = Stops(self._link, self._rests(), self._log)
        self._services = Services(self.settings, lambda message: self.emit(Notice(message)))
        self._arm = Arm(self.settings, self._link, self._stops, self._services, self._tell, self.emit)
        self._pressed: set[str] = set()
        self._twisting = self._arm_changed = False
        self._sent: tuple[Velocity, frozenset[str]] = Velocity(), frozenset()
        self._located_at = 0.0
        self._origin: Pose | None = None
        self._battery_percent: int | None = None
        self._told: tuple[str, float] = "", 0.0

    def controls(self) -> Iterable[Control]:
        yield from super().controls()
        yield from (Control(name, "button") for name in self.settings.buttons)
        yield from (Control(name, "button", help) for name, help in self.settings.arm_buttons.items())
        if self.settings.has_gripper:
            yield Control("grip", "axis", "closes the gripper this far, and opens it again when let go")
        yield from (Control(name, "trigger", to.topic or to.service) for name, to in self.settings.triggers.items())

    def open(self) -> None:
        """Also waits for an arm's joints and pose, and raises if they do not come."""
        self._link.open()
        give_up_at = time.monotonic() + _FIRST_REPORTS_S
        while problem := self._arm.problem(time.monotonic()):
            if time.monotonic() > give_up_at:
                raise MyowireError(problem)
            self._wait()
        self.poll()

    def close(self) -> None:
        """Repeats the stop until rosbridge has taken it, on a new connection if need be. Raises if it never does."""
        self.halt()
        began = time.monotonic()
        while not self._stopped(began) and time.monotonic() < began + _LAST_STOP_PATIENCE_S:
            self._wait(quiet_too=True)
        in_doubt = self._in_doubt
        self._services.close()
        self._link.close()
        if in_doubt:
            raise MyowireError(
                f"The robot may still be moving: rosbridge at {self.settings.url} did not confirm the stop within "
                f"{_LAST_STOP_PATIENCE_S:g} s. Stop the robot by hand, then check the network."
            )

    def set(self, control: str, value: float) -> None:
        if self._arm.has(control):
            self._arm.set(control, 0.0 if self._problem else value)
            self._arm_changed = True
        elif control not in self.settings.buttons:
            super().set(control, value)
        elif value and not self._problem:
            self._pressed.add(control)
        else:
            self._pressed.discard(control)

    def halt(self) -> None:
        super().halt()
        self._pressed.clear()
        self._services.cancel()
        self._stops.stop_all()
        self._arm.halt(time.monotonic())

    def trigger(self, control: str) -> None:
        trigger = self.settings.triggers[control]
        if self._problem:
            return
        if trigger.service:
            self._services.call(trigger)
        elif not trigger.motion.moves:
            self._stops.send(trigger.topic, trigger.message)
        elif self._at_distance_limit:
            self._tell(f"The trigger {control!r} was not sent: the robot is at max_distance_m. Drive it back first.")
        else:
            self._arm.follower.give_way()
            self._stops.move(trigger.topic, trigger.message)

    def observe(self, event: Event) -> None:
        super().observe(event)
        if isinstance(event, Orientation):
            self._arm.follower.orient(event, time.monotonic())
        elif isinstance(event, GestureStart | GestureEnd) and not self._link.problem:
            self._link.publish(self.settings.gesture_topic, messages.gesture_message(event))

    def flush(self) -> None:
        super().flush()
        if self._pressed != self._sent[1] or self._arm_changed:
            self.drive(self._sent[0])

    def drive(self, velocity: Velocity) -> None:
        topic, tilts = self.settings.topic, [self.speeds.get(axis, 0.0) for axis in _TILTS]
        kind = self._arm.kind(self.speeds, twisting=any(velocity) or any(tilts) or bool(self._pressed))
        if kind != "twist" and (self._twisting or self._at_distance_limit):
            self._stops.stop(topic)
        self._arm.drive(kind, velocity, self.speeds, time.monotonic())
        if kind == "twist":
            self._stops.move(topic, messages.velocity_message(self.settings, velocity, self._pressed, *tilts))
        self._twisting, self._arm_changed = kind == "twist", False
        if self._at_distance_limit:
            self._stops.stop_all(but=topic)
        self._sent = velocity, frozenset(self._pressed)
        self._stops.repeat()

    def poll(self) -> None:
        self._receive()
        self._services.poll()
        arm_problem = self._arm.problem(time.monotonic())
        problem = self._link.problem or arm_problem
        if self.settings.odometry_topic and time.monotonic() > self._located_at + _ODOMETRY_S and not problem:
            problem = f"No position arrives on {self.settings.odometry_topic}. Check odometry_topic, or remove it."
        self.report(OutputStatus(not self._link.problem, self._battery_percent), problem)

    @property
    def _at_distance_limit(self) -> bool:
        """A trigger's velocity is not slowed near the limit as the axes are, so it is stopped there."""
        return self.pose is not None and math.hypot(*self.pose[:2]) >= self.settings.max_distance_m

    @property
    def _in_doubt(self) -> bool:
        """A server that answers no ping at all can confirm nothing, so its open connection has to do."""
        return self._stops.unconfirmed and (self._link.receipts.answers or not self._link.connected)

    def _stopped(self, closing_since: float) -> bool:
        return not self._in_doubt and (not self._link.connected or self._stops.may_part(closing_since))

    def _rests(self) -> dict[str, dict[str, Any]]:
        """The message that stops each topic that can set the robot moving."""
        rests = {to.topic: to.motion.rest for to in self.settings.triggers.values() if to.motion.moves}
        if self.settings.topic:
            rests[self.settings.topic] = messages.velocity_message(self.settings, Velocity())
        if self.settings.joints:
            rests[self.settings.joint_topic] = messages.jog_message(self.settings, {})
        return rests

    def _further_axes(self, tilts: Iterable[str]) -> dict[str, tuple[float, float, str]]:
        limits, acceleration = self.settings, self.settings.max_yaw_acceleration_deg_s2
        tops = {"roll": limits.max_roll_deg_s, "pitch": limits.max_pitch_deg_s}
        joints = dict.fromkeys(limits.joints, (limits.max_joint_deg_s, acceleration, "jogs this joint"))
        return {axis: (tops[axis], acceleration, _TILTS[axis]) for axis in tilts} | joints

    def _wait(self, quiet_too: bool = False) -> None:
        self._receive()
        self._stops.repeat(quiet_too)
        time.sleep(_LAST_STOP_PERIOD_S)

    def _receive(self) -> None:
        for topic, message in self._link.poll(self._stops.unconfirmed):
            self._take(topic, message)

    def _log(self, topic: str, message: dict[str, Any]) -> None:
        self.emit(Command(topic, self.settings.published[topic], message))

    def _greet(self) -> None:
        settings, link = self.settings, self._link
        self._located_at = time.monotonic()
        for topic, kind in settings.published.items():
            link.announce("advertise", topic, kind)
        self._arm.greet()
        self._stops.greet()
        link.announce("subscribe", settings.battery_topic, "sensor_msgs/BatteryState", throttle_rate=1000)
        link.announce("subscribe", settings.odometry_topic, "nav_msgs/Odometry", throttle_rate=100)

    def _take(self, topic: str, message: Any) -> None:
        with contextlib.suppress(LookupError, TypeError, ValueError, OverflowError):  # an unmeasured charge is null
            if topic == self.settings.battery_topic:
                self._battery_percent = messages.read_battery_percent(message)
            elif topic == self.settings.odometry_topic:
                pose = messages.read_pose(message)
                origin = self._origin = self._origin or pose
                self.pose = Pose(pose.north_m - origin.north_m, pose.east_m - origin.east_m, pose.heading_deg)
                self._located_at = time.monotonic()
            else:
                self._arm.take(topic, message, time.monotonic())

    def _tell(self, message: str) -> None:
        """A server that rejects one velocity rejects twenty a second."""
        if message != self._told[0] or time.monotonic() > self._told[1] + _REPEAT_NOTICE_S:
            self._told = message, time.monotonic()
            self.emit(Notice(message))
