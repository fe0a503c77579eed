"""Turns chances into presses: the gesture network says when, and the classifier says which."""

from __future__ import annotations

from typing import NamedTuple

DEFAULT_SENSITIVITY = 0.5
CONVICTION = 0.5  # what a press needs at the default sensitivity: two steps of certainty, or more of less
SENSITIVITY_RANGE = 36  # how many times more it needs at 0 than at 1
DOUBT = 0.55  # what each step takes away
MOST_GAIN = 0.45  # so that one step alone never presses, at the default sensitivity
RELEASE_BELOW = 0.15
WARY_STEPS, WARINESS = 24, 3.0  # letting go fires the opposite muscles, so just then another gesture needs more

# A long hold leaves time to wait for certainty, and a tap does not. Haste is the share of taps among recent presses.
TAP_STEPS = range(6, 72)  # anything shorter is a stray, and says nothing of the wearer
HASTE_RATE = 0.3
HASTY_RELIEF, URGENT_RELIEF = 0.35, 0.3  # of the doubt: at once, and once a gesture has gone unpressed for a while
URGENT_STEPS = 12

# Where the network and the classifier differ, the classifier has its way once it has been sure for long enough.
SURE, DOUBTED = 0.9, 0.01
OVERRULE_STEPS = 20  # while the network sees some gesture, and half as many in haste
ALONE_STEPS = 60  # while it sees none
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
        relief = self._haste * (HASTY_RELIEF + URGENT_RELIEF * min(self._active_steps / URGENT_STEPS, 1))
        gain = min((first - second + urges[best]) / 2 - (DOUBT - relief) * min(self._patience, 1), MOST_GAIN)
        self._conviction = min(max(self._conviction * (best == self._best) + gain, 0), self._needed + WARINESS + 1)
        self._sure_steps = (self._sure_steps * (verdict == self._verdict) + 1) * (probabilities[verdict] > SURE)
        self._active_steps = (self._active_steps + 1) * (chances[0] < 0.5)
        self._best, self._verdict = best, verdict

    def _let_go(self) -> None:
        if self._held_steps >= TAP_STEPS.start:
            self._haste += HASTE_RATE * ((self._held_steps in TAP_STEPS) - self._haste)
        self._conviction *= self._best != self._held
        self._last, self._held, self._sure_steps, self._wary = self._held, 0, 0, WARY_STEPS

    def _is_over(self, opinions: Opinions) -> bool:
        """A press ends by the judgement that began it, until the network comes round to it."""
        own, active = opinions.chances[self._held], 1 - opinions.chances[0]
        if own > 0.5:
            self._overruled = self._alone = False
        if not self._overruled:
            return own < RELEASE_BELOW
        self._fading = (self._fading + 1) * (opinions.probabilities[self._held] < DOUBTED)
        return self._fading >= DOUBTED_STEPS or (active < RELEASE_BELOW and not self._alone)
