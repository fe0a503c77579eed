"""What each released format version saved still opens, and still does what it did.

Each numbered folder holds files made from the simulated armband. They are never edited or made again.
"""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from myowire import calibrate, load_model, read_recording, replay
from myowire.app.demo import simulated_recording
from myowire.calibration import steps_of
from myowire.models.file import FORMAT_VERSION
from myowire.profiles.format import VERSION
from support import myowire
from support.presses import pressed

VERSIONS = sorted(folder for folder in Path(__file__).parent.iterdir() if folder.name.isdecimal())


def test_the_current_formats_have_their_files():
    assert int(VERSIONS[-1].name) == max(FORMAT_VERSION, VERSION)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_the_recording_opens_whole(folder):
    recording = read_recording(folder / "play.csv")
    assert (recording.samples.shape, recording.rate_hz, recording.warnings) == ((1000, 8), 200, ())
    assert np.unique(recording.labels, return_counts=True)[1].tolist() == [200, 200, 600]


@pytest.mark.parametrize(
    "model", [path for folder in VERSIONS for path in sorted(folder.glob("*.model"))], ids=lambda path: path.name
)
def test_each_model_presses_the_profiles_keys(model, tmp_path):
    assert {"rest", "fist", "flexion"} <= set(load_model(model).gestures)
    files = ["--model", model, "--profile", model.with_name("profile.toml"), "--events", tmp_path / "events"]
    myowire("replay", model.with_name("play.csv"), *files)
    events = [json.loads(line) for line in (tmp_path / "events").read_text().splitlines()]
    assert [event["gesture"] for event in events if event["event"] == "gesture_start"] == ["fist", "flexion"]
    held = [list(event["values"]) for event in events if event["event"] == "setpoint"]
    assert [keys for keys, _ in itertools.groupby(held)] == [["space"], [], ["left"], []]


@pytest.mark.parametrize(
    "model", [path for folder in VERSIONS for path in sorted(folder.glob("*.model"))], ids=lambda path: path.name
)
def test_each_model_takes_a_warm_up_and_daily_movement(model):
    warm_up = simulated_recording("rest:2 fist:0.8 rest:1.2 flexion:0.8 rest:1", seed=4)
    typing = simulated_recording("typing:6", seed=5).samples
    taught = calibrate(typing, labels=["rest"] * len(typing), base=calibrate(warm_up, base=model))
    assert steps_of(taught)[-1] == "daily movement"
    assert pressed(replay(read_recording(model.with_name("play.csv")), taught)) == ["fist", "flexion"]
