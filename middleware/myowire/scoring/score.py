"""Pools the outcomes of trials into figures."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from myowire.scoring.judging import Outcome, Press, judge
from myowire.scoring.trials import Trial


@dataclass(frozen=True)
class Score:
    """The outcomes of some trials, and how many presses were made in so many seconds, within them or not."""

    outcomes: Sequence[Outcome] = ()
    presses: int = 0
    seconds: float = 0.0
    plays: int = 0

    @classmethod
    def of(cls, trials: Sequence[Trial], presses: Sequence[Press], seconds: float) -> Score:
        """The score of one play."""
        return cls([judge(trial, presses) for trial in trials], len(presses), seconds, 1)

    @classmethod
    def pooled(cls, scores: Iterable[Score]) -> Score:
        """The score of several plays, as one."""
        parts = list(scores)
        return cls(
            [outcome for part in parts for outcome in part.outcomes],
            sum(part.presses for part in parts),
            sum(part.seconds for part in parts),
            sum(part.plays for part in parts),
        )

    @property
    def clean(self) -> int:
        """The number of clean trials."""
        return sum(outcome.clean for outcome in self.outcomes)

    @property
    def strays(self) -> int:
        """The number of presses that no trial wanted."""
        return self.presses - sum(len(outcome.right) for outcome in self.outcomes)

    def figures(self) -> dict[str, float]:
        """The press benchmark's figures. Those that nothing was measured for are NaN."""
        return {
            "cues": len(self.outcomes),
            "clean_pct": percent([outcome.clean for outcome in self.outcomes]),
            "hit_pct": percent([outcome.hit for outcome in self.outcomes]),
            "stray_per_min": round(60 * self.strays / (self.seconds or math.nan), 2),
            "lag_ms": _median_ms(outcome.lag_s for outcome in self.outcomes),
            "release_ms": _median_ms(outcome.release_s for outcome in self.outcomes),
        }


def percent(passes: Sequence[bool]) -> float:
    """The share that is true, or NaN of none."""
    return round(100 * sum(passes) / (len(passes) or math.nan), 1)


def _median_ms(times_s: Iterable[float | None]) -> float:
    return round(1000 * median([time_s for time_s in times_s if time_s is not None] or [math.nan]), 0)
