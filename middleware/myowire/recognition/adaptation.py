"""Follows a band that has turned, slid or drifted during play, without labels.

Steady stretches of signal are remembered as episodes. Each update explains them afresh from the calibration, never from
the last update, and the memory is bounded. So a wrong guess is undone by later evidence, and nothing can run away.
"""

from __future__ import annotations

import numpy as np

from myowire.recognition.features import Features
from myowire.recognition.ring import ring_covariance, turned

BLOCK = 8  # steps between two looks at the signal
STEADY = 0.3  # the most that a block's log amplitudes may stray from its episode's (root mean square)
LONGEST = 12  # blocks in an episode
SHORTEST = 3  # a shorter episode is a twitch, an onset or a release, and is forgotten
UPDATES = (1, 2, 4, 7, LONGEST)  # the lengths at which an open episode is looked at
KEPT = 8  # episodes for each gesture
HALF_WEIGHT = 3  # the length at which an episode counts half

TURNS_PER_ELECTRODE = 4
TURN_COST, TURN_COST_PER_ELECTRODE = 1.0, 1.5  # in nats, like the next
MOST_EVIDENCE = 8.0  # what one gesture can say about the turn, however often it is made
FADING = 0.93  # an episode's say in the turn, for each newer gesture

CALIBRATION_WEIGHT = 0.7  # in episodes
SHARED_WEIGHT = 1.5
REST_SHARE = 0.3
STRANGE = 3.0
TA = (0.1, 0.05, 0.02)
TB = (0.3, 0.05, 0.05, 0.02, 0.02)
ROUNDS = 2
TEMP = 0.5


class Adapter:
    """Keeps `turn`, in electrodes, and `shift`: how each class's features now differ from calibration.

    `shift` applies to features that have been rolled back by `whole_turn`.
    """

    def __init__(self, features: Features, means: np.ndarray, covariance: np.ndarray) -> None:
        """`means` are rest's and then each gesture's features. `covariance` is that of the longest span."""
        self._features, self._means = features, means
        channels = features.channels
        count = channels * TURNS_PER_ELECTRODE
        self._turns = (np.arange(count) - count // 2) / TURNS_PER_ELECTRODE
        self._turn_costs = TURN_COST * (self._turns != 0) + TURN_COST_PER_ELECTRODE * np.abs(self._turns)
        self._whiten_profile = _whitener(ring_covariance(channels, *TA))
        self._profiles = np.stack([turned(self._profile(means), turn) for turn in self._turns]) @ self._whiten_profile
        rows = np.arange(len(features.partners)) < features.amplitudes
        spread = TB[0] * covariance + np.kron(np.outer(rows, rows), ring_covariance(channels, *TB[1:4]))
        spread += np.kron(np.diag(~rows), ring_covariance(channels, TB[4], 0, 0))
        self._whiten = _whitener(spread)
        self.turn, self.whole_turn, self.misfit = 0.0, 0, 0.0
        self.shift = np.zeros_like(means)
        self._episodes = np.zeros((0, *means.shape[1:]))
        self._lengths = np.zeros(0)
        self._classes = np.zeros(0, int)
        self._open, self._length = np.zeros(means.shape[1:]), -1
        self._last = np.zeros(channels)

    def _profile(self, features: np.ndarray) -> np.ndarray:
        profile: np.ndarray = features[..., 1, : self._features.amplitudes, :].mean(-2)
        return profile

    def observe(self, block: np.ndarray) -> bool:
        """Takes the mean features of the last BLOCK steps, and says whether the estimates have changed."""
        profile = self._profile(block)
        change = profile - self._last
        if change @ change > STEADY**2 * len(change) or self._length < 0:
            provisional = 0 < self._length < SHORTEST
            self._close()
            self._last = profile
            if provisional:
                self._update()
            return provisional
        self._length += 1
        self._open += (block - self._open) / self._length
        self._last = self._last + change / (self._length + 1)
        if self._length not in UPDATES:
            return False
        self._update()
        if self._length == LONGEST:
            self._close()
        return True

    def _close(self) -> None:
        if self._length >= SHORTEST:
            self._episodes = np.concatenate([self._episodes, self._open[None]])
            self._lengths = np.append(self._lengths, self._length)
            alike = np.flatnonzero(self._classes == self._classes[-1])
            if len(alike) > KEPT:
                self._episodes, self._lengths = (
                    np.delete(self._episodes, alike[0], 0),
                    np.delete(self._lengths, alike[0]),
                )
        self._length = 0

    def _update(self) -> None:
        episodes = np.concatenate([self._episodes, self._open[None]])
        lengths = np.append(self._lengths, self._length)
        weights = lengths / (lengths + HALF_WEIGHT)
        self.turn = self._find_turn(episodes, weights)
        self.whole_turn = round(self.turn)
        anchors = turned(self._means, self.turn - self.whole_turn)
        self.shift = anchors - self._means + self._follow(np.roll(episodes, -self.whole_turn, -1), weights, anchors)

    def _find_turn(self, episodes: np.ndarray, weights: np.ndarray) -> float:
        """The turn under which the episodes look most like calibrated gestures."""
        profiles = self._profile(episodes) @ self._whiten_profile
        distances = _distances(self._profiles.reshape(-1, profiles.shape[1]), profiles)
        distances = distances.reshape(len(self._turns), -1, len(episodes))
        fits = np.log(np.exp(-distances / 2).sum(1) + np.exp(-MOST_EVIDENCE))
        alike = np.exp(-_distances(profiles, profiles) / 8)
        active = weights * (distances[:, 0].min(0) > distances[:, 1:].min((0, 1)))
        says = weights * FADING ** (np.cumsum(active[::-1])[::-1] - active)
        says /= np.maximum(1, alike @ says)
        return float(self._turns[np.argmax(fits @ says - self._turn_costs)])

    def _follow(self, episodes: np.ndarray, weights: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """How far each class has moved from its anchor: partly with all the others, and partly on its own."""
        points = episodes[:, -1].reshape(len(episodes), -1) @ self._whiten
        centres = anchors[:, -1].reshape(len(anchors), -1) @ self._whiten
        sharing = np.r_[REST_SHARE, np.ones(len(anchors) - 1)]
        moved = centres
        for _ in range(ROUNDS):
            distances = _distances(moved, points)
            nearest = distances.min(0)
            shares = np.exp((nearest - distances) * (TEMP / 2))
            shares *= weights / shares.sum(0) / (1 + (nearest / (STRANGE * points.shape[1])) ** 4)
            totals = shares.sum(1)
            own = np.diag(1 / (totals + CALIBRATION_WEIGHT))
            trust = totals / (totals + CALIBRATION_WEIGHT)
            shared = np.outer(sharing * (1 - trust), sharing) @ own / (trust @ sharing**2 + SHARED_WEIGHT)
            blend = own + shared
            moved = centres + blend @ (shares @ points - totals[:, None] * centres)
        self._classes = distances.argmin(0)
        self.misfit = float(np.log1p(np.square(moved - centres)[1:].mean()))
        flat = anchors.reshape(len(anchors), -1)
        shift: np.ndarray = blend @ (shares @ episodes.reshape(len(episodes), -1) - totals[:, None] * flat)
        return shift.reshape(anchors.shape)


def _whitener(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.inv(np.linalg.cholesky(covariance)).T


def _distances(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """Squared distances, shaped (these, those)."""
    squares: np.ndarray = (these * these).sum(1)[:, None] + (those * those).sum(1) - 2 * these @ those.T
    return squares
