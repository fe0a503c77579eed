"""LeRobot and gym-hil, from the folder that .ci/robot-learning makes."""

from support import require
from support.ros import CACHE


def packages():
    folder = CACHE / "myowire" / "robot-learning"
    require((folder / "installed").exists(), "LeRobot and gym-hil are not installed: run .ci/robot-learning")
    return folder
