"""How hard a held gesture is being made."""

from __future__ import annotations

import numpy as np

SMOOTHING = 0.25  # the share of the way to the newest reading that one step goes


class EffortMeter:
    """Measures one hold: how far the gesture's own muscles are above rest, where 1 is as far as in `means`."""

    def __init__(self, means: np.ndarray, gesture: int, unknown: np.ndarray) -> None:
        """`means` must be those from before any adaptation in play, or a gentle hold would creep up to 1."""
        sizes = np.exp(means[:, -1, 0])
        rest = sizes[0]
        raised = np.maximum(sizes[gesture] - rest, 0) * ~unknown[: len(rest)]
        full = raised @ raised
        self._weights = raised / (full or 1)
        self._zero = rest @ self._weights if full else -1.0  # a gesture no louder than rest is always at full strength
        self._strength: float | None = None

    def measure(self, features: np.ndarray) -> float:
        """The strength from 0 to 1, for one frame's features."""
        now = float(np.exp(features[-1, 0]) @ self._weights - self._zero)
        self._strength = now if self._strength is None else self._strength + SMOOTHING * (now - self._strength)
        return round(min(max(self._strength, 0.0), 1.0), 3)
