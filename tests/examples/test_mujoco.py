"""The example on the real MuJoCo. It needs OpenGL, so it runs in a process of its own: this file, as a script."""

import json
import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from myowire import Gestures, now, registry
from support import robot_learning
from support.stalls import repeat_if_stalled, watched

EXAMPLE = Path(__file__).parents[2] / "examples" / "mujoco_panda.py"

pytestmark = pytest.mark.realtime


def test_the_panda_lifts_the_cube_and_keeps_it_when_the_signal_stops(sim_model, xserver, monkeypatch):
    assert len(EXAMPLE.read_text().splitlines()) < 40
    for path in (robot_learning.packages(), Path(__file__).parents[1]):
        monkeypatch.setenv("PYTHONPATH", str(path), prepend=os.pathsep)

    def attempt():
        with watched():
            done = subprocess.run([sys.executable, __file__, sim_model], capture_output=True, text=True, timeout=120)
            assert done.returncode == 0, done.stderr
        return np.array(json.loads(done.stdout))

    trace = repeat_if_stalled(attempt)
    since_s, hand, cube_m = trace[:, 0], trace[:, 1:4], trace[:, 4]
    assert np.ptp(hand[since_s < 0.2, 2]) > 0.005, "it was in mid-motion"
    assert np.ptp(hand[since_s > 0.5], axis=0).max() < 0.002
    assert cube_m.min() > 0.1 and np.ptp(cube_m[since_s > 0.5]) < 0.002


def wearer(source, gestures, env, trace):
    """Watches the simulation, and yields at each of its steps. Then the armband falls silent."""
    hand, cube = env.data.sensor("2f85/pinch_pos").data, env.data.sensor("block_pos").data

    def keep(cue, seconds=30.0, until=bool):
        end = now() + seconds
        source.cue(cue)
        while now() < end and not until():
            yield

    yield from keep("rest", 0.5)
    yield from keep("rest@right18", until=lambda: hand[1] < cube[1] + 0.012)
    yield from keep("ulnar", until=lambda: hand[2] < 0.05)
    yield from keep("rest", 0.6)
    yield from keep("flexion", 2)
    yield from keep("rest", 0.6)
    yield from keep("radial", until=lambda: cube[2] > 0.12)
    source.read, silent_at = lambda: time.sleep(0.05), now()
    while now() < silent_at + 1.5:
        trace.append([now() - silent_at, *hand, cube[2]])
        yield
    gestures.stop()


if __name__ == "__main__":
    example, trace = runpy.run_path(str(EXAMPLE)), []
    source, env = registry.create("source", "sim", {"script": ""}), example["PandaPickCubeGymEnv"](control_dt=0.04)
    env.reset()
    env.data.jnt("block").qpos[1] = -0.08  # out of reach without a tilt
    with Gestures(source, sys.argv[1], profile="arm", armed=True) as gestures:
        gestures.wait_ready()
        steps, step = wearer(source, gestures, env, trace), env.step
        env.step = lambda action: (step(action), next(steps, None))
        example["teleoperate"](gestures, env)
    print(json.dumps(trace))
