"""The default detector: a small recurrent network, trained on many people, says when, and the classifier says which."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from myowire import Adaptation, Detector, Frame, Model, Prediction
from myowire_plugins.detectors.learned import evidence, network
from myowire_plugins.detectors.learned.stage import GestureStage, Opinions


class Learned(Detector):
    """It holds one gesture at a time, and has one sensitivity: the lowest of the gestures'."""

    evidence, network = evidence, network  # `myowire train-weights` trains the network on this evidence

    def load(self, model: Model, sensitivity: Mapping[str, float]) -> None:
        super().load(model, sensitivity)
        self._network = network.Network(model.arrays, len(model.gestures) - 1)
        self._evidence = evidence.Evidence(len(model.gestures) - 1)
        self._stage = GestureStage(min(sensitivity.values()))
        self._adaptation: Adaptation | None = None

    def reset(self) -> None:
        self._network.reset()
        self._stage.reset()
        self._outputs: list[list[list[float]]] = []

    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        if frame.adaptation is not self._adaptation:
            self._adaptation = frame.adaptation
            self._evidence.follow(frame.adaptation)
        if not self._outputs:
            self._outputs = self._network(self._evidence(frame.batch)).tolist()
        chances, urges = self._outputs.pop(0)
        if math.isnan(chances[0]):
            raise ValueError("its network gives no numbers")
        held = self._stage.step(Opinions(list(prediction.probabilities.values()), chances, urges), frame.doubtful)
        return (self.model.gestures[held],) if held else ()
