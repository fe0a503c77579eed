"""Scores presses against the right answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from myowire.app.scoring.answers import Answer
from myowire.events import Event, GestureEnd, GestureStart

RELEASE_S = 1.0  # a press may always outlast its gesture by this much, even into the next trial

Parts = Callable[[str], Sequence[str]]


class Press(NamedTuple):
    """A key's time down and time up, in seconds."""

    gesture: str
    down: float
    up: float


def presses_in(events: Iterable[Event], end: float) -> list[Press]:
    """The presses that these events make, in the order begun. Any that is still held is let go at the end."""
    presses: list[Press] = []
    held: dict[str, int] = {}
    for event in events:
        if isinstance(event, GestureStart):
            held[event.gesture] = len(presses)
            presses.append(Press(event.gesture, event.t, end))
        elif isinstance(event, GestureEnd) and (index := held.pop(event.gesture, None)) is not None:
            presses[index] = presses[index]._replace(up=event.t)
    return presses


@dataclass(frozen=True)
class Outcome:
    """What one trial got. `failure` is empty if it is clean: one press of each part, held enough and let go in time.

    `right` holds the wanted presses that began in it. A time is None if there was none to measure.
    """

    answer: Answer
    presses: list[Press]
    failure: str
    right: list[Press]
    lag_s: float | None = None
    release_s: float | None = None


def judge(answers: Sequence[Answer], presses: Sequence[Press], parts: Parts) -> list[Outcome]:
    """Each trial's outcome. A gesture that goes on from one cue straight into the next needs only one press."""
    starting = {answer.cue[0]: parts(answer.gesture) for answer in answers}
    ending = {answer.cue[1]: parts(answer.gesture) for answer in answers}
    return [
        _judge(answer, presses, parts(answer.gesture), ending.get(answer.cue[0], ()), starting.get(answer.cue[1], ()))
        for answer in answers
    ]


def _judge(
    answer: Answer, presses: Sequence[Press], wanted: Sequence[str], before: Sequence[str], after: Sequence[str]
) -> Outcome:
    (begin, finish), (onset, offset) = answer.trial, answer.muscle
    start, end = answer.trial if answer.tap else answer.cue
    carried = [p for p in presses if p.gesture in wanted and p.gesture in before and p.down < begin < p.up]
    during = carried + [press for press in presses if begin <= press.down < finish]
    matches = [[p for p in during if p.gesture == part and start < p.up and p.down < end] for part in wanted]
    firsts = [found[0] for found in matches if found]
    right = [press for press in firsts if press not in carried]
    if not all(matches):
        return Outcome(answer, during, "wrong gesture" if len(during) > len(firsts) else "missed", right)
    down, up = max(press.down for press in firsts), min(press.up for press in firsts)
    deadline = offset + RELEASE_S if answer.tap else max(finish, end + RELEASE_S)
    failure = ""
    if len(during) > len(wanted):
        failure = "extra press"
    elif not answer.tap and 2 * (min(up, end) - max(down, start)) < end - start:
        failure = "held too briefly"
    elif any(press.up > deadline for press in firsts if press.gesture not in after):
        failure = "let go late"
    ups = [found[-1].up for found in matches if found[-1].gesture not in after]
    return Outcome(answer, during, failure, right, down - onset if right else None, max(ups) - offset if ups else None)


@dataclass
class Score:
    """The outcomes of some trials, and how many presses were made in so many seconds, within them or not."""

    outcomes: list[Outcome] = field(default_factory=list)
    presses: int = 0
    seconds: float = 0.0

    @classmethod
    def of(
        cls, answers: Sequence[Answer], presses: Sequence[Press], seconds: float, parts: Parts = lambda name: (name,)
    ) -> Score:
        """One play's."""
        return cls(judge(answers, presses, parts), len(presses), seconds)

    @classmethod
    def pooled(cls, scores: Iterable[Score]) -> Score:
        """Several plays' as one."""
        total = cls()
        for score in scores:
            for name, value in vars(score).items():
                setattr(total, name, getattr(total, name) + value)
        return total

    @property
    def clean(self) -> int:
        """How many trials were."""
        return sum(not outcome.failure for outcome in self.outcomes)

    def figures(self) -> dict[str, float]:
        """The published figures. Those that nothing was measured for are NaN."""
        outcomes = self.outcomes
        strays = self.presses - sum(len(outcome.right) for outcome in outcomes)
        return {
            "cues": len(outcomes),
            "clean_pct": percent([not outcome.failure for outcome in outcomes]),
            "hit_pct": percent([outcome.failure not in ("missed", "wrong gesture") for outcome in outcomes]),
            "stray_per_min": round(60 * strays / (self.seconds or math.nan), 2),
            "lag_ms": _median_ms([outcome.lag_s for outcome in outcomes]),
            "release_ms": _median_ms([outcome.release_s for outcome in outcomes]),
        }


def percent(passes: Sequence[bool]) -> float:
    """The share that is true, or NaN of none."""
    return round(100 * sum(passes) / (len(passes) or math.nan), 1)


def _median_ms(times_s: Iterable[float | None]) -> float:
    return round(1000 * median([time_s for time_s in times_s if time_s is not None] or [math.nan]), 0)
