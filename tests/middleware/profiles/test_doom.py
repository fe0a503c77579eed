"""A real person's recording plays a real game through the shipped profile, as the game's own demo file shows."""

import numpy as np
import pytest

from myowire import Recording
from myowire.calibration import calibrate
from myowire.models import save_model
from support.data import Person, join, unpacked
from support.doom import doom, moves, weapons
from support.live import Run, Streamer

pytestmark = pytest.mark.realtime


def test_a_recording_walks_turns_fires_and_changes_weapon(xserver, tmp_path):
    person = Person(tmp_path, "22222-1")  # whose gestures are all told apart, so that any slip here is the profile's
    gestures = ["flexion", "extension", "radial", "fist", "ulnar", "fist", "ulnar"]
    trials = [person.trial(name, before_s=0.5, after_s=1.5, hold_s=2) for name in gestures]
    menu = [("ulnar", 0.4), ("radial", 1.3)]
    steps = [*menu, ("fist", 0.4), *menu, ("extension", 0.4), ("fist", 0.4)]
    with Streamer(person.rest(5).samples) as stream, doom(tmp_path):
        options = ["--source", f"lsl:{stream.name}", "--model", person.model, "--profile", "doom"]
        with Run(tmp_path, *options) as run:
            run.wait_resting()
            stream.play(join(*trials).samples)
            stream.play(np.concatenate([person.burst(name, 2, seconds) for name, seconds in steps]))
            run.wait_resting()
            assert run.quit() == 0

    played = moves((tmp_path / "demo.lmp").read_bytes())
    before_the_menu = ["left", "right", "walk", "fire", "walk", "walk+fire", "walk"]
    assert [name for name, _ in played if name] == [*before_the_menu, "walk", "walk"]  # opening it takes a step
    assert weapons((tmp_path / "demo.lmp").read_bytes()) == [1, 2]
    assert all(tics > 10 for name, tics in played if name)
    assert played[0][0] == played[-1][0] == ""


def test_a_recorded_pair_turns_and_fires_at_once(xserver, tmp_path):
    motions = {"rest": 1, "flexion": 2, "extension": 3, "fist": 8, "flexion+fist": 17, "extension+fist": 18}

    def clip(name, trial):
        """Five seconds, with the motion somewhere inside, by a person whom the shipped weights never saw."""
        path = unpacked("ss-stm") / "SS-STM" / "sub4" / f"M{motions[name]}T{trial}.csv"
        samples = np.rint(128 * np.loadtxt(path, delimiter=",")).astype("f4")
        return Recording(samples, 200.0, np.full(len(samples), name))

    taught = [
        part for trial in (1, 2) for name in motions for part in (clip("rest", trial).cut(0, 200), clip(name, trial))
    ]
    save_model(calibrate([join(*taught, clip("rest", 1).cut(200, 400))]), tmp_path / "person.model")
    with Streamer(clip("rest", 3).samples) as stream, doom(tmp_path):
        options = ["--source", f"lsl:{stream.name}", "--model", tmp_path / "person.model", "--profile", "doom"]
        with Run(tmp_path, *options) as run:
            run.wait_resting()
            stream.play(join(clip("flexion+fist", 3), clip("extension+fist", 3)).samples)
            run.wait_resting()
            assert run.quit() == 0

    played = moves((tmp_path / "demo.lmp").read_bytes())
    assert [name for name, tics in played if name and tics > 10] == ["left+fire", "right+fire"]
    assert played[0][0] == played[-1][0] == ""
