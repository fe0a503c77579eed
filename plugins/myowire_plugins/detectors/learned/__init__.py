"""The default detector: a small recurrent network, trained on many people, says when, and the classifier says which."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from myowire import Detector, Frame, Model, Prediction
from myowire_plugins.detectors.learned import evidence, network
from myowire_plugins.detectors.learned.keys import Keys

MIN_CERTAINTY = 0.9


class Learned(Detector):
    """It holds two gestures at once where the model was calibrated on that pair."""

    evidence, network = evidence, network  # what `myowire train-weights` trains

    def load(self, model: Model, sensitivity: Mapping[str, float]) -> None:
        super().load(model, sensitivity)
        self._names = model.gestures[1:]
        parts = np.array([[part in model.parts(name) for part in self._names] for name in self._names])
        self._network = network.Network(model.arrays, parts)
        self._keys = Keys(parts, [sensitivity[name] for name in self._names])

    def reset(self) -> None:
        self._network.reset()
        self._keys.reset()
        self._ahead: list[network.Outputs] = []

    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        if not self._ahead:
            self._ahead = self._network(frame.batch, frame.adaptation)
        self._outputs = self._ahead.pop(0)
        if math.isnan(self._outputs.hold[0]):
            raise ValueError("its network gives no numbers")
        down = self._keys.step(self._outputs, list(prediction.probabilities.values())[1:], frame.doubtful)
        return [self._names[gesture] for gesture in down]

    def confirms(self, gesture: str) -> bool:
        index = self._names.index(gesture)
        return self._outputs.certainty[index] > MIN_CERTAINTY or self._keys.has_lasted(index)
