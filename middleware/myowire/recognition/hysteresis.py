"""The plain gesture stage: press after a run of sure predictions, release after a run of very unlikely ones."""

import numpy as np

RUN = 8
PRESS_ABOVE = 0.9
RELEASE_BELOW = 0.01


class Hysteresis:
    """Gestures are indices, and 0 is rest."""

    def __init__(self) -> None:
        self._held = self._candidate = self._run = 0

    def step(self, probabilities: np.ndarray) -> int:
        """The gesture that is held after this prediction."""
        if self._held:
            self._run = self._run + 1 if probabilities[self._held] < RELEASE_BELOW else 0
            if self._run >= RUN:
                self._held = self._candidate = self._run = 0
            return self._held
        best = int(probabilities.argmax())
        sure = best if probabilities[best] > PRESS_ABOVE else 0
        self._run = self._run + 1 if sure == self._candidate else 1
        self._candidate = sure
        if sure and self._run >= RUN:
            self._held, self._run = sure, 0
        return self._held
