"""The `ros` output: velocity, triggers and gestures as ROS messages."""

import contextlib
import itertools
import json
import math
import time
from collections.abc import Iterable
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

from myowire import (
    Control,
    Event,
    GestureEnd,
    GestureStart,
    MyowireError,
    Notice,
    OutputStatus,
    Pose,
    Vehicle,
    Velocity,
)
from myowire_plugins.outputs.ros.settings import RosSettings, Trigger

if TYPE_CHECKING:
    from myowire_plugins.outputs.ros.bridge import Bridge

_ZERO_FOR_S = 2.0  # not for ever, which would lock other drivers out of the topic
_DISCOVERY_S = 30.0  # after connecting: a ROS 2 robot misses all that is sent before it has found a new rosbridge
_LAST_STOPS, _LAST_STOP_S = 8, 0.05
_REDIAL_S = 0.5
_SERVICE_S = 10.0
_ODOMETRY_S = 2.0
_REPEAT_NOTICE_S = 10.0
_TYPES = {"Twist": "geometry_msgs/Twist", "TwistStamped": "geometry_msgs/TwistStamped", "Joy": "sensor_msgs/Joy"}


class Ros(Vehicle):
    """A ROS 1 or ROS 2 robot, through rosbridge."""

    settings: RosSettings
    observes = (*Vehicle.observes, GestureStart, GestureEnd)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.settings.check()
        self.axes = tuple(self.settings.axes) if self.settings.topic else ()
        self._bridge: Bridge | None = None
        self._dialling: Future[Bridge] | None = None
        self._link_problem = ""
        self._pressed: set[str] = set()
        self._sent: tuple[Velocity, frozenset[str]] = Velocity(), frozenset()
        self._quiet_at = self._located_at = 0.0
        self._origin: tuple[float, float] | None = None
        self._battery_percent: int | None = None
        self._ids = itertools.count(1)
        self._calls: dict[str, tuple[str, float]] = {}
        self._told: tuple[str, float] = "", 0.0

    def controls(self) -> Iterable[Control]:
        yield from super().controls()
        yield from (Control(name, "button") for name in self.settings.buttons)
        yield from (Control(name, "trigger", to.topic or to.service) for name, to in self.settings.triggers.items())

    def open(self) -> None:
        from myowire_plugins.outputs.ros.bridge import Bridge

        self._greet(Bridge(self.settings, self._tell))
        self.poll()

    def close(self) -> None:
        """Repeats the stop first: rosbridge drops a parting client's publisher, with whatever it has not delivered."""
        if self._bridge:
            for _ in range(0 if self._bridge.problem else _LAST_STOPS):
                self._publish_velocity(Velocity(), frozenset())
                time.sleep(_LAST_STOP_S)
            self._bridge.close()
            self._bridge = None

    def set(self, control: str, value: float) -> None:
        if control not in self.settings.buttons:
            super().set(control, value)
        elif value and self._bridge:
            self._pressed.add(control)
        else:
            self._pressed.discard(control)

    def halt(self) -> None:
        super().halt()
        self._pressed.clear()

    def trigger(self, control: str) -> None:
        trigger = self.settings.triggers[control]
        if trigger.topic:
            self._publish(trigger.topic, trigger.message)
        else:
            self._call(trigger)

    def observe(self, event: Event) -> None:
        super().observe(event)
        if isinstance(event, GestureStart | GestureEnd) and self.settings.gesture_topic:
            kind = "gesture_start" if isinstance(event, GestureStart) else "gesture_end"
            fields = {"t": event.t, "event": kind, "gesture": event.gesture, "band": event.band}
            self._publish(self.settings.gesture_topic, {"data": json.dumps(fields)})

    def flush(self) -> None:
        super().flush()
        if self._pressed != self._sent[1]:
            self.drive(self._sent[0])

    def drive(self, velocity: Velocity) -> None:
        now = time.monotonic()
        if any(velocity) or any(self._sent[0]) or self._pressed or self._sent[1]:
            self._quiet_at = max(self._quiet_at, now + _ZERO_FOR_S)
        if now < self._quiet_at:
            self._publish_velocity(velocity, frozenset(self._pressed))

    def poll(self) -> None:
        if self._bridge:
            for topic, message in self._bridge.receive():
                self._take(topic, message)
        self._keep_connected()
        now = time.monotonic()
        for call, (service, deadline) in list(self._calls.items()):
            if now > deadline:
                self._answered(call, f"The service {service} has not answered. Check that its node is running.")
        problem = self._link_problem
        if self.settings.odometry_topic and now > self._located_at + _ODOMETRY_S and not problem:
            problem = f"No position arrives on {self.settings.odometry_topic}. Check odometry_topic, or remove it."
        self.report(OutputStatus(self._bridge is not None, self._battery_percent), problem)

    def _keep_connected(self) -> None:
        from myowire_plugins.outputs.ros.bridge import dial

        if self._bridge and self._bridge.problem:
            self._link_problem = self._bridge.problem
            self._bridge.close()
            self._bridge = None
        elif self._dialling and self._dialling.done():
            with contextlib.suppress(MyowireError):
                self._greet(self._dialling.result())
            self._dialling = None
        if not self._bridge and not self._dialling:
            self._dialling = dial(self.settings, self._tell, _REDIAL_S)

    def _greet(self, bridge: "Bridge") -> None:
        """Stops the robot before anything else, since an earlier connection may have left it moving."""
        settings, now = self.settings, time.monotonic()
        self._bridge, self._link_problem = bridge, ""
        self._quiet_at, self._located_at = now + _DISCOVERY_S, now
        self.halt()
        self._announce("advertise", settings.topic, _TYPES[settings.message])
        self._publish_velocity(Velocity(), frozenset())
        self._announce("advertise", settings.gesture_topic, "std_msgs/String")
        for topic, kind in {trigger.topic: trigger.type for trigger in settings.triggers.values()}.items():
            self._announce("advertise", topic, kind)
        self._announce("subscribe", settings.battery_topic, "sensor_msgs/BatteryState", throttle_rate=1000)
        self._announce("subscribe", settings.odometry_topic, "nav_msgs/Odometry", throttle_rate=100)

    def _announce(self, op: str, topic: str, kind: str, **options: int) -> None:
        if topic and self._bridge:
            self._bridge.send_ros_message({"op": op, "id": f"{op}:{topic}", "topic": topic, "type": kind, **options})

    def _publish(self, topic: str, message: dict[str, Any]) -> None:
        if topic and self._bridge:
            self._bridge.send_ros_message({"op": "publish", "topic": topic, "msg": message})

    def _publish_velocity(self, velocity: Velocity, pressed: frozenset[str]) -> None:
        self._sent = velocity, pressed
        self._publish(self.settings.topic, _encode(self.settings, velocity, pressed))

    def _call(self, trigger: Trigger) -> None:
        if not self._bridge:
            return
        call, failed = f"call:{next(self._ids)}", f"The service {trigger.service} failed: "
        self._calls[call] = trigger.service, time.monotonic() + _SERVICE_S
        request = {"op": "call_service", "id": call, "service": trigger.service, "args": trigger.message}

        def answered(values: Any) -> None:  # std_srvs and many others report a failure in these fields
            refused = values.get("success") is False
            self._answered(call, f"{failed}{values.get('message') or 'no reason given'!s:.300}" if refused else "")

        self._bridge.send_ros_service_request(
            request | ({"type": trigger.type} if trigger.type else {}),
            answered,
            lambda reason: self._answered(call, f"{failed}{reason!s:.300}"),
        )

    def _answered(self, call: str, complaint: str) -> None:
        if self._calls.pop(call, None) and complaint:
            self.emit(Notice(complaint))

    def _take(self, topic: str, message: Any) -> None:
        with contextlib.suppress(LookupError, TypeError, ValueError, OverflowError):  # an unmeasured charge is null
            if topic == self.settings.battery_topic:
                charge = float(message["percentage"])  # from 0 to 1 by the standard, but a TurtleBot 3 counts to 100
                self._battery_percent = max(0, min(100, round(charge * 100 if charge <= 1 else charge)))
            elif topic == self.settings.odometry_topic:
                self._locate(message["pose"]["pose"])

    def _locate(self, pose: Any) -> None:
        x, y = (float(pose["position"][name]) for name in "xy")
        qx, qy, qz, qw = (float(pose["orientation"][name]) for name in "xyzw")
        left = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz))
        if math.isfinite(x + y + left):
            self._origin = self._origin or (x, y)
            self.pose = Pose(x - self._origin[0], self._origin[1] - y, -math.degrees(left))
            self._located_at = time.monotonic()

    def _tell(self, message: str) -> None:
        """A server that rejects one velocity rejects twenty a second."""
        if message != self._told[0] or time.monotonic() > self._told[1] + _REPEAT_NOTICE_S:
            self._told = message, time.monotonic()
            self.emit(Notice(message))


def _encode(settings: RosSettings, velocity: Velocity, pressed: frozenset[str]) -> dict[str, Any]:
    """ROS counts y and turns to the left. A header has no stamp, so rosbridge fills it in from the robot's clock."""
    forward, left, up, turn = velocity.forward, 0.0 - velocity.right, velocity.up, 0.0 - velocity.yaw
    header = {"frame_id": settings.frame_id}
    if settings.message == "Joy":
        speed = settings.max_speed_m_s
        sticks = (left, speed), (forward, speed), (turn, settings.max_yaw_deg_s), (up, settings.max_climb_m_s)
        axes = [value / limit if limit else 0.0 for value, limit in sticks]
        return {"header": header, "axes": axes, "buttons": [int(name in pressed) for name in settings.buttons]}
    twist = {"linear": {"x": forward, "y": left, "z": up}, "angular": {"x": 0.0, "y": 0.0, "z": math.radians(turn)}}
    return {"header": header, "twist": twist} if settings.message == "TwistStamped" else twist
