import dataclasses
import re

import numpy as np
import pytest

from myowire import MyowireError, Recording
from myowire.app.demo import simulated_recording
from myowire.calibration import calibrate, report_of
from myowire.calibration.cues import find_holds
from myowire.calibration.gathering import gather
from myowire.calibration.personal import Trainer
from myowire.calibration.report import with_report
from myowire.events import Fault
from myowire.models import load_model, save_model
from myowire.recordings import write_recording
from myowire.testing import check_classifier
from myowire_plugins.classifiers.covariance import Covariance
from support import myowire
from support.presses import only, pressed, replay

NAMES = ["flexion", "extension", "fist"]


@pytest.fixture(scope="module")
def take():
    return simulated_recording("rest:3 " + " ".join(f"{name}:2 rest:1.5" for name in 2 * NAMES))


@pytest.fixture(scope="module")
def play():
    return simulated_recording("rest:1 " + " ".join(f"{name}:1 rest:1" for name in NAMES), seed=5)


def changed(recording, **changes):
    return dataclasses.replace(recording, channel_names=(), **changes)


@pytest.mark.parametrize("late_s", [-0.6, 0, 0.4, 1.5])
def test_the_muscles_onset_and_release_are_found_however_the_cue_is_timed(late_s):
    start, stop = 800 + round(200 * late_s), 1800 + round(200 * late_s)
    sizes, labels = np.ones((2600, 4)), np.zeros(2600, int)
    sizes[start:stop, :2], sizes[stop : stop + 50, 3], labels[800:1800] = 12, 20, 3
    (hold,) = find_holds(sizes * np.abs(np.random.default_rng(0).normal(size=sizes.shape)), labels, 200)
    assert hold == (3, pytest.approx(start, abs=8), pytest.approx(stop, abs=8), True, True)


@pytest.mark.parametrize(("cue_s", "at_s"), [(2, 0.1), (2, 1.4), (5, 0.5), (5, 4.2)])
def test_a_tap_is_found_anywhere_in_its_cue(cue_s, at_s):
    start = 400 + round(200 * at_s)
    sizes, labels = np.ones((800 + 200 * cue_s, 4)), np.zeros(800 + 200 * cue_s, int)
    sizes[start : start + 80, :2], labels[400:-400] = 15, 1
    (hold,) = find_holds(sizes * np.abs(np.random.default_rng(0).normal(size=sizes.shape)), labels, 200)
    assert hold == (1, pytest.approx(start, abs=8), pytest.approx(start + 80, abs=8), True, True)


def test_a_weak_hold_with_a_strong_onset_is_no_tap():
    sizes, labels = np.ones((1800, 4)), np.zeros(1800, int)
    sizes[450:1450, :2], sizes[450:530, :2], labels[400:1400] = 3, 25, 1
    (hold,) = find_holds(sizes * np.abs(np.random.default_rng(0).normal(size=sizes.shape)), labels, 200)
    assert hold.stop == pytest.approx(1450, abs=20)


@pytest.mark.parametrize("level", [0.4, 2.5])
def test_the_burst_that_ends_a_weak_hold_is_no_tap_even_if_the_hold_is_quieter_than_rest(level):
    sizes, labels = np.ones((1800, 4)), np.zeros(1800, int)
    sizes[420:1370, 0], sizes[1370:1450, 2:], labels[400:1400] = level, 20, 1
    (hold,) = find_holds(sizes * np.abs(np.random.default_rng(0).normal(size=sizes.shape)), labels, 200)
    assert hold.stop - hold.start > 800


def test_clips_with_no_rest_between_keep_their_labels():
    holds = find_holds(np.ones((900, 4)), np.repeat([1, 2, -1], 300), 200)
    assert holds == [(1, 0, 300, False, False), (2, 300, 600, False, False)]


def test_the_default_classifier_conforms():
    check_classifier(Covariance())


def test_the_report_names_the_pair_that_is_confused_and_what_to_redo(take):
    labels = take.labels.astype("U12")
    twin = changed(take, labels=np.where(labels == "fist", "other fist", labels))
    other = simulated_recording("rest:1 fist:2 rest:1.5 fist:2 rest:1.5", seed=9)
    report = report_of(calibrate([twin, other]))
    qualities = {quality.gesture: quality for quality in report.gestures}
    assert (qualities["flexion"].verdict, qualities["flexion"].confused_with) == ("good", ())
    assert (qualities["fist"].verdict, qualities["fist"].confused_with) == ("weak", ("other fist",))
    assert qualities["fist"].cues == 2
    advice, *drops = report.advice
    assert "Redo" in advice
    assert "other fist" in advice
    assert all(
        re.match(r"Dropping (other )?fist would take clean presses from \d+% to about 100%", each) for each in drops
    )
    assert drops


def test_one_cue_is_enough_and_the_report_admits_that_it_flatters(take, play):
    model = calibrate([take.cut(0, 2700)])
    assert "flatters" in report_of(model).advice[-1]
    assert pressed(replay(model, play)) == NAMES


def test_bad_samples_unlabelled_stretches_and_a_dead_electrode_are_coped_with(take, play):
    samples, labels, notices = take.samples.copy(), take.labels.copy(), []
    samples[:, 3], samples[::50], samples[700:780], labels[100:300] = 0, np.nan, np.nan, ""
    model = calibrate([changed(take, samples=samples, labels=labels)], notify=notices.append)
    assert "channel 4" in notices[0].message
    assert model.gestures == ("rest", *NAMES)
    assert pressed(replay(model, play.samples * (np.arange(8) != 3))) == NAMES


