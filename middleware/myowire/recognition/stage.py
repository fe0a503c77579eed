"""Turns chances into presses: the gesture network says when, and the classifier says which."""

from __future__ import annotations

import math

import numpy as np

DEFAULT_SENSITIVITY = 0.5
PRESS_LOGITS = (4.6, 1.4, -0.8)  # at sensitivities 0, 0.5 and 1
PRESS_STEPS = (4, 2, 2)
RELEASE_BELOW, RELEASE_STEPS = 0.1, 2
SURE, DOUBTED = 0.9, 0.01  # of the classifier's probabilities
OVERRULE_STEPS = 10  # for the classifier to name another gesture than the network would
ALONE_STEPS = 40  # for it to press when the network sees no gesture at all
ALONE_RELEASE_STEPS = 8


class GestureStage:
    """Gestures are indices, and 0 is rest. Nothing is ever pressed but the classifier's own verdict."""

    def __init__(self, sensitivity: float) -> None:
        self._press_above = 1 / (1 + math.exp(-np.interp(sensitivity, (0, 0.5, 1), PRESS_LOGITS)))
        self._press_steps = round(np.interp(sensitivity, (0, 0.5, 1), PRESS_STEPS))
        self._patience = 2 ** (1 - 2 * sensitivity)
        self.reset()

    def reset(self) -> None:
        """Lets go, and forgets what was building up."""
        self._held = self._watched = 0
        self._best = self._best_run = self._verdict = self._sure_run = self._fading = 0

    def step(self, chances: list[float], probabilities: list[float], doubtful: bool) -> int:
        """The gesture that is held now. Both lists begin with rest: the network's, and then the classifier's."""
        best, verdict = chances.index(max(chances)), probabilities.index(max(probabilities))
        self._best_run = (self._best_run * (best == self._best) + 1) * (chances[best] > self._press_above)
        self._sure_run = (self._sure_run * (verdict == self._verdict) + 1) * (probabilities[verdict] > SURE)
        self._best, self._verdict = best, verdict
        if self._held and self._is_over(chances, probabilities):
            self._held = self._sure_run = 0
        if not self._held and verdict and not doubtful and self._is_due(best, verdict):
            self._held, self._watched, self._fading = verdict, best, 0
        return self._held

    def _is_due(self, best: int, verdict: int) -> bool:
        if best == verdict and self._best_run >= self._press_steps:
            return True
        if best and best != verdict:
            return min(self._best_run, self._sure_run) >= OVERRULE_STEPS * self._patience
        return self._sure_run >= ALONE_STEPS * self._patience

    def _is_over(self, chances: list[float], probabilities: list[float]) -> bool:
        if chances[self._held] > self._press_above:
            self._watched = self._held
        if self._watched:
            fading, steps = max(chances[self._held], chances[self._watched]) < RELEASE_BELOW, RELEASE_STEPS
        else:
            fading, steps = probabilities[self._held] < DOUBTED, ALONE_RELEASE_STEPS
        self._fading = self._fading + 1 if fading else 0
        return self._fading >= steps
