"""Finds strong contractions with no model, in raw EMG or an envelope, so that a useless model shuts nobody out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

BLOCK_S = 0.1
ON, OFF = 4.0, 2.5  # times the level at rest
# The call for help: brief squeezes, and then a long one. Daily life has long ones too, but seldom this rhythm.
CALL_TAPS, TAP_S, TAP_WITHIN_S, CALL_S = 3, (0.25, 1.5), 2.0, 3.0
_MEMORY, _SMOOTHING = 600, 3  # in blocks
_LEAST_NOISE = 0.002  # of a sensor's offset: an envelope at rest may stand quite still


class Moment(NamedTuple):
    """How long a squeeze has lasted, how long one that has just ended did, and whether brief ones led up to it."""

    held_s: float
    ended_s: float
    calls: bool


class Squeeze:
    """A threshold with hysteresis on each channel's RMS about its resting value. `slowness` stretches the rhythm."""

    def __init__(self, channels: int, rate_hz: float, slowness: float = 1.0) -> None:
        self._size, self._slowness = max(2, round(BLOCK_S * rate_hz)), max(1.0, slowness)
        self._unread: list[np.ndarray] = []
        self._blocks = np.zeros((0, 2, channels))  # each one's mean and standard deviation
        self._held_s = self._since_tap_s = 0.0  # the latter from that tap's start to the next squeeze's
        self._taps = 0

    def push(self, values: np.ndarray) -> Iterator[Moment]:
        """Takes samples shaped (samples, channels), and yields a moment for each block that they complete."""
        self._unread += list(values[np.isfinite(values).all(axis=1)])
        while len(self._unread) >= self._size:
            block, self._unread = np.array(self._unread[: self._size], float), self._unread[self._size :]
            yield self._step(self._is_strong(block))

    def _step(self, strong: bool) -> Moment:
        ended_s, self._held_s = (0.0, self._held_s + BLOCK_S) if strong else (self._held_s, 0.0)
        if ended_s >= TAP_S[0]:
            self._taps, self._since_tap_s = (self._taps + 1) * (ended_s <= TAP_S[1] * self._slowness), ended_s
        elif not strong:
            self._since_tap_s += BLOCK_S + ended_s
            self._taps *= self._since_tap_s < TAP_WITHIN_S * self._slowness
        return Moment(self._held_s, ended_s if ended_s >= TAP_S[0] else 0.0, self._taps >= CALL_TAPS)

    def _is_strong(self, block: np.ndarray) -> bool:
        """Rest is the tenth of the blocks that reach least high, which suits both raw EMG and an envelope."""
        self._blocks = np.concatenate([self._blocks[1 - _MEMORY :], [[block.mean(axis=0), block.std(axis=0)]]])
        means, spreads = self._blocks[:, 0], self._blocks[:, 1]
        quiet = np.argsort((means + 3 * spreads).sum(axis=1))[: 1 + len(means) // 10]
        resting = means[quiet].mean(axis=0)
        levels = np.hypot(means - resting, spreads)
        floor = np.maximum(levels[quiet].mean(axis=0), _LEAST_NOISE * np.abs(resting) + 1e-12)
        ratios = np.sort(np.median(levels[-_SMOOTHING:], axis=0) / floor)
        return bool(ratios[-1 - len(ratios) // 8] > (OFF if self._held_s else ON))  # of a band, two channels
