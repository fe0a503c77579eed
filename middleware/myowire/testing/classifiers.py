"""What every classifier must do."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from myowire.api.classifier import Classifier, Examples, Trained
from myowire.app.demo import simulated_recording
from myowire.errors import MyowireError
from myowire.models import Model, load_model, save_model
from myowire.runtimes import open_graph
from myowire.testing.calls import expect

GESTURES = ("rest", "flexion", "extension", "fist")
SCRIPT = "rest:2 flexion:2 rest:1 extension:2 rest:1 fist:2 rest:1"
LEAST_ACCURACY = 0.7
STEP_S = 0.025


def check_classifier(classifier: Classifier, channels: int = 8, rate_hz: float = 200.0) -> None:
    """Trains it on the simulated armband, passes it through a model file, and checks its predictions and their pace.

    The simulated gestures are easy, so this says nothing of accuracy on people: `myowire bench` measures that.
    """
    trained = classifier.train(_examples(f"{SCRIPT} {SCRIPT}", channels, rate_hz, seed=1), None)
    expect(isinstance(trained, Trained), f"`train` must return a Trained, not {type(trained).__name__}.")
    model = _through_a_file(trained, channels, rate_hz)
    player = type(classifier)(**vars(classifier.settings))  # as in play, nothing is left over from training
    player.load(model, open_graph(model, "onnxruntime"))

    windows, labels = _examples(SCRIPT, channels, rate_hz, seed=2).windows(model.window, round(rate_hz / 10))
    decided, times_s = [], []
    for window in windows:
        began = time.thread_time()
        chances = np.asarray(player.predict(window.copy()))
        times_s.append(time.thread_time() - began)
        expect(chances.shape == (len(GESTURES),), f"`predict` gave {chances.shape}, not one value for each gesture.")
        expect(chances.min() >= 0 and abs(chances.sum() - 1) < 0.01, f"These are not probabilities: {chances}")
        decided.append(chances.argmax())
    accuracy = np.mean([np.mean(np.array(decided)[labels == gesture] == gesture) for gesture in range(len(GESTURES))])
    expect(accuracy >= LEAST_ACCURACY, f"It got {accuracy:.0%} of easy windows right. Are the gestures in order?")
    expect(statistics.median(times_s) < STEP_S, f"`predict` must take less than {1000 * STEP_S:g} ms to keep up.")
    silence = player.predict(np.zeros_like(windows[0]))
    expect(np.isfinite(silence).all(), "`predict` must give numbers even when the channels are flat.")


def _examples(script: str, channels: int, rate_hz: float, seed: int) -> Examples:
    recording = simulated_recording(script, channels=channels, rate_hz=rate_hz, seed=seed, reaction_s=0)
    assert recording.labels is not None
    labels = np.array([GESTURES.index(label) for label in recording.labels])
    return Examples(recording.samples, labels, np.zeros_like(labels), GESTURES, rate_hz)


def _through_a_file(trained: Trained, channels: int, rate_hz: float) -> Model:
    model = Model(
        classifier="tested",
        rate_hz=rate_hz,
        channels=channels,
        gestures=GESTURES,
        window=trained.window,
        facts=trained.facts,
        graphs={"classifier": trained.graph},
        arrays=trained.arrays,
    )
    with tempfile.TemporaryDirectory() as folder:
        try:
            save_model(model, Path(folder, "tested.model"))
            return load_model(Path(folder, "tested.model"))
        except MyowireError as error:
            raise AssertionError(f"What `train` returned does not fit in a model file. {error}") from error
