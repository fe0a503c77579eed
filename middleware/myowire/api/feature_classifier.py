"""The interface of a classifier that reads the core's own features, and so shares in all of its adaptation."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

from myowire.api.classifier import Classifier, Examples, Trained

if TYPE_CHECKING:
    import numpy as np

    from myowire.models import Model
    from myowire.runtimes import Graph


@dataclass(frozen=True, eq=False)
class FeatureExamples:
    """Log amplitudes and log correlations of 260 ms windows, each with the state that the hand was in.

    `features` is (windows, features). A state is rest, or a gesture's hold, onset or release. `states` has each
    window's, and `gestures[state]` is the index of the gesture that it stands for. `prior` is a covariance to add to
    the wearer's own, for what so short a recording cannot show.
    """

    features: np.ndarray
    states: np.ndarray
    gestures: np.ndarray
    prior: np.ndarray
    window: int


class FeatureClassifier(Classifier):
    """Write `fit`, and `follow` to adapt. In play, `decide` gets features with the band's turn already undone."""

    @abstractmethod
    def fit(self, examples: FeatureExamples) -> Trained:
        """Fits one person."""

    def follow(self, shifts: np.ndarray, unknown: np.ndarray) -> None:
        """Hears how far each state's features have moved since calibration, and which depend on a bad electrode."""

    def decide(self, features: np.ndarray) -> np.ndarray:
        """Each gesture's probability, for one window's features."""
        probabilities: np.ndarray = self.graph(features[None].astype("float32"))[0][0]
        return probabilities

    def features(self, windows: np.ndarray, rate_hz: float) -> np.ndarray:
        return self._features(windows)[:, -1].reshape(len(windows), -1)

    def train(self, examples: Examples, base: Model | None) -> Trained:
        from myowire.calibration.population.weights import population_for
        from myowire.calibration.states import study_of
        from myowire.calibration.teaching import teach

        study = study_of(examples)
        self._features = study.patterns.features
        return teach(self, study, population_for(base))

    def load(self, model: Model, graph: Graph) -> None:
        from myowire.signal.class_stats import ClassStats

        super().load(model, graph)
        self._features = ClassStats.of(model).features

    def predict(self, window: np.ndarray) -> np.ndarray:
        return self.decide(self.features(window[None], self.model.rate_hz)[0])
