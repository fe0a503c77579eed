"""Turns the network's outputs into presses. Nothing is pressed that the classifier does not also see.

          its press hazard adds up, and the classifier does not rule it out
UP ─────────────────────────────────────────────────────────────────────────▶ DOWN, by the network
 │ ◀───── its hold probability falls, or the classifier long rules it out ───   ▲
 │                                                                              │ the network comes round
 └─────── the classifier stays sure of it, and no rival is down ────────────▶ DOWN, by the classifier
   ◀───── the classifier rules it out, or the network saw a gesture end ─────
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

    from myowire_plugins.detectors.learned.network import Outputs

PRESS_HAZARD = 1.0  # at the default sensitivity
SENSITIVITY_RANGE = 200  # how many times more hazard a press needs at 0 than at 1
HAZARD_MEMORY = 0.8  # from one step to the next
RESUME_STEPS, RESUME_BONUS = 20, 8.0  # after a fault, what was down before it is likely to be held still
RELEASE_BELOW = 0.25  # hold probability

# The classifier's probabilities, and how many steps they must last.
SURE, POSSIBLE, RULED_OUT = 0.9, 0.1, 0.01
OVERRULE_STEPS = 24  # to press while the network sees some other gesture
COMPLETE_STEPS = 8  # to add the missing part of a pair, which may be only a tap
ALONE_STEPS = 60  # and while it sees none, as in a signal that it cannot read
DROP_STEPS, VETO_STEPS = 8, 20  # to end a press of its own, and one of the network's

TAP_STEPS = range(5, 66)  # anything shorter is a stray, and says nothing of the wearer
TAP_RATIO_RATE = 0.3

# Presses that never became certain are a sign of a busy arm, so each lowers the press logit for a while.
JUDGED_STEPS, MEANT_ABOVE = 32, 0.95  # after its start; certainty
STRAY_PENALTY, PENALTY_MEMORY, FORGIVEN_SHARE = 5.0, 0.9975, 0.4
MAX_PENALTY = 8.0  # which a clear gesture, such as a stop, still overcomes

LASTING_STEPS = 40  # of agreement, after which a hold is certain


@dataclass
class Press:
    """A key that is down."""

    by_network: bool
    seen_by_network: bool = True
    """Whether the network saw any gesture at all when it began."""
    steps: int = 0
    sure_steps: int = 0
    ruled_out_steps: int = 0
    """It counts down again, and not afresh: on a tense arm the classifier's verdict flickers."""


