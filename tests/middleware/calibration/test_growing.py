"""A model that grows, is revised one gesture at a time, and can be undone."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from myowire import MyowireError, Recording, load_model, save_model
from myowire.app.cli.main import main
from myowire.calibration import (
    add_gesture,
    calibrate,
    clips,
    drop_gesture,
    imputed_gestures,
    learn_from_practice,
    redo_gesture,
    steps_of,
)
from myowire.calibration.gathering import gather
from myowire.recordings import read_recording, write_recording
from support.data import join
from support.presses import pressed, replay

NAMES = ["flexion", "extension", "fist"]
RELEASED = Path(__file__).parents[2] / "released" / "1"


@pytest.fixture(scope="module")
def take(person):
    return join(person.rest(5), *(person.trial(name, 0) for name in NAMES))


@pytest.fixture(scope="module")
def model(take):
    return calibrate([take])


def turned(recording, by):
    return Recording(np.roll(recording.samples, by, axis=1), 200.0, recording.labels)


def renamed(recording, name):
    return Recording(recording.samples, 200.0, np.where(recording.labels == "rest", "rest", name))


def presses(model, person, names, by=0):
    """What an unseen cue of each presses, with no adaptation. `model` itself takes later flexions for fists."""
    trials = (person.trial(name, 1 if name == "flexion" else 3, hold_s=2, before_s=1, after_s=1) for name in names)
    return pressed(replay(model, *(turned(trial, by) for trial in trials), adapt=False))


def sessions(model):
    return [(clip.session, clip.gesture) for clip in clips.clips_of(model) if clip.gesture != "rest"]


def test_the_clips_that_a_file_keeps_join_to_the_very_examples(take, model, tmp_path):
    save_model(model, tmp_path / "a.model")
    kept, examples = clips.join(clips.clips_of(load_model(tmp_path / "a.model")), 200.0), gather([take], print)
    assert kept.gestures == examples.gestures
    assert all(np.array_equal(getattr(kept, part), getattr(examples, part)) for part in ("samples", "labels", "takes"))


def test_each_refit_and_calibration_is_kept_however_the_band_had_turned(model, person):
    model = calibrate([turned(person.trial("extension", 1), 3)], base=model)
    model = calibrate(
        [turned(join(*(person.trial(name, 2) for name in NAMES[:2]), person.trial("radial")), 5)], base=model
    )
    assert steps_of(model) == ["calibration", "refit", "added calibration"]
    assert sessions(model)[2:] == [(0, "fist"), (1, "extension"), (2, "flexion"), (2, "extension"), (2, "radial")]
    assert presses(model, person, [*NAMES, "radial"], by=5) == [*NAMES, "radial"]


def test_what_is_kept_is_bounded_and_spread_over_many_days(model):
    first = clips.clips_of(model)
    days = [dataclasses.replace(clip, session=day) for day in range(100) for clip in first * (9 if day == 99 else 1)]
    kept = [clip for clip in clips.clips_of(clips.with_clips(model, days)) if clip.gesture == "fist"]
    assert 100 < sum(len(clip.samples) for clip in kept) / 200 <= clips.MAX_KEPT_S
    assert [clip.session for clip in kept] == list(range(100 - len(kept), 100))


def test_a_gesture_is_redone_added_and_dropped_and_the_others_stay(model, person):
    model = calibrate([turned(person.trial("extension", 1), 2)], base=model)
    model = redo_gesture(model, "fist", [turned(renamed(person.trial("ulnar", 0), "fist"), 2)])
    model = add_gesture(model, "radial", [turned(person.trial("radial", 0), 2)])
    assert presses(model, person, ["flexion", "extension", "ulnar", "radial"], by=2) == [*NAMES, "radial"]
    model = drop_gesture(model, "flexion")
    assert model.gestures == ("rest", "extension", "fist", "radial")
    assert presses(model, person, ["extension", "ulnar", "radial"], by=2) == ["extension", "fist", "radial"]


def test_the_gesture_of_the_last_refit_can_be_dropped(model, person):
    model = calibrate([turned(person.trial("extension", 1, before_s=3.05), 3)], base=model)
    assert presses(drop_gesture(model, "extension"), person, ["flexion", "fist"], by=3) == ["flexion", "fist"]


def test_a_known_gesture_beside_the_new_one_shows_how_the_band_has_turned(model, person):
    model = add_gesture(model, "radial", [turned(person.trial(name, 1), 4) for name in ("extension", "radial")])
    assert presses(model, person, [*NAMES, "radial"], by=4) == [*NAMES, "radial"]


def test_the_standard_model_grows_one_gesture_at_a_time(person):
    model = calibrate([person.trial("extension", 0)], base=load_model("standard"))
    with pytest.raises(MyowireError, match="guessed from extension"):
        drop_gesture(model, "extension")
    model = redo_gesture(add_gesture(model, "radial", [person.trial("radial", 0)]), "fist", [person.trial("fist", 0)])
    assert imputed_gestures(model) == ["flexion"]
    assert presses(model, person, [*NAMES, "radial"]) == [*NAMES, "radial"]
    assert "flexion" not in drop_gesture(model, "flexion").gestures


def still(person, gesture):
    """A cue during which the wearer did not move."""
    trial = person.trial(gesture)
    return Recording(np.resize(trial.samples[:400], trial.samples.shape), 200.0, trial.labels)


def unanswered(person, gesture, start_s=0):
    """A cue during which the wearer only made the small movements of rest."""
    labels = person.trial(gesture).labels
    return Recording(person.rest(60).samples[200 * start_s :][: len(labels)], 200.0, labels)


@pytest.mark.parametrize("start_s", [0, 10, 20, 30, 40])
def test_a_refit_in_which_no_gesture_was_made_is_refused(model, person, start_s):
    with pytest.raises(MyowireError, match="No gesture was made"):
        calibrate([unanswered(person, "extension", start_s)], base=model)


def test_practice_learns_from_the_prompts_that_were_answered(model, person):
    said, trials = [], [person.trial("fist", 1, hold_s=2), unanswered(person, "flexion"), person.trial("extension", 1)]
    practised = learn_from_practice(model, join(*trials), said.append)
    assert sessions(practised)[3:] == [(1, "fist"), (1, "extension")]
    assert [notice.message for notice in said] == ["Learnt from 2 of 3 prompts."]
    assert practised.graphs != model.graphs


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda model, person: redo_gesture(model, "fsit", []), "Did you mean 'fist'"),
        (lambda model, person: redo_gesture(model, "fist", [person.trial("radial")]), "No sample is labelled 'fist'"),
        (lambda model, person: redo_gesture(model, "fist", [still(person, "fist")]), "No gesture was made"),
        (lambda model, person: add_gesture(model, "fist", []), "no new name"),
        (lambda model, person: drop_gesture(model, "rest"), "Unknown gesture"),
        (lambda model, person: drop_gesture(load_model("standard"), "fist"), "base model"),
        (lambda model, person: drop_gesture(load_model(RELEASED / "covariance.model"), "fist"), "Calibrate once more"),
    ],
)
def test_a_revision_that_cannot_be_made_is_refused_with_the_reason(model, person, change, words):
    with pytest.raises(MyowireError, match=words):
        change(model, person)


@pytest.mark.parametrize("spoil", [lambda values: values[1:], lambda values: -values - 1.5], ids=["short", "wrong"])
def test_spoilt_clips_are_called_corrupt(model, spoil):
    spoilt = dataclasses.replace(model, arrays={**model.arrays, clips.TABLE: spoil(model.arrays[clips.TABLE])})
    with pytest.raises(MyowireError, match="corrupt"):
        drop_gesture(spoilt, "fist")


@pytest.mark.parametrize("name", ["covariance", "fc-reset-cnn"])
def test_a_released_model_still_refits(name):
    play = read_recording(RELEASED / "play.csv")
    fist = Recording(np.roll(play.samples, 2, axis=1), 200.0, np.where(play.labels == "flexion", "", play.labels))
    refitted = calibrate([fist], base=load_model(RELEASED / f"{name}.model"))
    assert pressed(replay(refitted, fist)) == ["fist", "flexion"]


def test_every_step_of_the_commands_can_be_undone_byte_for_byte(model, person, tmp_path, capsys):
    path, saved = tmp_path / "me.model", []
    save_model(model, path)
    for name in ("extension", "radial"):
        write_recording(tmp_path / f"{name}.csv", person.trial(name))
    for command in (
        ["calibrate", tmp_path / "extension.csv", "--base", path, "--out", path],
        ["gestures", "add", "radial", tmp_path / "radial.csv", "--model", path],
        ["gestures", "drop", "fist", "--model", path],
    ):
        saved.append(path.read_bytes())
        assert main(list(map(str, command))) == 0
    path = path.rename(tmp_path / "moved.model")
    assert main(["gestures", "--model", str(path)]) == 0
    assert capsys.readouterr().out.split() == ["flexion", "extension", "radial"]
    while saved:
        assert main(["gestures", "undo", "--model", str(path)]) == 0
        assert path.read_bytes() == saved.pop()
    assert main(["gestures", "undo", "--model", str(path)]) == 1
    assert "nothing to undo" in capsys.readouterr().err
