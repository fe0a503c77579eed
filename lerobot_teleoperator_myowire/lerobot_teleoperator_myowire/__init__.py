"""LeRobot teleoperators for myowire: `--teleop.type=myowire` and `--teleop.type=myowire_so101`."""

from lerobot_teleoperator_myowire.end_effector import Myowire, MyowireConfig
from lerobot_teleoperator_myowire.so101 import MyowireSO101, MyowireSO101Config

__all__ = ["Myowire", "MyowireConfig", "MyowireSO101", "MyowireSO101Config"]
