"""Turns chances into presses: the gesture network says when, and the classifier says which."""

from __future__ import annotations

from math import log
from typing import NamedTuple

# Conviction is a sum of log odds, so that a near certainty counts for far more than a likelihood.
DEFAULT_SENSITIVITY = 0.5
CONVICTION = 2.5  # what a press needs at the default sensitivity: two steps of certainty, or more of less
SENSITIVITY_RANGE = 36  # how many times more it needs at 0 than at 1
MOST_GAIN = 2.25  # so that one step alone never presses, at the default sensitivity
URGE_SHARE = 0.25  # of the log odds; the remainder is the gesture's lead
REST_WEIGHT = 0.2  # as a rival: an early press of the right gesture does little harm
WARY_STEPS, WARINESS = 24, 25.0  # letting go fires the opposite muscles, so just then another gesture needs more
ACTIVE_BELOW = 0.7  # rest's chance
RELEASE_BELOW = 0.15  # the held gesture's
RIVAL_STEPS = 10  # for another gesture to end a press, where rest ends it at once
TINY = 1e-6


class Pace(NamedTuple):
    """The log odds that a step must beat. The bar falls while a gesture goes on unpressed."""

    bar: float
    fall: float
    steps: range

    def gain(self, odds: float, active_steps: int) -> float:
        """What one step adds to the conviction."""
        fallen = min(max(active_steps - self.steps.start, 0) / len(self.steps), 1)
        return min(odds - self.bar + self.fall * fallen, MOST_GAIN)


# A long hold leaves time to wait for certainty, and a tap does not. Haste is the share of taps among recent presses.
HOLDING, TAPPING = Pace(3, 2.5, range(16, 40)), Pace(0, 4, range(12))
TAP_STEPS = range(6, 72)  # anything shorter is a stray, and says nothing of the wearer
HASTE_RATE = 0.3

# Where the network and the classifier differ, the classifier has its way once it has been sure for long enough.
SURE, DOUBTED = 0.9, 0.01
OVERRULE_STEPS = 28  # while the network sees some gesture, and half as many in haste
ALONE_STEPS = 60  # while it sees none; and for the classifier's rest to end any press
DOUBTED_STEPS = 8  # for the classifier to end such a press


class Opinions(NamedTuple):
    """One step's inputs. Each list has an entry for rest, and then one for each gesture."""

    probabilities: list[float]
    """The classifier's."""
    chances: list[float]
    """The network's, that each is being held."""
    urges: list[float]
    """The network's, that now is the best moment to press each."""


class GestureStage:
    """Gestures are indices, and 0 is rest. Nothing is ever pressed but the classifier's own verdict."""

    def __init__(self, sensitivity: float) -> None:
        caution = SENSITIVITY_RANGE ** (DEFAULT_SENSITIVITY - sensitivity)
        self._needed, self._patience = CONVICTION * caution, caution**0.5
        self._boldness = max(-log(caution), 0)
        self._haste = 0.5
        self.reset()

    def reset(self) -> None:
        """Lets go, and forgets what was building up."""
        self._held = self._held_steps = self._fading = self._wary = self._last = 0
        self._alone = self._overruled = False
        self._best = self._verdict = self._sure_steps = self._active_steps = 0
        self._conviction = 0.0

    def step(self, opinions: Opinions, doubtful: bool) -> int:
        """The gesture that is held now. A doubtful signal can let go, but not press."""
        self._weigh(opinions)
        if self._held:
            self._held_steps += 1
            if self._is_over(opinions):
                self._let_go()
        self._wary = max(self._wary - 1, 0)
        if self._held or not self._verdict or doubtful:
            return self._held
        needed = self._needed + (WARINESS if self._wary and self._best != self._last else 0)
        agreed = self._best == self._verdict and self._conviction > needed
        patience = self._patience * (1 - self._haste / 2)
        overruled = min(self._sure_steps, self._active_steps) >= OVERRULE_STEPS * patience
        if agreed or overruled or self._sure_steps >= ALONE_STEPS * self._patience:
            self._held, self._held_steps, self._fading = self._verdict, 0, 0
            self._overruled, self._alone = not agreed, not (agreed or overruled)
        return self._held

    def _weigh(self, opinions: Opinions) -> None:
        probabilities, chances, urges = opinions
        second, first = sorted([0.0, *chances[1:]])[-2:]
        best, verdict = chances.index(first, 1), probabilities.index(max(probabilities))
        lead, urge = _log_odds(first, second + REST_WEIGHT * chances[0]), _log_odds(urges[best], 1 - urges[best])
        odds = URGE_SHARE * urge + (1 - URGE_SHARE) * lead + self._boldness
        tapping, holding = TAPPING.gain(odds, self._active_steps), HOLDING.gain(odds, self._active_steps)
        conviction = self._conviction * (best == self._best) + self._haste * tapping + (1 - self._haste) * holding
        self._conviction = min(max(conviction, 0), self._needed + WARINESS + 2 * MOST_GAIN)
        self._sure_steps = (self._sure_steps * (verdict == self._verdict) + 1) * (probabilities[verdict] > SURE)
        self._active_steps = (self._active_steps + 1) * (chances[0] < ACTIVE_BELOW)
        self._best, self._verdict = best, verdict

    def _let_go(self) -> None:
        if self._held_steps >= TAP_STEPS.start:
            self._haste += HASTE_RATE * ((self._held_steps in TAP_STEPS) - self._haste)
        self._conviction *= self._best != self._held
        self._last, self._held, self._sure_steps, self._wary = self._held, 0, 0, WARY_STEPS

    def _is_over(self, opinions: Opinions) -> bool:
        """A press ends by the judgement that began it, until the network comes round to it."""
        if not self._verdict and self._sure_steps >= ALONE_STEPS:
            return True
        own, active = opinions.chances[self._held], 1 - opinions.chances[0]
        if own > 0.5:
            self._overruled = self._alone = False
        if not self._overruled:
            self._fading = (self._fading + 1) * (own < RELEASE_BELOW)
            return self._fading > (RIVAL_STEPS if active >= 0.5 else 0)
        self._fading = (self._fading + 1) * (opinions.probabilities[self._held] < DOUBTED)
        return self._fading >= DOUBTED_STEPS or (active < RELEASE_BELOW and not self._alone)


def _log_odds(chance: float, against: float) -> float:
    return log((chance + TINY) / (against + TINY))