def test_an_envelope_can_be_calibrated_on(take, play):
    def envelope(recording):
        samples = np.abs(recording.samples).reshape(-1, 4, 8).mean(1) + 3
        return Recording(samples, 50.0, recording.labels[::4], rectified=True)

    model = calibrate([envelope(take)])
    events = replay(model, envelope(play))
    assert model.facts["rectified"]
    assert (pressed(events), only(Fault, events)) == (NAMES, [])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda take: [], "nothing to calibrate"),
        (lambda take: [changed(take, labels=None)], "has no labels"),
        (lambda take: [changed(take, rate_hz=None)], "--rate"),
        (lambda take: [take.cut(0, 500)], "no gesture"),
        (lambda take: [take.cut(620, 990)], "labelled 'rest'"),
        (lambda take: [take.cut(0, 620)], "too little of 'flexion'"),
        (lambda take: [take.cut(590, 620)], "too little of 'rest', 'flexion'"),
        (lambda take: [changed(take, samples=0 * take.samples)], "no signal"),
        (lambda take: [changed(take, samples=np.nan * take.samples)], "no signal"),
        (lambda take: [take, changed(take, samples=take.samples[:, :4])], "4 channels"),
        (lambda take: [take, changed(take, rate_hz=500.0)], "500 Hz"),
        (lambda take: [take, changed(take, rectified=True)], "envelope"),
    ],
)
def test_a_recording_that_cannot_teach_is_refused_with_the_reason(take, spoil, words):
    with pytest.raises(MyowireError, match=words):
        calibrate(spoil(take))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda cue: changed(cue, labels=np.char.replace(cue.labels, "flexion", "flexon")), "Did you mean 'flexion'"),
        (lambda cue: changed(cue, samples=cue.samples[:, :6]), "6 channels"),
        (lambda cue: changed(cue, rate_hz=1000.0), "1000 Hz"),
        (lambda cue: changed(cue, rectified=True), "envelope"),
    ],
)
def test_a_refit_that_does_not_suit_the_model_is_refused(sim_model, take, spoil, words):
    with pytest.raises(MyowireError, match=words):
        calibrate([spoil(take.cut(0, 1300))], base=load_model(sim_model))


def test_the_command_reports_refits_and_spares_the_recording(take, play, tmp_path):
    write_recording(tmp_path / "take.csv", take)
    write_recording(tmp_path / "cue.csv", changed(take, samples=np.roll(take.samples, 2, axis=1)).cut(0, 1300))
    assert "extension" in myowire("calibrate", "take.csv", "--out", "a.model", cwd=tmp_path).stderr
    said = myowire("calibrate", "cue.csv", "--base", "a.model", "--out", "a.model", cwd=tmp_path).stderr
    assert "turned by 2 electrodes" in said
    assert pressed(replay(load_model(tmp_path / "a.model"), np.roll(play.samples, 2, axis=1))) == NAMES
    assert "inputs" in myowire("calibrate", "cue.csv", "--out", "cue.csv", cwd=tmp_path, ok=False).stderr


def test_a_classifier_that_is_named_is_trained_whatever_the_base_has(sim_model, tmp_path):
    other = dataclasses.replace(load_model(sim_model), classifier="other")
    save_model(other, tmp_path / "other.model")
    write_recording(tmp_path / "all.csv", simulated_recording())
    command = "calibrate", "all.csv", "--base", "other.model", "--out", "new.model"
    myowire(*command, "--classifier", "covariance", cwd=tmp_path)
    assert load_model(tmp_path / "new.model").classifier == "covariance"
    assert "Unknown classifier plugin 'other'" in myowire(*command, cwd=tmp_path, ok=False).stderr
    with pytest.raises(MyowireError, match="keeps the classifier 'other'"):
        calibrate([simulated_recording("rest:3 fist:3 rest:1")], "covariance", base=other)


def test_a_classifiers_arrays_and_facts_come_back_whatever_their_names(tmp_path):
    class Clashing(Covariance):
        names = ("usual",)

        def fit(self, examples):
            trained = super().fit(examples)
            arrays = {**trained.arrays, **dict.fromkeys(self.names, np.arange(3))}
            return dataclasses.replace(trained, arrays=arrays, facts={"report": "mine", "rectified": "mine too"})

    examples = gather([simulated_recording("rest:3 fist:3 rest:2")], print)
    model = Trainer(Clashing(), "clashing")(examples)
    save_model(with_report(dataclasses.replace(model, classifier="covariance"), examples), tmp_path / "a.model")
    model, player = load_model(tmp_path / "a.model"), Clashing()
    assert pressed(replay(model, simulated_recording("rest:1 fist:1 rest:1", seed=2), classifier=player)) == ["fist"]
    assert [player.model.arrays[name].tolist() for name in Clashing.names] == [[0, 1, 2]]
    assert (player.model.facts["report"], player.model.facts["rectified"]) == ("mine", "mine too")
    assert report_of(model).gestures[0].gesture == "fist"

    Clashing.names = ("patterns.means",)
    with pytest.raises(MyowireError, match="rename that array"):
        Trainer(Clashing(), "clashing")(examples)
