"""What an arm has beyond a base's velocity: joints to jog, a pose to follow and a gripper. Time is passed in."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from myowire import Command, Velocity, unknown
from myowire_plugins.outputs.ros import messages
from myowire_plugins.outputs.ros.following import Follower
from myowire_plugins.outputs.ros.gripper import CONTROLS, Gripper
from myowire_plugins.outputs.ros.link import Link
from myowire_plugins.outputs.ros.services import Services
from myowire_plugins.outputs.ros.settings import POSE, RosSettings, Trigger
from myowire_plugins.outputs.ros.stops import Stops

GRIPPER_ACTION = "control_msgs/action/GripperCommand"
SERVO_TYPES = {"joints": 0, "twist": 1, "pose": 2}  # moveit_msgs/ServoCommandType
_SILENCE_S = 2.0
_REPORT_MS = 20
_MAX_STEP_S = 0.1


class Arm:
    """An arm obeys one kind of command at a time. The pose goes before the joints, and those before the twist."""

    def __init__(
        self,
        settings: RosSettings,
        link: Link,
        stops: Stops,
        services: Services,
        tell: Callable[[str], None],
        log: Callable[[Command], object],
    ) -> None:
        self._settings, self._link, self._stops, self._services, self._log = settings, link, stops, services, log
        self.follower, self._gripper = Follower(settings, stops, tell), Gripper(settings)
        self._needed_joints = [*settings.joints, *filter(None, [settings.gripper_joint])]
        self._known_joints: dict[str, None] = {}
        self._joints_at = self._stepped_at = -math.inf
        self._clutched = False
        self._servo_type = self._refusal = ""

    def greet(self) -> None:
        """Subscribes on a new connection."""
        self.follower.greet()
        self._link.announce("subscribe", self._settings.pose_topic, POSE, throttle_rate=_REPORT_MS)
        if self._needed_joints:
            topic = self._settings.joint_state_topic
            self._link.announce("subscribe", topic, "sensor_msgs/JointState", throttle_rate=_REPORT_MS)

    def take(self, topic: str, message: Any, now: float) -> None:
        """Reads a report. Several nodes may each tell of some of the joints."""
        if topic == self._settings.pose_topic:
            self.follower.take(messages.read_tool_pose(message), now)
        elif topic == self._settings.joint_state_topic:
            names, self._joints_at = list(map(str, message["name"])), now
            self._known_joints |= dict.fromkeys(names)
            if self._settings.gripper_joint in names:
                position = float(message["position"][names.index(self._settings.gripper_joint)])
                self._gripper.reported = position if math.isfinite(position) else None

    def problem(self, now: float) -> str:
        """Why the arm may not move, if so. A refused goal is told once."""
        settings, refusal, self._refusal = self._settings, self._refusal, ""
        if self._needed_joints and now > self._joints_at + _SILENCE_S:
            return (
                f"No joint state arrives on {settings.joint_state_topic}. "
                "Start the robot's joint_state_broadcaster, or correct joint_state_topic."
            )
        for joint in self._needed_joints:
            if joint not in self._known_joints:
                return f"On {settings.joint_state_topic}: {unknown('joint', joint, self._known_joints)}"
        if settings.pose_topic and now > self.follower.reported_at + _SILENCE_S:
            return (
                f"No pose arrives on {settings.pose_topic}. Publish the end effector's geometry_msgs/PoseStamped "
                "there, as ros2_control's pose_broadcaster does, or correct pose_topic."
            )
        return refusal

    def has(self, control: str) -> bool:
        """Whether `set` takes this control."""
        return control in self._settings.arm_buttons or (control == "grip" and self._settings.has_gripper)

    def set(self, control: str, value: float) -> None:
        """The clutch, or one of the gripper's controls, has a new value."""
        if control in CONTROLS:
            self._gripper.set(control, value)
        else:
            self._clutched = bool(value)

    def halt(self, now: float) -> None:
        """Lets go of the clutch. A goal is never cancelled, as ros2_control would then stop squeezing."""
        self._clutched = False
        self.follower.release(now)
        self._gripper.halt()

    def kind(self, speeds: Mapping[str, float], twisting: bool) -> str:
        """The kind of command to send now, or nothing at rest."""
        jogging = any(speeds[joint] for joint in self._settings.joints)
        return "pose" if self._clutched else "joints" if jogging else "twist" if twisting else ""

    def drive(self, kind: str, velocity: Velocity, speeds: Mapping[str, float], now: float) -> None:
        """Sends all but the twist, after stopping the kinds that have ended."""
        elapsed_s, self._stepped_at = min(now - self._stepped_at, _MAX_STEP_S), now
        if kind != "joints":
            self._stops.stop(self._settings.joint_topic if self._settings.joints else "")
        if kind == "pose":
            self.follower.follow(velocity, elapsed_s, now)
        else:
            self.follower.release(now)
        if kind in ("joints", "twist"):
            self.follower.give_way()
        if kind == "joints":
            self._stops.move(self._settings.joint_topic, messages.jog_message(self._settings, speeds))
        self._switch_servo(kind)
        self._grip(elapsed_s)

    def _switch_servo(self, kind: str) -> None:
        """Asks at each start, since Servo may have been restarted, and one call at a time, to keep their order."""
        service = self._settings.servo_service
        if not kind:
            self._servo_type = ""
        elif service and kind != self._servo_type and not self._services.awaits(service):
            self._servo_type, request = kind, {"command_type": SERVO_TYPES[kind]}
            self._services.call(Trigger(service=service, type="moveit_msgs/ServoCommandType", message=request))

    def _grip(self, elapsed_s: float) -> None:
        """One goal at a time, so that an old one cannot overtake a new one."""
        settings = self._settings
        self._gripper.step(elapsed_s)
        if self._services.awaits(settings.gripper_action) or (position := self._gripper.take_position()) is None:
            return
        if settings.gripper_topic:
            data = position if settings.gripper_message == "Float64" else [position]
            self._stops.send(settings.gripper_topic, {"data": data})
            return
        command = {"position": position, "max_effort": settings.gripper_max_effort}
        self._services.send_goal(settings.gripper_action, GRIPPER_ACTION, {"command": command}, self._refused)
        self._log(Command(settings.gripper_action, "control_msgs/GripperCommand", command))

    def _refused(self, complaint: str) -> None:
        self._refusal = complaint
