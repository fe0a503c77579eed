"""myowire's values as ROS messages, and back. ROS counts y and turns to the left."""

import json
import math
from collections.abc import Collection, Mapping
from typing import Any

from myowire import GestureEnd, GestureStart, Pose, ToolPose, Velocity
from myowire_plugins.outputs.ros.settings import RosSettings

GRIPPER_ACTIONS = {"GripperCommand": "control_msgs/GripperCommand", "ParallelGripperCommand": "sensor_msgs/JointState"}
"""Each action, and the type of its goal's `command`."""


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


def tool_pose_message(frame: str, pose: ToolPose) -> dict[str, Any]:
    """A geometry_msgs/PoseStamped."""
    position = dict(zip("xyz", pose.position, strict=True))
    orientation = dict(zip("wxyz", pose.quaternion, strict=True))
    return {"header": {"frame_id": frame}, "pose": {"position": position, "orientation": orientation}}


def read_tool_pose(message: Any) -> ToolPose:
    """From a geometry_msgs/PoseStamped. ros2_control reports NaN for a pose that it does not know."""
    position, orientation = message["pose"]["position"], message["pose"]["orientation"]
    return ToolPose(tuple(position[name] for name in "xyz"), tuple(orientation[name] for name in "wxyz")).checked()


def read_stamp_s(message: Any) -> float:
    """The stamp in a ROS 2 or ROS 1 header, or NaN."""
    match message:
        case {"header": {"stamp": {"sec": seconds, "nanosec": nanos} | {"secs": seconds, "nsecs": nanos}}}:
            return float(seconds + nanos / 1e9)
    return math.nan


def grip(settings: RosSettings, action_type: str, position: float) -> dict[str, Any]:
    """The `command` of a gripper's goal."""
    if action_type == "GripperCommand":
        return {"position": position, "max_effort": settings.gripper_max_effort}
    names = [settings.gripper_joint] if settings.gripper_joint else []
    return {"name": names, "position": [position], "effort": [settings.gripper_max_effort]}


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
