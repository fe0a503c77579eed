"""myowire's values as ROS messages, and back. ROS counts y and turns to the left."""

import json
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from myowire import GestureEnd, GestureStart, Pose, Velocity
from myowire_plugins.outputs.ros.quaternion import Quaternion
from myowire_plugins.outputs.ros.settings import RosSettings


def velocity_message(
    settings: RosSettings, velocity: Velocity, pressed: Collection[str] = (), roll: float = 0.0, pitch: float = 0.0
) -> dict[str, Any]:
    """`roll` and `pitch` are in degrees a second. A header has no stamp, so rosbridge fills in the robot's time."""
    forward, left, up, turn = velocity.forward, 0.0 - velocity.right, velocity.up, 0.0 - velocity.yaw
    dip = 0.0 - pitch
    header = {"frame_id": settings.frame_id}
    if settings.message == "Joy":
        speed = settings.max_speed_m_s
        sticks = [(left, speed), (forward, speed), (turn, settings.max_yaw_deg_s), (up, settings.max_climb_m_s)]
        if {"roll", "pitch"} & set(settings.axes):
            sticks += [(roll, settings.max_roll_deg_s), (dip, settings.max_pitch_deg_s)]
        axes = [value / limit if limit else 0.0 for value, limit in sticks]
        return {"header": header, "axes": axes, "buttons": [int(name in pressed) for name in settings.buttons]}
    angular = {"x": math.radians(roll), "y": math.radians(dip), "z": math.radians(turn)}
    twist = {"linear": {"x": forward, "y": left, "z": up}, "angular": angular}
    return {"header": header, "twist": twist} if settings.message == "TwistStamped" else twist


def jog_message(settings: RosSettings, speeds_deg_s: Mapping[str, float]) -> dict[str, Any]:
    """A control_msgs/JointJog that names every joint, so that it can also stop them."""
    velocities = [math.radians(speeds_deg_s.get(joint, 0.0)) for joint in settings.joints]
    return {"header": {"frame_id": settings.frame_id}, "joint_names": settings.joints, "velocities": velocities}


class ToolPose(NamedTuple):
    """An end effector's pose. The orientation is a unit quaternion (w, x, y, z)."""

    frame: str
    position: tuple[float, ...]
    orientation: Quaternion


def tool_pose_message(pose: ToolPose) -> dict[str, Any]:
    """A geometry_msgs/PoseStamped."""
    position, orientation = dict(zip("xyz", pose.position, strict=True)), pose.orientation._asdict()
    return {"header": {"frame_id": pose.frame}, "pose": {"position": position, "orientation": orientation}}


def read_tool_pose(message: Any) -> ToolPose:
    """From a geometry_msgs/PoseStamped. ros2_control reports NaN for a pose that it does not know."""
    position = tuple(float(message["pose"]["position"][name]) for name in "xyz")
    if not math.isfinite(sum(position)):
        raise ValueError("the position is unknown")
    orientation = Quaternion.of(message["pose"]["orientation"][name] for name in "wxyz")
    return ToolPose(str(message["header"]["frame_id"]), position, orientation)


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
