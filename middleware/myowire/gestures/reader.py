"""Reads healthy windows: the classifier's probabilities and the gesture network's chances."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from myowire.api.feature_classifier import FeatureClassifier
from myowire.errors import MyowireError
from myowire.gestures.evidence import Evidence
from myowire.gestures.network import Network
from myowire.gestures.stage import Opinions
from myowire.signal.adaptation import Adapter
from myowire.signal.class_stats import ClassStats
from myowire.signal.episodes import BLOCK
from myowire.signal.repair import repaired

if TYPE_CHECKING:
    from myowire.api.classifier import Classifier
    from myowire.models import Model

GAIN_LIMITS = (0.5, 2.0)


class Reader:
    """Undoes the band's turn and stands in for bad electrodes, for any classifier."""

    def __init__(self, model: Model, classifier: Classifier, adapt: bool) -> None:
        self._model, self._classifier, self._adapt = model, classifier, adapt
        self._patterns = ClassStats.of(model)
        self._adapter = Adapter(self._patterns)
        self.fit = self._adapter.fit
        self._evidence = Evidence(self._patterns, self.fit)
        self._network = Network(model.arrays, self._patterns.gestures)
        self._bad: np.ndarray | None = None
        self._block: list[np.ndarray] = []
        self._follow()

    def reset(self) -> None:
        """Forgets the last moments, though not how the band sits."""
        self._network.reset()
        self._block.clear()

    def ignore(self, bad: np.ndarray) -> None:
        """Works around these channels, and no others."""
        self._bad = bad if bad.any() else None
        self._adapter.ignore(bad)
        self._follow()

    def read(self, windows: np.ndarray) -> Iterator[tuple[Opinions, np.ndarray]]:
        """For each of these consecutive windows: the opinions of it, and its features in calibration's order."""
        if self._bad is not None:
            windows = repaired(windows, self._bad, self._model.rate_hz)
        features = self._patterns.features(windows)
        self._block.append(features)
        ordered = self._patterns.features.reordered(features, self.fit.order)
        held = self._network(self._evidence(ordered)).tolist()
        for step, (chances, urges) in enumerate(held):
            yield Opinions(self._classify(windows[step], ordered[step]), chances, urges), ordered[step]

    def learn(self) -> None:
        """Adapts to the windows that were read since the last call, if they make a whole block."""
        block, self._block = self._block, []
        if self._adapt and sum(map(len, block)) == BLOCK:
            self._adapter.observe(np.concatenate(block).mean(0))
            if self._adapter.fit is not self.fit:
                self._follow()

    def _follow(self) -> None:
        self.fit = self._adapter.fit
        self._evidence.follow(self.fit)
        if isinstance(self._classifier, FeatureClassifier):
            shifts = self.fit.means[:, -1] - self._patterns.means[:, -1]
            self._classifier.follow(shifts.reshape(len(shifts), -1), self.fit.unknown)
        else:
            self._gains = np.clip(self.fit.gains, *GAIN_LIMITS)[:, None]

    def _classify(self, window: np.ndarray, features: np.ndarray) -> list[float]:
        if isinstance(self._classifier, FeatureClassifier):
            answer = self._classifier.decide(features[-1].ravel())
        else:
            restored = window[self.fit.order, -self._model.window :] / self._gains
            answer = np.asarray(self._classifier.predict(restored.astype(np.float32)))
        probabilities: list[float] = answer.tolist()
        if answer.shape != (len(self._model.gestures),) or not 0 <= sum(probabilities) < np.inf:
            raise MyowireError(
                f"The classifier {self._model.classifier!r} did not give a probability for each gesture. "
                "Calibrate anew."
            )
        return probabilities
