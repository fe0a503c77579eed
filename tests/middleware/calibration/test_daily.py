"""A minute of the wearer's own day makes it press less, and costs no gesture. On real people."""

import dataclasses

import numpy as np
import pytest

from myowire import Event, GestureStart, Layer, Recording, load_model, save_model
from myowire.calibration import calibrate, daily_seconds, forget_daily, learn_daily, steps_of
from myowire.calibration.clips import clips_of
from myowire.calibration.collector import DailyCollector
from myowire.calibration.daily import movement_in
from myowire.gestures import Recogniser
from myowire.signal.class_stats import MAX_LEARNT_STATES, ClassStats
from support.data import reference_tool, unpacked
from support.presses import only, pressed, replay


def recording(take):
    return Recording(take.samples.astype("f4"), 200.0, np.array(take.labels))


@pytest.fixture(scope="module")
def day():
    """A model, a locked minute in which three gestures were tried, later taps, and a chore that presses."""
    tool, data = reference_tool("play"), unpacked("myo-disco")
    calibration, taps = tool.tap_case(data, "S12", "taps-rapid")
    chores = np.concatenate([tool.activity(data, "S12", name)[1000:5000] for name in ("write", "walk", "other")])
    return calibrate([recording(calibration)]), recording(tool.locked_take(data, "S12")), taps, chores


@pytest.fixture(scope="module")
def learnt(day):
    return calibrate([day[1]], base=day[0])


def test_what_was_learnt_presses_less_and_the_gestures_that_were_tried_still_press(day, learnt):
    model, _, taps, chores = day
    assert len(pressed(replay(learnt, chores))) < len(pressed(replay(model, chores)))
    assert pressed(replay(learnt, taps.samples)) == pressed(replay(model, taps.samples))


def test_it_keeps_no_signal_and_can_be_forgotten(day, learnt, tmp_path):
    save_model(learnt, tmp_path / "a.model")
    learnt = load_model(tmp_path / "a.model")
    assert 10 < daily_seconds(learnt) < 60 and steps_of(learnt)[-1] == "daily movement"
    assert len(clips_of(learnt)) == len(clips_of(day[0]))
    assert np.array_equal(ClassStats.of(forget_daily(learnt)).means, ClassStats.of(day[0]).means)


def test_memory_is_bounded(day):
    model, movement = day[0], movement_in(day[0], [day[1]])
    for _ in range(5):
        model = learn_daily(model, movement)
    assert len(ClassStats.of(model).learnt_steps) == MAX_LEARNT_STATES


def test_it_turns_with_the_band_through_a_later_lesson(day, learnt):
    clip = next(clip for clip in clips_of(learnt) if clip.gesture == "extension")
    cue = Recording(np.roll(clip.samples, 3, 1), 200.0, np.where(clip.cued > 0, "extension", "rest"))
    refitted = ClassStats.of(calibrate([cue], base=learnt))
    assert refitted.learnt_means == pytest.approx(np.roll(ClassStats.of(learnt).learnt_means, 3, -1))


def test_somebody_who_forgot_the_lock_and_played_on_unlearns_nothing(day):
    model, _, taps, _ = day
    played = dataclasses.replace(recording(taps), labels=np.full(len(taps.labels), "rest"))
    assert pressed(replay(calibrate([played], base=model), taps.samples)) == pressed(replay(model, taps.samples))


def collected(model, samples, *first):
    recogniser, collector = Recogniser(model), DailyCollector(model)
    recogniser.bus.subscribe(Event, collector.handle)
    for event in first:
        recogniser.bus.publish(event)
    recogniser.push(samples)
    return collector


def test_only_a_locked_band_gathers(day):
    model, *_, chores = day
    assert len(collected(model, chores[:2000], Layer("", locked=True)).movement) > 100
    assert len(collected(model, chores[:2000]).movement) == 0


def test_a_press_that_was_not_meant_is_not_made_again(day):
    model, *_, chores = day
    stray = only(GestureStart, replay(model, chores))[0]
    until = chores[: round(200 * stray.t) + 300]
    collector = collected(model, until)
    assert collector.not_meant() == [stray.gesture] and collector.not_meant() == []
    assert pressed(replay(learn_daily(model, collector.movement), until)) == []
