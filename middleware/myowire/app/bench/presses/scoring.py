"""Scores presses against a play's right answers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from myowire.app.bench.presses.scenarios import Answer
from myowire.events import Event, GestureEnd, GestureStart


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


@dataclass
class Score:
    """A clean trial has exactly one press: the right one, held for half the cue or more, and let go in time."""

    cues: int = 0
    clean: int = 0
    presses: int = 0
    seconds: float = 0.0
    lags_s: list[float] = field(default_factory=list)
    releases_s: list[float] = field(default_factory=list)

    @classmethod
    def of(cls, answers: Sequence[Answer], presses: Sequence[Press], seconds: float) -> Score:
        """One play's."""
        score = cls(len(answers), 0, len(presses), seconds)
        for answer in answers:
            (begin, finish), (start, end) = answer.trial, answer.cue
            during = [press for press in presses if begin <= press.down < finish]
            right = [
                press for press in during if press.gesture == answer.gesture and start < press.up and press.down < end
            ]
            if right:
                _, down, up = right[0]
                score.lags_s.append(down - answer.muscle[0])
                score.releases_s.append(right[-1].up - answer.muscle[1])
                score.clean += (
                    len(during) == 1 and up <= finish and 2 * (min(up, end) - max(down, start)) >= end - start
                )
        return score

    @classmethod
    def pooled(cls, scores: Iterable[Score]) -> Score:
        """Several plays' as one."""
        total = cls()
        for score in scores:
            for name, value in vars(score).items():
                setattr(total, name, getattr(total, name) + value)
        return total

    def figures(self) -> dict[str, float]:
        """The published figures."""
        hits = len(self.lags_s)
        return {
            "cues": self.cues,
            "clean_pct": round(100 * self.clean / self.cues, 1),
            "hit_pct": round(100 * hits / self.cues, 1),
            "stray_per_min": round(60 * (self.presses - hits) / self.seconds, 2),
            "lag_ms": round(1000 * median(self.lags_s or [math.nan]), 0),
            "release_ms": round(1000 * median(self.releases_s or [math.nan]), 0),
        }
