"""Pick up a cube with MuJoCo's Panda. docs/teleoperation.md has the set-up and the gestures.

python examples/mujoco_panda.py myo
"""

import sys
import time

from gym_hil import PassiveViewerWrapper
from gym_hil.envs import PandaPickCubeGymEnv

from myowire import Gestures, now

STEP_S = 0.04


def teleoperate(gestures, env):
    """Steps the simulation in real time, until the gestures end."""
    due_at = now()
    while gestures.running:
        closure = env.unwrapped.get_gripper_pose()[0] / 255
        command = gestures.command(closure=closure)
        forward, right, up, _ = (speed * STEP_S for speed in command.velocity)
        squeeze = 0 if command.closure is None else command.closure - closure
        env.step([forward, -right, up, 0, 0, 0, squeeze])
        due_at = max(due_at + STEP_S, now())
        time.sleep(max(0, due_at - now()))


if __name__ == "__main__":
    with (
        PassiveViewerWrapper(PandaPickCubeGymEnv(control_dt=STEP_S)) as env,
        Gestures(*sys.argv[1:], profile="arm") as gestures,
    ):
        env.reset()
        teleoperate(gestures, env)
