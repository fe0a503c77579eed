"""The settings of any arm."""

from collections.abc import Sequence
from typing import Literal

from myowire.api.output import Control
from myowire.api.vehicle import VehicleSettings
from myowire.settings import setting

Way = Literal["forward", "right", "up", "yaw", "roll", "pitch"]
_CLUTCH = [Control("follow", "button", "the end effector turns with the wearer's arm")]
_GRIPPER = [
    Control("close", "button", "closes the gripper, which then stays"),
    Control("open", "button", "opens the gripper, which then stays"),
    Control("grip", "axis", "closes the gripper this far, and opens it again when let go"),
]


class ArmSettings(VehicleSettings):
    """An arm's axes and limits."""

    axes: list[Way] = setting("The ways in which the robot can move.", default=["forward", "right", "up", "yaw"])
    max_roll_deg_s: float = setting("The rate of roll at full deflection.", default=45.0, low=0)
    max_pitch_deg_s: float = setting("The rate of pitch at full deflection.", default=45.0, low=0)
    joints: list[str] = setting("The joints to jog. Each becomes an axis.", default=[])
    max_joint_deg_s: float = setting("A joint's speed at full deflection.", default=20.0, low=0)

    follow_band: str = setting("The armband to follow, if there are two.", default="")
    max_follow_deg: float = setting("How far it may turn in one hold of follow.", default=60.0, low=0, high=170)
    max_follow_deg_s: float = setting("How fast it may turn while following.", default=45.0, low=0, high=360)
    facing_deg: float = setting("How far forward is to the left of x, in the pose's frame.", default=0.0)

    gripper_stroke_s: float = setting("The least time from open to closed.", default=1.0, low=0.1)
    gripper_delay_s: float = setting("How long grip must stay lower before it opens.", default=0.4, low=0.2, high=10)

    @property
    def steered_axes(self) -> Sequence[str]:
        """Those of `axes` that can be commanded."""
        return self.axes

    @property
    def has_pose(self) -> bool:
        """Whether the arm reports a pose, and so can follow."""
        return True

    @property
    def has_gripper(self) -> bool:
        """Whether there is a gripper to command."""
        return True

    @property
    def tool_controls(self) -> list[Control]:
        """The clutch and the gripper's controls, as far as the arm has them."""
        return _CLUTCH * self.has_pose + _GRIPPER * self.has_gripper

    @property
    def control_names(self) -> list[str]:
        """The name of every control. Extend it with your own, and a clash is refused."""
        return [*self.axes, *self.joints, *(control.name for control in self.tool_controls)]
