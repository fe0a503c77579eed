"""The default detector: a small recurrent network, trained on many people, says when, and the classifier says which."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from myowire import Adaptation, Detector, Frame, Model, Prediction
from myowire_plugins.detectors.learned import evidence, keys, network

MIN_CERTAINTY = 0.9
SURE_OF_REST = 1 - keys.POSSIBLE / 2  # which leaves no gesture possible
MAX_WAITING = 8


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
        self._outputs: network.Outputs | None = None
        self._down: list[str] = []

    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        rest, *probabilities = prediction.probabilities.values()
        self.expect_adaptation(frame.adaptation)
        self._waiting.append((frame, probabilities))
        if self._down or rest < SURE_OF_REST or len(self._waiting) == MAX_WAITING or not self._outputs:
            self._catch_up()
        return self._down

    def expect_adaptation(self, adaptation: Adaptation) -> None:
        if adaptation is not self._adaptation:
            self._catch_up()
            self._network.follow(adaptation)
            self._adaptation = adaptation

    def confirms(self, gesture: str) -> bool:
        self._catch_up()
        index = self._names.index(gesture)
        return bool(self._outputs and self._outputs.certainty[index] > MIN_CERTAINTY) or self._keys.has_lasted(index)

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        if unseen := self._waiting[len(self._ahead) :]:
            earlier, last = [frame.batch[:1] for frame, _ in unseen[:-1]], unseen[-1][0].batch
            self._ahead += self._network(np.concatenate([*earlier, last]) if earlier else last)
        for frame, probabilities in self._waiting:
            self._outputs = self._ahead.pop(0)
            if math.isnan(self._outputs.hold[0]):
                raise ValueError("its network gives no numbers")
            down = self._keys.step(self._outputs, probabilities, frame.doubtful)
        self._down = [*map(self._names.__getitem__, down)]
        self._waiting.clear()
