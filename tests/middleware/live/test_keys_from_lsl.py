"""The main job: a real person's recording, over LSL, presses keys in an X server."""

import psutil
import pytest

from support.data import join
from support.live import Run, Streamer
from support.stalls import repeat_if_stalled, watched

pytestmark = pytest.mark.realtime

PROFILE = """
[outputs.keys]
plugin = "keyboard"

[[bind]]
when = "fist"
hold = "keys.space"

[[bind]]
when = "radial"
hold = "keys.left"

[[bind]]
when = "extension"
tap = "keys.e"
"""


def test_each_gesture_is_one_press(person, keys, tmp_path):
    (tmp_path / "keys.toml").write_text(PROFILE)
    trials = [person.trial(name, before_s=0.5, after_s=1.5, hold_s=2) for name in ("fist", "extension", "radial")]

    def play():
        keys.events.clear()
        with Streamer(person.rest(5).samples) as stream:
            options = ["--source", f"lsl:{stream.name}", "--model", person.model, "--profile", tmp_path / "keys.toml"]
            with Run(tmp_path, *options) as run:
                run.wait_resting()
                with watched():
                    stream.play(join(*trials).samples)
                    keys.wait_released()
                    assert run.events("fault") == []
                mapped = "".join(region.path for region in psutil.Process(run.process.pid).memory_maps())
                assert run.quit() == 0
        return run, mapped

    run, mapped = repeat_if_stalled(play)
    assert keys.trace == ["+space", "-space", "+e", "-e", "+Left", "-Left"]
    fist_s, tap_s, _ = (up.at - down.at for down, up in zip(keys.events[::2], keys.events[1::2], strict=True))
    assert fist_s > 1 > tap_s > 0.02
    assert [event["gesture"] for event in run.events("gesture_start")] == ["fist", "extension", "radial"]
    assert "onnxruntime" in mapped
    assert "/torch/" not in mapped
    assert "/sklearn/" not in mapped
