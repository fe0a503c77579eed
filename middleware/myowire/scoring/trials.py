"""A trial: one gesture that was asked for, and what a clean press of it takes."""

from __future__ import annotations

import math
from dataclasses import dataclass

Span = tuple[float, float]
"""A start and an end, in seconds of stream time."""

ALWAYS: Span = (-math.inf, math.inf)
RELEASE_S = 1.0  # how long a press may outlast its gesture
MIN_HOLD_S = 1.2  # a shorter gesture is a tap, whose press may be of any length


@dataclass(frozen=True, kw_only=True)
class Trial:
    """With the defaults, it demands only that each of `wanted` is pressed once, and nothing else."""

    gesture: str
    wanted: tuple[str, ...]
    """The gesture itself, or both parts of a pair. Rest wants nothing."""
    span: Span = ALWAYS
    """A press belongs to the trial in which it begins."""
    muscle: Span | None = None
    """The onset and the offset, from which lag and release are timed."""
    during: Span = ALWAYS
    """A wanted press must overlap this, and only the overlap counts as held."""
    hold_s: float = 0.0
    """How long all of `wanted` must be down together."""
    up_by_s: float = math.inf
    """When all of `wanted` must be up again."""
    from_before: tuple[str, ...] = ()
    """Gestures that go on from the trial before, and so need no press of their own."""
    into_next: tuple[str, ...] = ()
    """Gestures that go on into the next trial, and so may stay down."""
    times_last_release: bool = False
    """If a gesture is pressed twice, whether its release is timed at the last press or at the first."""

    @classmethod
    def cued(cls, gesture: str, span: Span, cue: Span, muscle: Span) -> Trial:
        """A hold on cue, as in the press benchmark: down for half of the cue, and up within the trial."""
        return cls(
            gesture=gesture,
            wanted=(gesture,),
            span=span,
            muscle=muscle,
            during=cue,
            hold_s=(cue[1] - cue[0]) / 2,
            up_by_s=span[1],
            times_last_release=True,
        )

    @classmethod
    def free(cls, gesture: str, wanted: tuple[str, ...], span: Span, muscle: Span) -> Trial:
        """A gesture with no cue, as in the play benchmark: up soon after the muscle, and a hold down for a third."""
        length_s = muscle[1] - muscle[0]
        hold_s = length_s / 3 if length_s >= MIN_HOLD_S else 0.0
        return cls(
            gesture=gesture, wanted=wanted, span=span, muscle=muscle, hold_s=hold_s, up_by_s=muscle[1] + RELEASE_S
        )
