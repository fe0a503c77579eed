"""Hobby sensors: each goes on a muscle of its own, and tells one gesture apart."""

from collections.abc import Sequence

import numpy as np

PLACES = {  # in the order of the channels
    "fist": "palm side",
    "extension": "back of the arm",
    "flexion": "palm side, by the little finger",
    "radial": "thumb side",
}
PLACING = "Put each sensor a third of the way from elbow to wrist, in line with the arm, and tense its muscle."


def gestures_for(channels: int) -> tuple[str, ...]:
    """The gestures that so few sensors can tell apart. Nothing for more, which are an armband."""
    return tuple(PLACES)[:channels] if channels <= len(PLACES) else ()


class Movement:
    """Judges sensors by whether they have ever moved: without a model, an envelope at rest looks stuck."""

    def __init__(self, channels: int) -> None:
        self._lowest, self._highest = np.full((2, channels), np.nan)

    def states(self, chunk: np.ndarray, found: Sequence[str]) -> tuple[str, ...]:
        """Takes the next samples, and corrects what the health check found."""
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(chunk))
        self._highest = np.fmax(self._highest, np.fmax.reduce(chunk))
        return tuple(
            state if state in ("hum", "nan") else "ok" if moved else "still"
            for state, moved in zip(found, self._highest > self._lowest, strict=True)
        )
