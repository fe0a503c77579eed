"""Finds how far each class has moved since calibration: partly with all the others, and partly on its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from myowire.signal.class_stats import ClassStats
from myowire.signal.episodes import Episode
from myowire.signal.ring import distances, ring_covariance, whitener

# How an episode's features vary about their class. The triples are as `ring_covariance` takes them.
WINDOW_SPREAD = 0.3  # of one window's covariance
AMPLITUDE_SPREAD = (0.05, 0.025, 0.01)
PAIR_SPREAD = (0.15, 0.0, 0.03)
USUAL_MISFIT = 0.7  # past this the band has moved, and calibration is believed so much less

OWN_WEIGHT, SHARED_WEIGHT = 0.7, 1.5  # what calibration counts for, in episodes, against each kind of move
REST_SHARE = 0.3  # of the gestures' shared move
STRANGE = 3.0  # the misfit at which an episode is as likely as not to be no calibrated gesture at all
SHARPNESS = 0.25  # of an episode's shares among the classes
ROUNDS = 2


class Drift:
    """Sorts the episodes among the classes and moves each class toward its own, by expectation and maximisation."""

    def __init__(self, patterns: ClassStats) -> None:
        channels = patterns.features.channels
        amplitude = np.arange(len(patterns.features.partners)) < patterns.features.amplitudes
        self._spread = (
            WINDOW_SPREAD * patterns.covariances[-1]
            + np.kron(np.outer(amplitude, amplitude), ring_covariance(channels, *AMPLITUDE_SPREAD))
            + np.kron(np.diag(~amplitude), ring_covariance(channels, *PAIR_SPREAD))
        )
        self._sharing = np.append(REST_SHARE, np.ones(patterns.gestures))
        self._unknown = self._whiten = np.zeros(0)

    def __call__(
        self, episodes: Sequence[Episode], seen: np.ndarray, anchors: np.ndarray, unknown: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Each class's shift from its anchor, and the misfit. `seen` is the episodes' features, reordered."""
        if not np.array_equal(unknown, self._unknown):
            self._unknown, self._whiten = unknown, whitener(self._spread, unknown)
        points, centres = (values[:, -1].reshape(len(values), -1) @ self._whiten for values in (seen, anchors))
        pulls, barred = np.array([episode.pull for episode in episodes]), _barred(episodes, len(anchors))
        apart, size = distances(centres, points) + barred, points.shape[1]
        misfit = _misfit(apart.min(0) / size, pulls * [episode.active for episode in episodes])
        faith = 1 / max(1, misfit / USUAL_MISFIT)
        for _ in range(ROUNDS):
            nearest = apart.min(0)
            shares = np.exp((nearest - apart) * (SHARPNESS * faith))
            shares *= pulls / shares.sum(0) / (1 + (nearest * (faith / STRANGE / size)) ** 4)
            totals = shares.sum(1)
            blend = self._blend(totals, faith)
            apart = distances(centres + blend @ (shares @ points - totals[:, None] * centres), points) + barred
        for episode, label in zip(episodes, apart.argmin(0).tolist(), strict=True):
            episode.label = label
        residuals = shares @ seen.reshape(len(seen), -1) - totals[:, None] * anchors.reshape(len(anchors), -1)
        return (blend @ residuals).reshape(anchors.shape), misfit

    def _blend(self, totals: np.ndarray, faith: float) -> np.ndarray:
        """The matrix from each class's summed residuals to its shift. A class not yet seen takes the shared move."""
        own = 1 / (totals + OWN_WEIGHT * faith)
        trust, sharing = totals * own, self._sharing
        shared = np.outer(sharing * (1 - trust), sharing * own) / (trust @ sharing**2 + SHARED_WEIGHT * faith)
        blend: np.ndarray = np.diag(own) + shared
        return blend


def _barred(episodes: Sequence[Episode], classes: int) -> np.ndarray:
    """An endless distance from each episode whose class was told to every other class."""
    barred = np.zeros((classes, len(episodes)))
    for index, episode in enumerate(episodes):
        if episode.told:
            barred[np.arange(classes) != episode.label, index] = np.inf
    return barred


def _misfit(misfits: np.ndarray, weights: np.ndarray) -> float:
    """A harmonic mean: a band that has moved spoils every gesture, where a foreign movement spoils only itself."""
    return float((weights.sum() + 0.2) / (weights @ (1 / (misfits + 0.01)) + 0.2 / USUAL_MISFIT))
