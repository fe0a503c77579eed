"""End-effector actions, as LeRobot's gamepad gives them."""

import math
from dataclasses import dataclass

from lerobot.teleoperators import TeleoperatorConfig

import myowire
from lerobot_teleoperator_myowire.base import BandConfig, BandTeleoperator

CLOSE, STAY, OPEN = 0, 1, 2
_GRIP_S = 0.1  # a moving gripper gets a new closure at least this often, whatever LeRobot's rate


@TeleoperatorConfig.register_subclass("myowire")
@dataclass(kw_only=True)
class MyowireConfig(BandConfig):
    """`full_speed_m_s` is the speed that gives a delta of 1."""

    full_speed_m_s: float = 0.1


class Myowire(BandTeleoperator):
    """Deltas from -1 to 1, with x forward, y left and z up. The gripper closes, stays or opens."""

    config_class = MyowireConfig
    name = "myowire"
    config: MyowireConfig

    def __init__(self, config: MyowireConfig) -> None:
        super().__init__(config)
        if not config.full_speed_m_s > 0:
            raise myowire.MyowireError(f"full_speed_m_s is {config.full_speed_m_s}, but must be above 0.")
        self._closure: float | None = None
        self._gripper, self._gripped_at = STAY, -math.inf

    @property
    def action_features(self) -> dict[str, type]:
        return {"delta_x": float, "delta_y": float, "delta_z": float, "gripper": int}

    def get_action(self) -> dict[str, float]:
        command = self._command()
        if command.closure is not None and command.closure != self._closure:
            self._gripper = CLOSE if command.closure > (self._closure or 0.0) else OPEN
            self._closure, self._gripped_at = command.closure, myowire.now()
        forward, right, up, _ = (max(-1.0, min(1.0, speed / self.config.full_speed_m_s)) for speed in command.velocity)
        gripper = self._gripper if myowire.now() < self._gripped_at + _GRIP_S else STAY
        return {"delta_x": forward, "delta_y": 0.0 - right, "delta_z": up, "gripper": gripper}
