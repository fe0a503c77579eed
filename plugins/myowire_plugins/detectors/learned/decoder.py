"""Turns the network's outputs into presses."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from myowire import Settings

if TYPE_CHECKING:
    import numpy as np

    from myowire_plugins.detectors.learned.graph import Outputs


class DecoderSettings(Settings):
    press_hazard: float = 1.0
    hazard_memory: float = 0.8
    resume_bonus: float = 8.0
    release_below: float = 0.25
    sure: float = 0.9
    possible: float = 0.1
    ruled_out: float = 0.01
    overrule_steps: int = 24
    complete_steps: int = 8
    alone_steps: int = 60
    drop_steps: int = 8
    veto_steps: int = 20
    tap_ratio_rate: float = 0.3
    stray_penalty: float = 5.0
    certain_above: float = 0.9
    lasting_steps: int = 40


SENSITIVITY_RANGE = 200  # how many times more hazard a press needs at 0 than at 1
RESUME_STEPS = 20
TAP_STEPS = range(5, 66)  # anything shorter is a stray, and says nothing of the wearer
TAP_RATIO_RATE = 0.3
JUDGED_STEPS, MEANT_ABOVE = 32, 0.95  # after its start; certainty
PENALTY_MEMORY, FORGIVEN_SHARE = 0.9975, 0.4
MAX_PENALTY = 8.0  # which a clear gesture, such as a stop, still overcomes


@dataclass
class Press:
    by_network: bool
    seen_by_network: bool = True
    steps: int = 0
    sure_steps: int = 0
    ruled_out_steps: int = 0


class Decoder:
    def __init__(self, settings: DecoderSettings, parts: np.ndarray, sensitivities: Sequence[float]) -> None:
        self.s = settings
        self._parts = [row.nonzero()[0].tolist() for row in parts]
        self._containing = [column.nonzero()[0].tolist() for column in parts.T]
        self._together = (parts.T @ parts).tolist()
        self._caution = [SENSITIVITY_RANGE ** (0.5 - sensitivity) for sensitivity in sensitivities]
        self._tap_ratio = 0.5  # the share of taps among recent presses
        self._down: dict[int, Press] = {}
        self._interrupted: set[int] = set()
        self.reset()

    def reset(self) -> None:
        self._interrupted.update(self._down)
        self._down = {}
        self._hazards: dict[int, float] = {}
        self._unjudged: list[tuple[int, int]] = []
        self._penalty = 0.0
        self._step = self._verdict = self._sure_steps = self._active_steps = 0

    def step(self, outputs: list[Outputs], probabilities: list[float], doubtful: bool) -> Collection[int]:
        s, self._outputs = self.s, outputs
        holds = [each.hold for each in outputs]
        confidence, activity = max(probabilities), sum(holds)
        verdict = probabilities.index(confidence)
        if confidence <= s.sure or verdict != self._verdict:
            self._verdict, self._sure_steps = verdict, 0
        self._sure_steps += confidence > s.sure
        self._active_steps = self._active_steps + 1 if activity > 0.5 else 0

        self._step += 1
        self._penalty *= PENALTY_MEMORY
        if self._unjudged:
            self._judge([each.certainty for each in outputs])
        if self._step == RESUME_STEPS:
            self._interrupted.clear()
        for gesture, press in list(self._down.items()):
            if self._is_over(press, holds[gesture], self._support(gesture, probabilities), activity):
                self._release(gesture)
        before, self._hazards = self._hazards, {}
        for gesture, hold in enumerate(holds):
            if hold > s.release_below and gesture not in self._down:
                self._hazards[gesture] = s.hazard_memory * before.get(gesture, 0) + self._hazard(
                    gesture, outputs[gesture]
                )
        if not doubtful:
            if self._hazards:
                self._press_by_network(holds, probabilities)
            if self._sure_steps and self._down.keys() < set(self._parts[self._verdict]):
                self._press_by_classifier()
        return self._down.keys()

    def confirms(self, gesture: int) -> bool:
        lasted = gesture in self._down and self._down[gesture].sure_steps >= self.s.lasting_steps
        return lasted or self._outputs[gesture].certainty > self.s.certain_above

    def _judge(self, certainties: list[float]) -> None:
        for gesture, deadline in self._unjudged.copy():
            if certainties[gesture] > MEANT_ABOVE:
                self._penalty *= 1 - FORGIVEN_SHARE
            elif self._step >= deadline:
                self._penalty = min(self._penalty + self.s.stray_penalty, MAX_PENALTY)
            else:
                continue
            self._unjudged.remove((gesture, deadline))

    def _hazard(self, gesture: int, outputs: Outputs) -> float:
        logit = outputs.press + outputs.press_slope * (self._tap_ratio - 0.5)
        if gesture in self._interrupted:
            logit += self.s.resume_bonus
        if not any(self._together[gesture][other] for other in self._down):  # or the pair has been believed already
            logit -= self._penalty
        return math.log1p(math.exp(min(logit, 50)))

    def _support(self, gesture: int, probabilities: list[float]) -> float:
        return sum(map(probabilities.__getitem__, self._containing[gesture]))

    def _press_by_network(self, holds: list[float], probabilities: list[float]) -> None:
        for gesture, hazard in self._hazards.items():
            if (
                hazard <= self.s.press_hazard * self._caution[gesture]
                or self._support(gesture, probabilities) < self.s.possible
            ):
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
        wait = self.s.complete_steps if self._down else self.s.overrule_steps
        overrules = min(self._sure_steps, self._active_steps) >= wait * patience
        if overrules or self._sure_steps >= self.s.alone_steps * patience:
            for part in parts:
                self._down.setdefault(part, Press(by_network=False, seen_by_network=overrules))

    def _is_over(self, press: Press, hold: float, support: float, activity: float) -> bool:
        s = self.s
        press.steps += 1
        press.sure_steps = press.sure_steps + 1 if support > s.sure else 0
        press.ruled_out_steps = max(0, press.ruled_out_steps + (1 if support < s.ruled_out else -1))
        press.by_network |= hold > 0.5
        if press.by_network:
            return hold < s.release_below or press.ruled_out_steps >= s.veto_steps
        return press.ruled_out_steps >= s.drop_steps or (press.seen_by_network and activity < s.release_below)

    def _release(self, gesture: int) -> None:
        steps, self._sure_steps = self._down.pop(gesture).steps, 0
        if steps >= TAP_STEPS.start:
            self._tap_ratio += self.s.tap_ratio_rate * ((steps in TAP_STEPS) - self._tap_ratio)
