"""Channels in another order, and signal in other units, than the model's."""

import re
from dataclasses import replace

import numpy as np
import pytest

from myowire import Fault, GestureStart, MyowireError, calibrate, load_model, read_recording, replay
from myowire.app.cli.main import main
from myowire.calibration import drop_gesture
from myowire.models.channels import channel_order, names_in
from myowire.recordings import Recording, write_recording
from support.data import join
from support.presses import only
from support.sensors import Sensors

NAMES, GESTURES = ("flexor", "extensor"), ["flexion", "extension"]


def swapped(recording):
    return replace(recording, samples=recording.samples[:, ::-1], channel_names=recording.channel_names[::-1])


def presses(recording, model):
    return [event.gesture for event in only(GestureStart, replay(recording, model))]


@pytest.fixture(scope="module")
def takes(person):
    """Two calibrations and some play, from a sensor on each side of the arm."""
    channels = [np.abs(person.steady(name, 0)).mean(0).argmax() for name in GESTURES]

    def take(cue, rest_s):
        whole = join(person.rest(rest_s), *(person.trial(name, cue, before_s=1, after_s=1.5) for name in GESTURES))
        return Recording(whole.samples[:, channels], 200, whole.labels, channel_names=NAMES)

    return take(0, 10), take(1, 5), take(2, 0.5)


def test_named_channels_are_matched_in_play_and_in_every_lesson(takes):
    first, second, play = takes
    model = calibrate([first, swapped(second)])
    assert presses(play, model) == presses(swapped(play), model) == GESTURES
    assert presses(swapped(play).samples, model) != GESTURES
    grown = calibrate(swapped(second), base=model)
    assert presses(play, grown) == presses(swapped(play), grown) == GESTURES
    assert names_in(drop_gesture(grown, "flexion")) == NAMES


@pytest.mark.realtime
def test_a_live_source_is_matched_and_recorded_under_its_names(takes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording("first.csv", takes[0])
    write_recording("play.csv", swapped(takes[2].cut(0, 900)))
    (tmp_path / "p.toml").write_text('outputs.out.plugin = "virtual"')
    assert main(["calibrate", "first.csv"]) == 0
    files = ["--profile", "p.toml", "--record", "take.csv", "--events", "log"]
    assert main(["run", "--source", "file:play.csv,speed=2", *files]) == 0
    assert re.search('"gesture_start", "gesture": "(.*?)"', (tmp_path / "log").read_text())[1] == "flexion"
    recorded = read_recording("take.csv")
    assert recorded.channel_names == ("emg1 flexor", "emg2 extensor")
    assert np.array_equal(recorded.samples[:20], takes[2].samples[:20])


@pytest.mark.parametrize(
    ("given", "wanted", "order"),
    [
        ("B c a", "a b c", [2, 0, 1]),
        ("emg2 emg1", "emg1 emg2", [1, 0]),
        ("", "a b", None),
        ("b a", "", None),
        ("x y", "a b", None),
        ("a y", "a b", None),
        ("a a", "a b", None),
        ("ch0 ch1 ch2", "ch1 ch2 ch3", None),
    ],
)
def test_only_the_same_names_change_the_order(given, wanted, order):
    assert channel_order("It", given.split(), wanted.split()) == order


def test_names_that_half_agree_are_refused():
    with pytest.raises(MyowireError, match="extensor, biceps, but flexor, extensor"):
        channel_order("It", ("extensor", "biceps"), NAMES)


@pytest.mark.parametrize(("scale", "word"), [(1e-6, "smaller"), (1 / 128, "smaller"), (256, "larger"), (1e3, "larger")])
def test_other_units_are_named_in_play_and_refused_in_a_lesson(person, scale, word):
    model, trial = load_model(person.model), person.trial("fist")
    scaled = replace(trial, samples=trial.samples * scale)
    assert f"far {word} than in calibration" in only(Fault, replay(scaled, model))[0].reason
    with pytest.raises(MyowireError, match="other units"):
        calibrate(scaled, base=model)


@pytest.mark.parametrize("scale", [1 / 1023, 1000])
def test_an_envelope_in_other_units_is_named(person, scale):
    sensors = Sensors(person, 1, envelope=True)
    assert "other units" in only(Fault, replay(sensors.see(person.rest(2).samples) * scale, sensors.model))[0].reason


def test_failed_electrodes_are_not_taken_for_other_units(person):
    rest, noise = person.rest(2).samples, np.random.default_rng(0).integers(-128, 128, (400, 8))
    for signal, cause in ((0 * rest, "silent"), (noise, "noise"), (np.r_[rest, rest / 1000], "silent")):
        reason = only(Fault, replay(signal, person.model))[0].reason
        assert cause in reason and "other units" not in reason
