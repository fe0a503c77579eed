"""What every classifier must do."""

import tempfile
from pathlib import Path

import numpy as np

from myowire.api.classifier import Classifier
from myowire.calibration.gathering import gather
from myowire.calibration.personal import Trainer
from myowire.errors import MyowireError
from myowire.events import Prediction
from myowire.gestures import Recogniser
from myowire.models import Model, load_model, save_model
from myowire.testing.calls import expect
from myowire.testing.playing import GESTURES, as_failures, mishandled, play, recordings

MIN_ACCURACY = 0.7


def check_classifier(classifier: Classifier, channels: int = 8, rate_hz: float = 200.0) -> None:
    """Calibrates it on the simulated armband, passes it through a model file, and plays it, as the commands do.

    The simulated gestures are easy, so this says nothing of accuracy on people: `myowire bench` measures that.
    """
    calibration, later = recordings(channels, rate_hz)
    with as_failures():
        examples = gather([calibration], lambda event: None)
        model = _through_a_file(Trainer(classifier, type(classifier).__name__)(examples))
        player = type(classifier)(**vars(classifier.settings))  # as in play, nothing is left over from training
        recogniser = Recogniser(model, "onnxruntime", classifier=player)
        predictions = [event for event in play(recogniser, later.samples, rate_hz) if isinstance(event, Prediction)]
        recogniser.push(mishandled(later.samples))
    for prediction in predictions:
        values = list(prediction.probabilities.values())
        expect(min(values) >= 0 and abs(sum(values) - 1) < 0.01, f"These are not probabilities: {values}")
    said = np.array([prediction.gesture for prediction in predictions])
    truth = np.asarray(later.labels)[[round(prediction.t * rate_hz) - 1 for prediction in predictions]]
    accuracy = np.mean([np.mean(said[truth == gesture] == gesture) for gesture in GESTURES])
    expect(accuracy >= MIN_ACCURACY, f"It got {accuracy:.0%} of easy windows right. Are the gestures in order?")
    silence = player.predict_frame(recogniser.signal.trial_frame(amplitude=0))
    expect(np.isfinite(silence).all(), "It must give numbers even when the channels are flat.")


def _through_a_file(model: Model) -> Model:
    with tempfile.TemporaryDirectory() as folder:
        try:
            save_model(model, Path(folder, "tested.model"))
            return load_model(Path(folder, "tested.model"))
        except MyowireError as error:
            raise AssertionError(f"What `train` returned does not fit in a model file. {error}") from error
