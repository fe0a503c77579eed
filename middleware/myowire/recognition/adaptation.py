"""Follows a band that has turned, slid or drifted during play, without labels.

Steady stretches of signal are remembered as episodes. Each update explains them afresh from the calibration, never from
the last update, and the memory is bounded. So a wrong guess is undone by later evidence, and nothing can run away.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from myowire.recognition.patterns import Patterns
from myowire.recognition.placement import MOST_EVIDENCE, Placement, Placements
from myowire.recognition.ring import distances, ring_covariance, whitener

BLOCK = 8  # steps between two looks at the signal
STEADY = 0.3  # the most that a block's log amplitudes may stray from its episode's (root mean square)
SHORTEST, LONGEST = 3, 12  # blocks in an episode: a shorter one is a twitch, an onset or a release
UPDATES = (1, 3, 6, LONGEST)  # the lengths at which an open episode is looked at
HALF_WEIGHT = 3  # the length at which an episode counts half
HALF_PULL = 4.5
KEPT = 8  # episodes for each class
FADING = 0.93  # of an episode's say in the placement, with each later episode that is not rest

CALIBRATION_WEIGHT = 0.7  # in episodes
SHARED_WEIGHT = 1.5
REFIT_WEIGHT = 1.5
REFIT_MIRROR_COST = 4.0
REST_SHARE = 0.3
STRANGE = 3.0
WINDOW_SPREAD = 0.3
AMPLITUDE_SPREAD = (0.05, 0.025, 0.01)
PAIR_SPREAD = (0.15, 0.0, 0.03)
ROUNDS = 2
TEMP = 0.5
USUAL = 0.7


@dataclass(frozen=True, eq=False)
class Fit:
    """How calibration maps onto the signal as it is now. All but `order` is in calibration's order of channels."""

    placement: Placement
    order: np.ndarray
    """The channel that now comes nearest to each of calibration's."""
    means: np.ndarray
    """Each state's features, shaped like the patterns' own."""
    unknown: np.ndarray
    """Which of a span's flattened features depend on a bad electrode."""
    gains: np.ndarray
    """How many times louder each electrode has become."""
    misfit: float
    """How far recent gestures lay from calibration: near 0 for a band that has not moved."""


@dataclass(eq=False)
class _Episode:
    features: np.ndarray
    point: np.ndarray
    evidence: np.ndarray
    weight: float
    pull: float
    active: bool
    label: int = 0
    told: bool = False


