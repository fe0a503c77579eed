"""The classifier stage: a Prediction for each Frame."""

import numpy as np

from myowire.api.classifier import Classifier
from myowire.errors import MyowireError, describe
from myowire.events import Frame, Prediction
from myowire.models import Model
from myowire.models.shadowing import classifier_view
from myowire.runtimes import Graph


class ClassifierStage:
    """Runs one band's classifier, and checks what it gives."""

    def __init__(self, classifier: Classifier, model: Model, graph: Graph) -> None:
        self._classifier, self._name, self._gestures = classifier, model.classifier, model.gestures
        classifier.load(classifier_view(model), graph)

    def process(self, frame: Frame) -> tuple[Prediction]:
        """The frame's prediction. Whatever the classifier raises is an error that names it."""
        try:
            return (self.predict(frame),)
        except (Exception, SystemExit) as error:
            raise MyowireError(f"Classifying with {self._name!r} failed. {describe(error)}") from error

    def predict(self, frame: Frame) -> Prediction:
        """The same, with the classifier's own exceptions."""
        answer = np.asarray(self._classifier.predict_frame(frame))
        probabilities: list[float] = answer.tolist()
        if answer.shape != (len(self._gestures),) or not 0 <= sum(probabilities) < np.inf:
            raise MyowireError(
                f"The classifier {self._name!r} did not give a probability for each gesture. Calibrate anew."
            )
        confidence = max(probabilities)
        best = self._gestures[probabilities.index(confidence)]
        by_name = dict(zip(self._gestures, probabilities, strict=True))
        return Prediction(best, confidence, by_name, t=frame.t, band=frame.band)
