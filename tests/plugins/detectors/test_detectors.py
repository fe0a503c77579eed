import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from myowire import Prediction, registry
from myowire.testing import check_detector
from support import myowire

RELEASED = Path(__file__).parents[2] / "released" / "1"
GESTURES = ("rest", "fist", "wave")


def held(spec, *stretches, sensitivity=0.5):
    """What is held after each stretch of (steps, gesture, its probability). The remainder is the other gesture's."""
    detector, frame, results = registry.from_spec("detector", spec), SimpleNamespace(doubtful=False), []
    detector.load(SimpleNamespace(gestures=GESTURES), dict.fromkeys(GESTURES[1:], sensitivity))
    detector.reset()
    for steps, gesture, confidence in stretches:
        probabilities = dict.fromkeys(GESTURES, 0) | {"wave" if gesture == "fist" else "fist": 1 - confidence}
        prediction = Prediction(gesture, confidence, probabilities | {gesture: confidence})
        results.append("".join({*[detector.step(frame, prediction) for _ in range(steps)][-1]} - {"rest"}))
    return results


@pytest.mark.parametrize("name", ["learned", "hysteresis", "vote"])
def test_each_conforms(name):
    check_detector(registry.from_spec("detector", name))


def test_hysteresis_presses_after_eight_sure_steps_and_lets_go_after_eight_without_a_doubt():
    assert held("hysteresis", (50, "fist", 0.85), (7, "fist", 1), (1, "fist", 1)) == ["", "", "fist"]
    after = held("hysteresis", (8, "fist", 1), (50, "rest", 0.95), (7, "wave", 1), (1, "wave", 1), (8, "wave", 1))
    assert after == ["fist", "fist", "fist", "", "wave"]
    assert held("hysteresis", (3, "fist", 1), (1, "fist", 1), sensitivity=1) == ["", "fist"]


def test_vote_takes_the_majority_of_twenty_and_counts_the_unsure_as_rest():
    after = held("vote", (10, "fist", 1), (10, "fist", 1), (9, "fist", 0.8), (1, "fist", 0.8))
    assert after == ["", "fist", "fist", ""]
    assert held("vote,votes=6", (1, "fist", 1), (1, "fist", 1), sensitivity=1) == ["", "fist"]


@pytest.mark.parametrize("model", ["covariance", "fc-reset-cnn"])
def test_each_runs_on_any_released_model(model, tmp_path):
    replay, starts = ("replay", RELEASED / "play.csv", "--model", RELEASED / f"{model}.model"), {}
    for name in ("learned", "hysteresis", "vote"):
        myowire(*replay, "--detector", name, "--events", tmp_path / name)
        events = map(json.loads, (tmp_path / name).read_text().splitlines())
        starts[name] = [(event["gesture"], event["t"]) for event in events if event["event"] == "gesture_start"]
    assert len({tuple(gesture for gesture, _ in presses) for presses in starts.values()}) == 1
    assert len({tuple(presses) for presses in starts.values()}) == 3  # the same gestures, each at its own times


def test_an_unknown_detector_is_refused_with_the_choices():
    replay = "replay", RELEASED / "play.csv", "--model", RELEASED / "covariance.model"
    assert "Did you mean 'vote'" in myowire(*replay, "--detector", "votes", ok=False).stderr
