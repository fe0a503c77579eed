import numpy as np
import pytest

from myowire.calibration import calibrate
from myowire.events import GestureStart, Prediction
from myowire.recordings import Recording
from myowire.recordings.datasets import load_dataset
from myowire.signal.adaptation import Adapter
from myowire.signal.class_stats import ClassStats
from myowire.signal.episodes import BLOCK, MAX_EPISODES
from myowire.signal.features import Features
from myowire.signal.tuning import AdaptationSettings
from support.data import GESTURES, join, unpacked
from support.presses import only, pressed, replay

MOVES = {
    "one electrode": lambda samples: np.roll(samples, -1, axis=1),
    "half an electrode": lambda samples: (samples + np.roll(samples, 1, axis=1)) / 2,
    "turned, with other gains": lambda samples: np.roll(samples, 1, axis=1) * np.linspace(0.7, 1.4, 8),
}


@pytest.fixture(scope="module")
def clips():
    """A model and a test of steady clips, from another laboratory's person, whom the shipped weights never saw."""
    takes = [take for take in load_dataset(unpacked("myo-armband")).takes if take.person == "EvaluationDataset/Male0"]
    taught, tested = ([take.load() for take in takes if take.session == name] for name in ("training0", "Test0"))
    return calibrate([join(*taught)]), join(*tested[:14])


def accuracy(model, test, move, **options):
    predictions = only(Prediction, replay(model, move(test.samples), **options))
    ends = np.array([round(200 * event.t) - 1 for event in predictions])
    settled = test.labels[ends] == test.labels[ends - 51]
    return np.mean((np.array([event.gesture for event in predictions]) == test.labels[ends])[settled])


@pytest.mark.parametrize("move", MOVES)
def test_a_band_that_has_moved_is_followed_without_labels(clips, move):
    assert accuracy(*clips, MOVES[move]) > 0.9


def test_adaptation_can_be_switched_off(clips):
    assert accuracy(*clips, MOVES["one electrode"], adapt=False) < 0.7


def test_its_settings_take_effect(clips):
    immovable = AdaptationSettings(turn_nats=1000, far_nats=1000, iterations=1, prior_variances=(1e-6, 1e-6, 1e-6))
    assert accuracy(*clips, MOVES["one electrode"], adapt=immovable) < 0.7


def test_a_turn_in_the_middle_of_play_is_followed(model, round_of):
    before = len(round_of().samples) + len(round_of(3).samples)
    events = replay(model, round_of(), np.roll(join(round_of(3), round_of(4)).samples, 1, axis=1))
    assert pressed([event for event in events if event.t > before / 200]) == list(GESTURES[1:])


def test_a_gesture_that_was_never_calibrated_is_not_taken_for_a_turn(person):
    model = calibrate([join(person.rest(10), person.trial("flexion", 0), person.trial("flexion", 1))])
    foreign = [part for cue in (2, 3, 4) for part in (person.rest(1), person.steady("extension", cue))]
    events = replay(model, *foreign, person.rest(1), person.steady("flexion"))
    assert pressed(events) == ["flexion"]
    assert only(GestureStart, events)[0].t > 13


def test_nothing_runs_away_however_long_the_signal_misleads(model, round_of):
    patterns = ClassStats.of(model)
    adapter, rng = Adapter(patterns), np.random.default_rng(0)
    for _ in range(150):
        state = patterns.means[rng.integers(8)] + rng.normal(0, 0.6, patterns.means.shape[-1])
        for _ in range(4):
            adapter.observe(np.array([state] * BLOCK))
    assert len(adapter.episodes) <= 16 * MAX_EPISODES
    samples = join(round_of(2), round_of(3), round_of(4)).samples
    frames = patterns.features.at(samples, np.arange(51, len(samples), 5))
    for block in frames[: len(frames) // BLOCK * BLOCK].reshape(-1, BLOCK, *frames.shape[1:]):
        adapter.observe(block)
    assert adapter.fit.order.tolist() == list(range(8))
    assert np.abs(adapter.fit.means - patterns.means)[:8].mean() < 0.15


@pytest.mark.parametrize("order", [[3, 4, 5, 6, 7, 0, 1, 2], [2, 1, 0, 7, 6, 5, 4, 3]])
def test_reordering_features_is_the_same_as_reordering_channels(order):
    windows, features = np.random.default_rng(0).normal(size=(3, 8, 52)), Features(8, 200, 0.1)
    reordered = features.reordered(features(windows), np.array(order))
    assert reordered == pytest.approx(features(windows[:, order]), abs=1e-4)  # the graph works in float32


def test_a_band_that_is_on_the_other_way_round_is_found_within_one_round(model, round_of):
    events = replay(model, join(round_of(3), round_of(2)).samples[:, ::-1])
    assert pressed(events)[-7:] == list(GESTURES[1:])


def test_ten_seconds_refit_every_gesture_however_far_the_band_has_turned(model, person, round_of):
    def moved(recording):
        return Recording(0.7 * np.roll(recording.samples, 3, axis=1), 200.0, recording.labels)

    notices = []
    refitted = calibrate([moved(person.trial("extension", 3))], base=model, notify=notices.append)
    assert "turned by 3 electrodes" in notices[0].message
    assert refitted.gestures == model.gestures
    assert pressed(replay(refitted, moved(round_of()), adapt=False)) == list(GESTURES[1:])