class Adapter:
    """Keeps `fit` up to date. It is replaced, never changed, so its identity tells whether anything is new."""

    def __init__(self, patterns: Patterns) -> None:
        self._patterns, self._features = patterns, patterns.features
        self._placements = Placements(patterns)
        self._bad = np.zeros(self._features.channels, bool)
        self._spread = _episode_spread(patterns)
        self._unknown, self._whiten = np.zeros(0, bool), np.zeros(0)
        self._episodes: list[_Episode] = []
        self._open: _Episode | None = None
        self._sum, self._length = np.zeros(patterns.means.shape[1:]), 0
        self._level = np.full(self._features.channels, np.inf)
        self._costs = self._placements.costs(self._refit())
        self.fit = self._explain()

    def _refit(self) -> Placement:
        """Remembers the classes that were shown at the last refit, and gives the placement that they point to."""
        misfits = REFIT_MIRROR_COST * np.array([place.mirrored + place.blended / 2 for place in self._placements.all])
        for label, features in enumerate(self._patterns.refit_means):
            if np.isfinite(features).all():
                point = self._placements.locate(features)
                misfit = self._placements.misfits(point)[:, label]
                misfits += misfit * (1 if label else REST_SHARE)
                evidence = -np.minimum(misfit - misfit.min(), MOST_EVIDENCE) * (1 if label else REST_SHARE)
                self._episodes.append(
                    _Episode(features, point, evidence, REFIT_WEIGHT, REFIT_WEIGHT, False, label, told=True)
                )
        return self._placements.all[int(misfits.argmin())]

    def ignore(self, bad: np.ndarray) -> None:
        """Stops listening to these channels, and listens to all others."""
        self._bad = bad
        self._placements.ignore(bad)
        self.fit = self._explain()

    def observe(self, block: np.ndarray) -> None:
        """Takes the mean features of the last BLOCK steps."""
        level = block[1, : self._features.amplitudes].mean(0)
        change = level - self._level
        if change @ change > STEADY**2 * len(change):
            self._level = level
            self._close()
            return
        self._length += 1
        self._sum += block
        self._level += change / (self._length + 1)
        if self._length in UPDATES:
            self._open = self._episode(self._sum / self._length, self._length)
            self.fit = self._explain()
        if self._length == LONGEST:
            self._close()

    def _episode(self, features: np.ndarray, length: int) -> _Episode:
        point = self._placements.locate(features)
        misfits = self._placements.misfits(point)
        evidence = np.log(np.exp(-misfits).sum(1) + np.exp(-MOST_EVIDENCE))
        weight, pull = length / (length + HALF_WEIGHT), length**2 / (length**2 + HALF_PULL**2)
        return _Episode(features, point, evidence, weight, pull, misfits[:, 0].min() > misfits[:, 1:].min())

    def _close(self) -> None:
        episode, self._open = self._open, None
        if episode and self._length >= SHORTEST:
            self._episodes.append(episode)
            labels = [other.label for other in self._episodes]
            commonest = max(set(labels), key=labels.count)
            if labels.count(commonest) > KEPT:
                del self._episodes[labels.index(commonest)]
        elif episode:
            self.fit = self._explain()
        self._sum, self._length = np.zeros_like(self._sum), 0

    def _explain(self) -> Fit:
        episodes = [*self._episodes, self._open] if self._open else self._episodes
        placement = self._place(episodes)
        order = placement.order(self._features.channels)
        bad = self._bad[order]
        unknown = (bad | bad[self._features.partners]).ravel()
        if not np.array_equal(unknown, self._unknown):
            self._unknown, self._whiten = unknown, whitener(self._spread, unknown)
        means, gestures = placement.means(self._patterns), self._patterns.gestures
        if not episodes:
            return Fit(placement, order, means, unknown, np.ones(len(order)), 0.0)
        seen = self._features.reordered(np.array([episode.features for episode in episodes]), order)
        shifts, misfit = self._follow(episodes, seen, means[: gestures + 1])
        rest, holds, shared = shifts[:1], shifts[1:], shifts[1:].mean(0)
        means = means + np.concatenate([shifts, holds, (holds + shared + rest) / 3, rest])
        return Fit(placement, order, means, unknown, np.exp(shared[-1, 0]), misfit)

    def _place(self, episodes: list[_Episode]) -> Placement:
        """The placement under which the episodes look most like calibrated gestures."""
        scores = -self._costs
        if episodes:
            points = np.array([episode.point for episode in episodes])
            weights = np.array([episode.weight for episode in episodes])
            active = weights * [episode.active for episode in episodes]
            says = weights * FADING ** (active.sum() - active.cumsum())
            says /= np.maximum(1, np.exp(-distances(points, points) / 8) @ says)  # repetitions share one say
            scores = scores + says @ np.array([episode.evidence for episode in episodes])
        return self._placements.all[int(scores.argmax())]

    def _follow(self, episodes: list[_Episode], seen: np.ndarray, anchors: np.ndarray) -> tuple[np.ndarray, float]:
        """How far each class has moved from its anchor: partly with all the others, and partly on its own."""
        points = seen[:, -1].reshape(len(seen), -1) @ self._whiten
        moved = centres = anchors[:, -1].reshape(len(anchors), -1) @ self._whiten
        weights = np.array([episode.pull for episode in episodes])
        sharing = np.ones(len(anchors))
        sharing[0] = REST_SHARE
        barred = np.zeros((len(anchors), len(episodes)))
        for index, episode in enumerate(episodes):
            if episode.told:
                barred[np.arange(len(anchors)) != episode.label, index] = np.inf
        active = weights * [episode.active or (episode.told and episode.label > 0) for episode in episodes]
        misfit = float(active @ distances(centres, points).min(0) / (active.sum() + 0.5) / points.shape[1])
        faith = 1 / max(1, misfit / USUAL)
        for _ in range(ROUNDS):
            apart = distances(moved, points) + barred
            nearest = apart.min(0)
            shares = np.exp((nearest - apart) * (TEMP * faith / 2))
            shares *= weights / shares.sum(0) / (1 + (nearest * faith / (STRANGE * points.shape[1])) ** 4)
            totals = shares.sum(1)
            own = 1 / (totals + CALIBRATION_WEIGHT * faith)
            trust = totals * own
            shared = np.outer(sharing * (1 - trust), sharing * own) / (trust @ sharing**2 + SHARED_WEIGHT * faith)
            blend = np.diag(own) + shared
            moved = centres + blend @ (shares @ points - totals[:, None] * centres)
        for episode, label in zip(episodes, apart.argmin(0).tolist(), strict=True):
            episode.label = label
        residuals = shares @ seen.reshape(len(seen), -1) - totals[:, None] * anchors.reshape(len(anchors), -1)
        return (blend @ residuals).reshape(anchors.shape), misfit


def _episode_spread(patterns: Patterns) -> np.ndarray:
    """The covariance of an episode's features about its class: some of a window's noise, and the band's own drift."""
    features = patterns.features
    amplitude = np.arange(len(features.partners)) < features.amplitudes
    spread: np.ndarray = (
        WINDOW_SPREAD * patterns.covariances[-1]
        + np.kron(np.outer(amplitude, amplitude), ring_covariance(features.channels, *AMPLITUDE_SPREAD))
        + np.kron(np.diag(~amplitude), ring_covariance(features.channels, *PAIR_SPREAD))
    )
    return spread
