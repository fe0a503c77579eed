"""How hard a held gesture is being made."""

from __future__ import annotations

import numpy as np

SMOOTHING = 0.25  # the share of the way to the newest reading that one step goes


class EffortMeter:
    """1 is as strong as in calibration, or at the last refit. It never adapts, or a gentle hold would creep up to 1."""

    def __init__(self, means: np.ndarray) -> None:
        """`means` are rest's features and then each gesture's."""
        self._sizes = np.exp(means[:, -1, 0])
        self.begin(0, np.zeros(means.shape[-1], bool))

    def begin(self, gesture: int, unknown: np.ndarray) -> None:
        """Starts on a new hold. Strength is how far this gesture's own muscles are above rest."""
        rest = self._sizes[0]
        raised = np.maximum(self._sizes[gesture] - rest, 0) * ~unknown[: len(rest)]
        usual = raised @ raised
        self._weights = raised / (usual or 1)
        self._zero = rest @ self._weights if usual else -1.0  # a gesture no louder than rest is always at full strength
        self._strength: float | None = None

    def measure(self, features: np.ndarray) -> float:
        """The strength from 0 to 1, for one window's features."""
        now = float(np.exp(features[-1, 0]) @ self._weights - self._zero)
        self._strength = now if self._strength is None else self._strength + SMOOTHING * (now - self._strength)
        return round(min(max(self._strength, 0.0), 1.0), 3)
