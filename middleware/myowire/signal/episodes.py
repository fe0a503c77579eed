"""Steady stretches of signal, which are what adaptation learns from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

BLOCK = 8  # steps between two looks at the signal
STEADY = 0.3  # the most that a block's log amplitudes may stray from its stretch's (root mean square)
SHORTEST, LONGEST = 3, 12  # blocks in an episode: a shorter one is a twitch, an onset or a release
KEPT = 8  # episodes for each class
HALF_SAY, HALF_PULL = 3, 4.5  # the lengths at which an episode counts half


@dataclass(eq=False)
class Episode:
    """`point` and `evidence` are what `Placements` made of the features. `label` is the class, `told` or guessed."""

    features: np.ndarray
    point: np.ndarray
    evidence: np.ndarray
    length: int
    active: bool
    label: int = 0
    told: bool = False

    @property
    def say(self) -> float:
        """Its weight in finding the band's placement."""
        return self.length / (self.length + HALF_SAY)

    @property
    def pull(self) -> float:
        """Its weight in moving its class. A short one is mostly onset, which overshoots the hold."""
        return self.length**2 / (self.length**2 + HALF_PULL**2) * (2 if self.told else 1)


class Stretch:
    """The steady stretch that is going on. Its first block holds the change that began it, and is left out."""

    def __init__(self, amplitudes: int) -> None:
        self._amplitudes = amplitudes
        self._level = self._sum = np.array(np.inf)
        self.length = 0

    def extend(self, block: np.ndarray) -> None:
        """Takes a block's mean features. The length is 0 if they begin a new stretch."""
        level = block[1, : self._amplitudes].mean(0)
        change = level - self._level
        if change @ change > STEADY**2 * len(change):
            self._level, self.length = level, 0
            return
        self.length = self.length % LONGEST + 1
        self._sum = self._sum + block if self.length > 1 else block
        self._level = self._level + change / (self.length + 1)

    def features(self) -> np.ndarray:
        """The mean of its blocks."""
        mean: np.ndarray = self._sum / self.length
        return mean


def remember(episodes: list[Episode], episode: Episode) -> None:
    """Adds an episode. The commonest class gives up its oldest, so a gesture that is seldom made is not forgotten."""
    episodes.append(episode)
    labels = [other.label for other in episodes]
    commonest = max(set(labels), key=labels.count)
    if labels.count(commonest) > KEPT:
        del episodes[labels.index(commonest)]
