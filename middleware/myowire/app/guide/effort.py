"""The effort that a cue shows, measured with no model."""

import math
from collections import deque

import numpy as np

WINDOW_S = 0.2
REST_WINDOWS = 200  # about five seconds
REST_RATIO, MIN_FULL_RATIO = 1.4, 3.0  # to the level at rest: where the bar begins, and the least that fills it


class EffortMeter:
    """How far the most active electrode is above its own recent rest, on a logarithmic scale from 0 to 1.

    Each electrode counts by itself, since a tense rest can be as loud over the whole arm as a gesture.
    """

    def __init__(self, rate_hz: float) -> None:
        self._recent: deque[np.ndarray] = deque(maxlen=max(2, round(WINDOW_S * rate_hz)))
        self._rests: deque[np.ndarray] = deque(maxlen=REST_WINDOWS)
        self._full_ratio = MIN_FULL_RATIO

    def push(self, chunk: np.ndarray, resting: bool) -> float:
        """The effort after this chunk. `resting` says that the wearer is being asked to rest."""
        self._recent.extend(np.nan_to_num(chunk, posinf=0, neginf=0))
        if len(self._recent) != self._recent.maxlen:
            return 0.0
        sizes = np.std(self._recent, axis=0, dtype=float)
        if resting or not self._rests:
            self._rests.append(sizes)
        rest = np.median(self._rests, axis=0)
        ratio = float(np.max(sizes[rest > 0] / rest[rest > 0], initial=REST_RATIO))
        self._full_ratio = max(MIN_FULL_RATIO, ratio, 0.998 * self._full_ratio)
        return math.log(ratio / REST_RATIO, self._full_ratio / REST_RATIO)
