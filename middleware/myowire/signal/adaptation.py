"""Follows a band that has turned, slid or drifted during play, without labels.

Steady stretches of signal are remembered as episodes. Each update explains them afresh from the calibration, never from
the last update, and the memory is bounded. So a wrong guess is undone by later evidence, and nothing can run away.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from myowire.signal.class_stats import ClassStats
from myowire.signal.drift import REST_SHARE, USUAL_MISFIT, Drift
from myowire.signal.episodes import LONGEST, SHORTEST, Episode, Stretch, remember
from myowire.signal.placement import MOST_EVIDENCE, Placement, Placements
from myowire.signal.ring import distances

UPDATES = (1, 3, 6, LONGEST)  # the lengths at which a stretch is looked at
FADING = 0.93  # of an episode's say in the placement, with each later episode that is not rest
REFIT_MIRROR_COST = 4.0  # in nats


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
    """How far recent gestures lay from calibration: under 1 for a band that has not moved."""


class Adapter:
    """Keeps `fit` up to date. It is replaced, never changed, so its identity tells whether anything is new."""

    def __init__(self, patterns: ClassStats) -> None:
        self._patterns, self._features = patterns, patterns.features
        self._placements, self._drift = Placements(patterns), Drift(patterns)
        self._bad = np.zeros(self._features.channels, bool)
        self._stretch = Stretch(self._features.amplitudes)
        self._open: Episode | None = None
        self.episodes: list[Episode] = []
        self._costs = self._placements.costs(self._recall_refit())
        self.fit = self._explain()

    def ignore(self, bad: np.ndarray) -> None:
        """Stops listening to these channels, and listens to all others."""
        self._bad = bad
        self._placements.ignore(bad)
        self.fit = self._explain()

    def observe(self, block: np.ndarray) -> None:
        """Takes the mean features of the last BLOCK steps."""
        self._stretch.extend(block)
        length = self._stretch.length
        if self._open and length <= 1:
            ended, self._open = self._open, None
            if ended.length >= SHORTEST:
                remember(self.episodes, ended)
                if length:
                    return  # the same stretch goes on, and one more block of it is no news
            elif ended.active:
                self.fit = self._explain()
        if length in UPDATES:
            self._open = self._episode(self._stretch.features(), length)
            self.fit = self._explain()

    def _recall_refit(self) -> Placement:
        """Remembers the classes that were shown at the last refit, and gives the placement that they point to."""
        costs = REFIT_MIRROR_COST * np.array([place.mirrored + place.blended / 2 for place in self._placements.all])
        for label, features in enumerate(self._patterns.refit_means):
            if np.isfinite(features).all():
                point, weight = self._placements.locate(features), 1 if label else REST_SHARE
                misfits = self._placements.misfits(point)[:, label]
                costs += weight * misfits
                evidence = -weight * np.minimum(misfits - misfits.min(), MOST_EVIDENCE)
                self.episodes.append(Episode(features, point, evidence, LONGEST, label > 0, label, told=True))
        return self._placements.all[int(costs.argmin())]

    def _episode(self, features: np.ndarray, length: int) -> Episode:
        point = self._placements.locate(features)
        misfits = self._placements.misfits(point)
        evidence = np.log(np.exp(-misfits).sum(1) + np.exp(-MOST_EVIDENCE))
        return Episode(features, point, evidence, length, active=bool(misfits[:, 0].min() > misfits[:, 1:].min()))

    def _explain(self) -> Fit:
        episodes = [*self.episodes, self._open] if self._open else self.episodes
        placement = self._place(episodes)
        order = placement.order(self._features.channels)
        bad = self._bad[order]
        unknown = (bad | bad[self._features.partners]).ravel()
        means = placement.means(self._patterns)
        if not episodes:
            return Fit(placement, order, means, unknown, np.ones(len(order)), USUAL_MISFIT)
        seen = self._features.reordered(np.array([episode.features for episode in episodes]), order)
        shifts, misfit = self._drift(episodes, seen, means[: self._patterns.gestures + 1], unknown)
        rest, holds, shared = shifts[:1], shifts[1:], shifts[1:].mean(0)
        onsets, releases = holds, (holds + shared + rest) / 3
        means = means + np.concatenate([shifts, onsets, releases, (rest + shared) / 2])
        return Fit(placement, order, means, unknown, np.exp(shared[-1, 0]), misfit)

    def _place(self, episodes: list[Episode]) -> Placement:
        """The placement under which the episodes look most like calibrated gestures."""
        scores = -self._costs
        if episodes:
            points, says = np.array([each.point for each in episodes]), np.array([each.say for each in episodes])
            active = says * [episode.active for episode in episodes]
            says *= FADING ** (active.sum() - active.cumsum())
            says /= np.maximum(1, np.exp(-distances(points, points) / 8) @ says)  # repetitions share one say
            scores = scores + says @ np.array([episode.evidence for episode in episodes])
        return self._placements.all[int(scores.argmax())]
