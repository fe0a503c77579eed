"""Joint targets for an SO-101, starting from where the robot is."""

import math
from dataclasses import dataclass
from typing import Any

from lerobot.teleoperators import TeleoperatorConfig

import myowire
from lerobot_teleoperator_myowire.base import BandConfig, BandTeleoperator

JOINTS = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll")
MAX_LEAD_DEG = 12.0  # of a target over the robot's feedback
_MAX_STEP_S = 0.1  # so a pause between episodes makes no jump
_DEG_PER_TICK = 360 / 4095
_OPEN = 100.0


@TeleoperatorConfig.register_subclass("myowire_so101")
@dataclass(kw_only=True)
class MyowireSO101Config(BandConfig):
    """`port`, `robot_id` and `use_degrees` are the follower's. With no `port`, call `send_feedback` first."""

    profile: str = "so101"
    port: str = ""
    robot_id: str | None = None
    use_degrees: bool = True


class MyowireSO101(BandTeleoperator):
    """Jogs each joint within the follower's calibrated range."""

    config_class = MyowireSO101Config
    name = "myowire_so101"
    config: MyowireSO101Config

    def __init__(self, config: MyowireSO101Config) -> None:
        super().__init__(config)
        self._targets: dict[str, float] = {}
        self._measured: dict[str, float] = {}
        self._reach = dict.fromkeys(JOINTS, 180.0 if config.use_degrees else 100.0)  # either way from the middle
        self._stepped_at = myowire.now()

    @property
    def action_features(self) -> dict[str, type]:
        return {f"{motor}.pos": float for motor in (*JOINTS, "gripper")}

    @property
    def feedback_features(self) -> dict[str, type]:
        return self.action_features

    def send_feedback(self, feedback: dict[str, Any]) -> None:
        """Takes the robot's observation. Given at every step, it keeps the targets near the robot."""
        measured = {key.removesuffix(".pos"): float(feedback.get(key, math.nan)) for key in self.feedback_features}
        if unknown := [motor for motor, position in measured.items() if not math.isfinite(position)]:
            raise myowire.MyowireError(f"The feedback has no position for {unknown[0]}.pos. Pass an SO-101's own.")
        self._measured, self._targets = measured, self._targets or measured.copy()

    def get_action(self) -> dict[str, float]:
        command = self._command(1 - self._targets.get("gripper", _OPEN) / _OPEN)
        if not self._targets:
            raise myowire.MyowireError(
                "Where the robot is must be known first. Give its --teleop.port and --teleop.robot_id, "
                "or pass its observation to `send_feedback`."
            )
        elapsed_s, self._stepped_at = min(myowire.now() - self._stepped_at, _MAX_STEP_S), myowire.now()
        for joint in JOINTS:
            self._targets[joint] = self._stepped(joint, command.speeds.get(joint, 0.0) * elapsed_s)
        if command.closure is not None:
            self._targets["gripper"] = _OPEN * (1 - command.closure)
        self._measured = {}
        return {f"{motor}.pos": target for motor, target in self._targets.items()}

    def _stepped(self, joint: str, step: float) -> float:
        """A joint at rest keeps its target, since following its measured position would let it sag."""
        last = self._targets[joint]
        measured = self._measured.get(joint, last)
        if abs(last - measured) > 2 * MAX_LEAD_DEG:  # something else has moved it, such as a simulator's reset
            return measured
        beyond_range = abs(last + step) > max(self._reach[joint], abs(last))
        beyond_lead = abs(last + step - measured) > max(MAX_LEAD_DEG, abs(last - measured))
        return last if beyond_range or beyond_lead else last + step

    def _find_robot(self) -> None:
        """LeRobot's commands give a teleoperator no feedback, so it reads the follower once, and frees its port."""
        self._targets, config = {}, self.config
        if not config.port:
            return
        from lerobot.robots.so_follower import SO101Follower, SO101FollowerConfig

        robot = SO101Follower(SO101FollowerConfig(port=config.port, id=config.robot_id, use_degrees=config.use_degrees))
        robot.bus.connect()
        try:
            if not (robot.calibration and robot.is_calibrated):  # connecting would then calibrate it, and move it
                raise myowire.MyowireError(
                    f"The SO-101 on {config.port} is not calibrated as {config.robot_id!r}. "
                    "Give its --robot.id as --teleop.robot_id, or run lerobot-calibrate."
                )
            self.send_feedback({f"{motor}.pos": at for motor, at in robot.bus.sync_read("Present_Position").items()})
        finally:
            robot.bus.disconnect(disable_torque=False)
        for joint in JOINTS if config.use_degrees else ():
            calibration = robot.calibration[joint]
            self._reach[joint] = (calibration.range_max - calibration.range_min) * _DEG_PER_TICK / 2
