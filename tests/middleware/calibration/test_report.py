import dataclasses
from pathlib import Path

import numpy as np
import pytest

from myowire import load_model
from myowire.app.demo import simulated_recording
from myowire.calibration import calibrate, report_of
from myowire.calibration.cross_validation import cross_validate
from myowire.calibration.gathering import gather
from myowire.calibration.report import with_report


def cues(gesture):
    return f"{gesture}:3 rest:1.5 {gesture}!:1.5 rest:1 {gesture}!:1.5 rest:2"


@pytest.fixture(scope="module")
def take():
    return simulated_recording(f"typing:6 rest:4 {cues('flexion')} {cues('fist')} {cues('flexion+fist')}")


@pytest.fixture(scope="module")
def model(take):
    return calibrate([take])


def test_holds_taps_and_pairs_are_scored_as_presses(model):
    report = report_of(model)
    assert [(each.score, each.cues) for each in report.gestures] == [(1, 3)] * 3
    assert report.lines()[0] == "Clean presses of each gesture:" and not report.advice


def test_each_cue_is_left_out_of_exactly_one_fold(take, model):
    examples, folds = gather([take], print), []
    outcomes = cross_validate(model, examples, lambda fewer: folds.append(fewer.labels) or dataclasses.replace(model))
    assert (np.sum([labels < 0 for labels in folds], 0)[examples.labels > 0] == 1).all()
    assert all(outcome.held_out for outcome in outcomes) and len(outcomes) == 12


def test_a_gesture_that_was_made_in_the_rest_counts_against_it(model):
    take = simulated_recording(f"rest:4 fist:1 rest:6 {cues('flexion')} {cues('fist')}")
    labels = np.where(np.arange(len(take.labels)) < 2200, "rest", take.labels)
    report = report_of(with_report(model, gather([dataclasses.replace(take, labels=labels)], print)))
    assert (report.gestures[1].score, report.gestures[1].confused_with) == (0.75, ("rest",))
    assert "flatters" in report.advice[-1]


def test_a_model_that_cannot_be_played_is_kept_and_says_why(take, model):
    report = report_of(with_report(dataclasses.replace(model, classifier="absent"), gather([take], print)))
    assert "could not be played" in report.advice[0] and {each.verdict for each in report.gestures} == {"weak"}


def test_a_released_report_opens_and_is_not_called_presses():
    report = report_of(load_model(Path(__file__).parents[2] / "released" / "1" / "covariance.model"))
    assert report.gestures and report.lines()[0] == "Cross-validated quality of each gesture:"
