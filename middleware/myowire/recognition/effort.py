"""How hard a held gesture is being made."""

from __future__ import annotations

import numpy as np

SMOOTHING = 0.25  # the share of the way to the newest reading that one step goes


class EffortMeter:
    """1 is as strong as in calibration, or at the last refit. It never adapts, or a gentle hold would creep up to 1."""

    def __init__(self, means: np.ndarray) -> None:
        """`means` are rest's features and then each gesture's."""
        self._sizes = np.exp(means[:, -1, 0])
        self._strength: float | None = None

    def reset(self) -> None:
        """Begins a new gesture."""
        self._strength = None

    def measure(self, features: np.ndarray, gesture: int, unknown: np.ndarray) -> float:
        """The strength from 0 to 1, for one window's features: how far the gesture's own muscles are above rest."""
        rest = self._sizes[0]
        raised = np.maximum(self._sizes[gesture] - rest, 0) * ~unknown[: len(rest)]
        usual = raised @ raised
        now = float((np.exp(features[-1, 0]) - rest) @ raised / usual) if usual else 1.0
        self._strength = now if self._strength is None else self._strength + SMOOTHING * (now - self._strength)
        return round(min(max(self._strength, 0.0), 1.0), 3)
