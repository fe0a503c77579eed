"""myowire's values as ROS messages, and back. ROS counts y and turns to the left."""

import json
import math
from collections.abc import Collection
from typing import Any

from myowire import GestureEnd, GestureStart, Pose, Velocity
from myowire_plugins.outputs.ros.settings import RosSettings


def velocity_message(settings: RosSettings, velocity: Velocity, pressed: Collection[str] = ()) -> dict[str, Any]:
    """A header has no stamp, so rosbridge fills it in from the robot's clock."""
    forward, left, up, turn = velocity.forward, 0.0 - velocity.right, velocity.up, 0.0 - velocity.yaw
    header = {"frame_id": settings.frame_id}
    if settings.message == "Joy":
        speed = settings.max_speed_m_s
        sticks = (left, speed), (forward, speed), (turn, settings.max_yaw_deg_s), (up, settings.max_climb_m_s)
        axes = [value / limit if limit else 0.0 for value, limit in sticks]
        return {"header": header, "axes": axes, "buttons": [int(name in pressed) for name in settings.buttons]}
    twist = {"linear": {"x": forward, "y": left, "z": up}, "angular": {"x": 0.0, "y": 0.0, "z": math.radians(turn)}}
    return {"header": header, "twist": twist} if settings.message == "TwistStamped" else twist


def gesture_message(event: GestureStart | GestureEnd) -> dict[str, Any]:
    """A std_msgs/String of JSON."""
    kind = "gesture_start" if isinstance(event, GestureStart) else "gesture_end"
    return {"data": json.dumps({"t": event.t, "event": kind, "gesture": event.gesture, "band": event.band})}


def read_battery_percent(message: Any) -> int:
    """From a sensor_msgs/BatteryState."""
    charge = float(message["percentage"])  # from 0 to 1 by the standard, but a TurtleBot 3 counts to 100
    return max(0, min(100, round(charge * 100 if charge <= 1 else charge)))


def read_pose(message: Any) -> Pose:
    """From a nav_msgs/Odometry, in its own frame."""
    pose = message["pose"]["pose"]
    x, y = (float(pose["position"][name]) for name in "xy")
    qx, qy, qz, qw = (float(pose["orientation"][name]) for name in "xyzw")
    left = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz))
    if not math.isfinite(x + y + left):
        raise ValueError("the position is unknown")
    return Pose(x, -y, -math.degrees(left))
