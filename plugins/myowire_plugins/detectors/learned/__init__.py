"""The default detector: a small recurrent network, trained on many people, says when, and the classifier says which."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from myowire import Adaptation, Detector, Frame, Model, Prediction
from myowire_plugins.detectors.learned import evidence, keys, network

MIN_CERTAINTY = 0.9
SURE_OF_REST, MAX_WAITING = 0.99, 8


class Learned(Detector):
    """It holds two gestures at once where the model was calibrated on that pair.

    While no key is down and the classifier is sure of rest, nothing can be pressed. Those steps wait, and go through
    the network together, which costs far less and changes nothing.
    """

    evidence, network, keys = evidence, network, keys  # what `myowire train-weights` trains

    def load(self, model: Model, sensitivity: Mapping[str, float]) -> None:
        super().load(model, sensitivity)
        self._names = model.gestures[1:]
        parts = np.array([[part in model.parts(name) for part in self._names] for name in self._names])
        self._network = network.Network(model.arrays, parts)
        self._keys = keys.Keys(parts, [sensitivity[name] for name in self._names])

    def reset(self) -> None:
        self._network.reset()
        self._keys.reset()
        self._adaptation: Adaptation | None = None
        self._waiting: list[tuple[Frame, list[float]]] = []
        self._ahead: list[network.Outputs] = []
        self._down: list[str] = []

    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        rest, *probabilities = prediction.probabilities.values()
        if adapted := frame.adaptation is not self._adaptation:
            self._catch_up()
            self._network.follow(frame.adaptation)
            self._adaptation = frame.adaptation
        self._waiting.append((frame, probabilities))
        if adapted or self._down or rest < SURE_OF_REST or len(self._waiting) == MAX_WAITING:
            self._catch_up()
        return self._down

    def confirms(self, gesture: str) -> bool:
        self._catch_up()
        index = self._names.index(gesture)
        return self._outputs.certainty[index] > MIN_CERTAINTY or self._keys.has_lasted(index)

    def _catch_up(self) -> None:
        if unseen := [frame for frame, _ in self._waiting[len(self._ahead) :]]:
            *earlier, last = unseen
            self._ahead += self._network(np.concatenate([*(frame.batch[:1] for frame in earlier), last.batch]))
        for frame, probabilities in self._waiting:
            self._outputs = self._ahead.pop(0)
            if math.isnan(self._outputs.hold[0]):
                raise ValueError("its network gives no numbers")
            self._down = [
                self._names[gesture] for gesture in self._keys.step(self._outputs, probabilities, frame.doubtful)
            ]
        self._waiting.clear()
