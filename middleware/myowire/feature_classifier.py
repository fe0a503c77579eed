"""The interface of a classifier that reads the core's own features, and so shares in all of its adaptation."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from myowire.classifier import Classifier, Examples, Trained
from myowire.recognition.patterns import Patterns

if TYPE_CHECKING:
    from myowire.calibration.states import Study
    from myowire.models import Model
    from myowire.runtimes import Graph

PRIOR_S = 10.0  # with this much of each gesture or less, other people's spread counts as much as the wearer's own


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
        probabilities: np.ndarray = self.graph(features[None].astype(np.float32))[0][0]
        return probabilities

    def features(self, windows: np.ndarray, rate_hz: float) -> np.ndarray:
        return self._features(windows)[:, -1].reshape(len(windows), -1)

    def train(self, examples: Examples, base: Model | None) -> Trained:
        from myowire.calibration.population.weights import population_for
        from myowire.calibration.states import study_of

        return self.train_on(study_of(examples), population_for(base))

    def train_on(self, study: Study, population: Model) -> Trained:
        """What `train` does, for the core, which has studied the examples already."""
        from myowire.calibration.population.weights import population_spread
        from myowire.calibration.states import STRIDE_S, nuisance

        frames, patterns = study.frames, study.patterns
        self._features = patterns.features
        held = np.arange(1, patterns.gestures + 1)
        gestures = np.concatenate([[0], held, held, 0 * held, [0]])
        seconds = STRIDE_S * np.count_nonzero(gestures[frames.states]) / patterns.gestures
        prior = nuisance(patterns.features) + min(1, PRIOR_S / seconds) * population_spread(population, patterns)
        features = frames.features[:, -1].reshape(len(frames.states), -1)
        trained = self.fit(FeatureExamples(features, frames.states, gestures, prior, patterns.features.window))
        return replace(trained, arrays={**trained.arrays, **patterns.arrays()})

    def load(self, model: Model, graph: Graph) -> None:
        super().load(model, graph)
        self._features = Patterns.of(model).features

    def predict(self, window: np.ndarray) -> np.ndarray:
        return self.decide(self.features(window[None], self.model.rate_hz)[0])
