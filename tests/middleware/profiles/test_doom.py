"""A real person's recording plays a real game through the shipped profile, as the game's own demo file shows."""

import pytest

from support.data import Person, join
from support.doom import doom, moves
from support.live import Run, Streamer

pytestmark = pytest.mark.realtime


def test_a_recording_walks_turns_and_fires(xserver, tmp_path):
    person = Person(tmp_path, "22222-1")  # whose gestures are all told apart, so that any slip here is the profile's
    gestures = ["flexion", "extension", "radial", "fist", "ulnar", "fist", "ulnar"]
    trials = [person.trial(name, before_s=0.5, after_s=1.5, hold_s=2) for name in gestures]
    with Streamer(person.rest(5).samples) as stream, doom(tmp_path):
        options = ["--source", f"lsl:{stream.name}", "--model", person.model, "--profile", "doom"]
        with Run(tmp_path, *options) as run:
            run.wait_resting()
            stream.play(join(*trials).samples)
            run.wait_resting()
            assert run.quit() == 0

    played = moves((tmp_path / "demo.lmp").read_bytes())
    assert [name for name, _ in played if name] == ["left", "right", "walk", "fire", "walk", "walk+fire", "walk"]
    assert all(tics > 10 for name, tics in played if name)
    assert played[0][0] == played[-1][0] == ""