class Keys:
    """Gestures are indices, without rest. `parts[a, b]` says whether gesture b is a, or a part of it."""

    def __init__(self, parts: np.ndarray, sensitivities: Sequence[float]) -> None:
        self._parts = [row.nonzero()[0].tolist() for row in parts]
        self._containing = [column.nonzero()[0].tolist() for column in parts.T]
        self._together = (parts.T @ parts).tolist()
        self._caution = [SENSITIVITY_RANGE ** (0.5 - sensitivity) for sensitivity in sensitivities]
        self._tap_ratio = 0.5  # the share of taps among recent presses
        self._down: dict[int, Press] = {}
        self._interrupted: set[int] = set()
        self.reset()

    def reset(self) -> None:
        """Lets go, and forgets what was building up."""
        self._interrupted.update(self._down)
        self._down = {}
        self._hazards: dict[int, float] = {}
        self._unjudged: list[tuple[int, int]] = []  # each recent press's gesture, and the step at which it is a stray
        self._penalty = 0.0
        self._step = self._verdict = self._sure_steps = self._active_steps = 0

    def step(self, outputs: Outputs, probabilities: list[float], doubtful: bool) -> Collection[int]:
        """The gestures that are down now. `probabilities` are the classifier's. A doubtful signal can only let go."""
        confidence, activity = max(probabilities), sum(outputs.hold)
        verdict = probabilities.index(confidence)
        if confidence <= SURE or verdict != self._verdict:
            self._verdict, self._sure_steps = verdict, 0
        self._sure_steps += confidence > SURE
        self._active_steps = self._active_steps + 1 if activity > 0.5 else 0

        self._step += 1
        self._penalty *= PENALTY_MEMORY
        if self._unjudged:
            self._judge(outputs.certainty)
        if self._step == RESUME_STEPS:
            self._interrupted.clear()
        for gesture, press in list(self._down.items()):
            if self._is_over(press, outputs.hold[gesture], self._support(gesture, probabilities), activity):
                self._release(gesture)
        before, self._hazards = self._hazards, {}
        for gesture, hold in enumerate(outputs.hold):
            if hold > RELEASE_BELOW and gesture not in self._down:
                self._hazards[gesture] = HAZARD_MEMORY * before.get(gesture, 0) + self._hazard(gesture, outputs)
        if not doubtful:
            if self._hazards:
                self._press_by_network(outputs.hold, probabilities)
            if self._sure_steps and self._down.keys() < set(self._parts[self._verdict]):
                self._press_by_classifier()
        return self._down.keys()

    def has_lasted(self, gesture: int) -> bool:
        """Whether the gesture is down, and the classifier has been sure of it for a second on end."""
        return gesture in self._down and self._down[gesture].sure_steps >= LASTING_STEPS

    def _judge(self, certainties: list[float]) -> None:
        for gesture, deadline in self._unjudged.copy():
            if certainties[gesture] > MEANT_ABOVE:
                self._penalty *= 1 - FORGIVEN_SHARE
            elif self._step >= deadline:
                self._penalty = min(self._penalty + STRAY_PENALTY, MAX_PENALTY)
            else:
                continue
            self._unjudged.remove((gesture, deadline))

    def _hazard(self, gesture: int, outputs: Outputs) -> float:
        logit = outputs.press_logit(gesture, self._tap_ratio)
        if gesture in self._interrupted:
            logit += RESUME_BONUS
        if not any(self._together[gesture][other] for other in self._down):  # or the pair has been believed already
            logit -= self._penalty
        return math.log1p(math.exp(min(logit, 50)))

    def _support(self, gesture: int, probabilities: list[float]) -> float:
        return sum(map(probabilities.__getitem__, self._containing[gesture]))

    def _press_by_network(self, holds: list[float], probabilities: list[float]) -> None:
        for gesture, hazard in self._hazards.items():
            if hazard <= PRESS_HAZARD * self._caution[gesture] or self._support(gesture, probabilities) < POSSIBLE:
                continue
            rivals = [other for other in self._down if not self._together[gesture][other]]
            if all(holds[gesture] > holds[rival] for rival in rivals):
                for rival in rivals:
                    self._release(rival)
                self._down[gesture] = Press(by_network=True)
                self._unjudged.append((gesture, self._step + JUDGED_STEPS))

    def _press_by_classifier(self) -> None:
        parts = self._parts[self._verdict]
        patience = max(self._caution[part] for part in parts) ** 0.25
        wait = COMPLETE_STEPS if self._down else OVERRULE_STEPS
        overrules = min(self._sure_steps, self._active_steps) >= wait * patience
        if overrules or self._sure_steps >= ALONE_STEPS * patience:
            for part in parts:
                self._down.setdefault(part, Press(by_network=False, seen_by_network=overrules))

    def _is_over(self, press: Press, hold: float, support: float, activity: float) -> bool:
        press.steps += 1
        press.sure_steps = press.sure_steps + 1 if support > SURE else 0
        press.ruled_out_steps = max(0, press.ruled_out_steps + (1 if support < RULED_OUT else -1))
        press.by_network |= hold > 0.5
        if press.by_network:
            return hold < RELEASE_BELOW or press.ruled_out_steps >= VETO_STEPS
        return press.ruled_out_steps >= DROP_STEPS or (press.seen_by_network and activity < RELEASE_BELOW)

    def _release(self, gesture: int) -> None:
        steps, self._sure_steps = self._down.pop(gesture).steps, 0
        if steps >= TAP_STEPS.start:
            self._tap_ratio += TAP_RATIO_RATE * ((steps in TAP_STEPS) - self._tap_ratio)
