"""What the gesture network is rewarded for: knowing what is held at each step, and timing each first press well."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from myowire.calibration.population.plays import Lesson

ABSENT = -1e4  # the logit of what cannot be

# In steps from the muscle's onset, and from its release. While it is in doubt, both the gesture and rest pass.
ONSET_DOUBT, RELEASE_DOUBT = (-10, 5), (-1, 5)
SETTLING = 9  # the steps after doubt, which decide the lag
SETTLING_WEIGHT, DROP_WEIGHT, PRESS_WEIGHT = 2.0, 0.1, 2.0

# Rewards for a turn's first press. A right one in time earns 1, less the cost of each step's lag.
LAG_COST, LATE, WRONG, STRAY = 0.004, 0.1, -0.2, -0.8
SOONEST = 4  # steps after the onset: a press before this could only be a lucky guess
REST_TURN = 40  # steps


class Targets(NamedTuple):
    """For each step: the answers that pass, its weight, whether a turn begins, and each gesture's reward if pressed."""

    passing: np.ndarray
    weights: np.ndarray
    turns: np.ndarray
    rewards: np.ndarray


def targets(lesson: Lesson, gestures: int) -> Targets:
    """A turn is one hold, or one second of rest. Only the first press in each counts."""
    steps = np.arange(len(lesson.inputs))
    passing, weights = np.zeros((len(steps), 1 + gestures), bool), np.ones(len(steps), np.float32)
    turns, rewards = steps % REST_TURN == 0, np.full((len(steps), gestures), STRAY, np.float32)
    passing[:, 0] = True

    def between(first: int, last: int) -> slice:
        return slice(max(0, first), max(0, last))

    for _, start, stop in lesson.holds:
        passing[between(start + ONSET_DOUBT[1], stop + RELEASE_DOUBT[0]), 0] = False
        turn = between(start + ONSET_DOUBT[0], stop)
        turns[turn], rewards[turn] = False, WRONG
    for gesture, start, stop in lesson.holds:
        allowed = between(start + ONSET_DOUBT[0], stop + RELEASE_DOUBT[1])
        passing[allowed, gesture] = turns[allowed.start] = turns[between(stop, stop + 1)] = True
        for sure in (start + ONSET_DOUBT[1], stop + RELEASE_DOUBT[1]):
            weights[between(sure, sure + SETTLING)] = SETTLING_WEIGHT
        lags = steps[allowed] - start
        timely = np.maximum(1 - LAG_COST * np.abs(lags - SOONEST), 0.5)
        rewards[allowed, gesture - 1] = np.where(
            lags < max(12, 0.55 * (stop - start)), timely, LATE * (lags < stop - start)
        )
    return Targets(passing, weights, turns, rewards)


def press_loss(held: Tensor, urges: Tensor, passing: Tensor, weights: Tensor, turns: Tensor, rewards: Tensor) -> Tensor:
    """Cross-entropy on each step and on each hold's worst, less the expected reward of every turn's first press.

    `held` and `urges` are log chances, shaped (steps, batch, 1 + gestures), of being held and of pressing now.
    """
    misses = -held.masked_fill(~passing, ABSENT).logsumexp(-1)
    drops = (misses * (~passing[..., 0] & (weights == 1))).amax(0)
    waited = urges[..., 0].cumsum(0) - urges[..., 0]
    began = (turns * torch.arange(len(turns))[:, None]).cummax(0)[0]
    unpressed = (waited - waited.gather(0, began)).exp()
    reward = (unpressed * (urges[..., 1:].exp() * rewards).sum(-1)).sum(0)
    return (misses * weights).mean() + DROP_WEIGHT * drops.mean() - PRESS_WEIGHT * reward.mean()
