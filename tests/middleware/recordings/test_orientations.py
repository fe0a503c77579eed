"""A recording replays whole: with the armband's orientation in its place among the samples."""

import json

import numpy as np
import pytest

from myowire import Notice, Opened, Orientation, Samples, Setpoint, StreamInfo, load_model, read_recording, registry
from myowire.app.cli.main import main
from myowire.app.demo import simulated_recording
from myowire.engine import Engine
from support.profiles import attitude, profile

PROFILE = '[outputs.pad]\nplugin = "virtual"\naxes = ["x"]\n[[bind]]\ntilt = "left"\naxis = "pad.x"\n'


@pytest.fixture
def take(tmp_path):
    """Four seconds of rest, in which the arm turns left by 10 degrees a second."""
    samples = simulated_recording("rest:4").samples
    recorder = registry.create("observer", "recorder", {"path": str(tmp_path / "take.csv")})
    recorder.observe(Opened(StreamInfo("band", 8, 200, speed=100)))
    for row in range(0, len(samples), 4):
        recorder.observe(Samples(samples[row : row + 4]))
        recorder.observe(Orientation(attitude(yaw=row / 20), t=(row + 4) / 200))
    recorder.close()
    return tmp_path / "take.csv"


def test_replay_tilts_as_the_arm_did(take, sim_model, tmp_path):
    (tmp_path / "tilt.toml").write_text(PROFILE)
    options = ["--model", sim_model, "--profile", tmp_path / "tilt.toml", "--events", tmp_path / "log"]
    assert main(["replay", str(take), *map(str, options)]) == 0
    events = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    tilts = {event["t"]: event["values"].get("x") for event in events if event["event"] == "setpoint"}
    assert (tilts[1.5], tilts[max(tilts)]) == (pytest.approx(1 / 3, abs=0.03), 1)
    assert not [event for event in events if event["event"] == "notice"]


def test_the_file_source_gives_each_orientation_in_its_place(take):
    source, seen, rows = registry.from_spec("source", f"file:{take},speed=1e6"), [], 0
    source.listen(lambda event: isinstance(event, Orientation) and seen.append((rows, event)))
    source.open()
    while rows < 800:
        rows += len(source.read())
    assert [row for row, _ in seen] == list(range(4, 800, 4))
    assert [event.angles_deg[2] for _, event in seen] == pytest.approx(np.arange(199) / 5)


def test_events_of_the_first_release_and_damaged_ones_are_read_as_far_as_they_can_be(take):
    whole, events = read_recording(take), take.with_suffix(".events.jsonl")
    records = [json.loads(line) for line in events.read_text().splitlines()]
    lines = [json.dumps({key: value for key, value in record.items() if key != "sample"}) for record in records]
    damaged = ['{"t": 0, "event": "orientation", "quaternion": [0, 0, 0, 0]}', '{"t": 0, "event": "orientation", "qu']
    events.write_text("\n".join([damaged[0], *lines, damaged[1]]))
    again = read_recording(take)
    assert again.orientations == whole.orientations
    assert "Some orientations in take.events.jsonl cannot be read" in " ".join(again.warnings)
    assert [row for row, _ in again.cut(10, 21).orientations] == [2, 6, 10]


@pytest.mark.parametrize(("band", "words"), [("", []), ("left", []), ("right", ["the band 'right' gives no"])])
def test_tilt_with_no_orientation_is_told_once(band, words, take, sim_model):
    model, recording, events = load_model(sim_model), read_recording(take), []
    engine = Engine({"left": model, "right": model}, profile(f'tilt="left", axis="keys.x", band="{band}"'))
    for kind in (Notice, Setpoint):
        engine.bus.subscribe(kind, events.append)
    engine.push(recording.samples, "right")
    engine.play(recording, "left")
    notices = [event.message for event in events if isinstance(event, Notice)]
    assert len(notices) == len(words)
    assert all(word in notice for word, notice in zip(words, notices, strict=True))
    assert any(isinstance(event, Setpoint) and event.values for event in events) == (not words)
