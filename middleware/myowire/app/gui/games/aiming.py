"""Pointing in two dimensions, with the wrist's continuous values. It measures in the stream's own time."""

import cmath
import math
import random

from myowire.app.gui.games.drills import DWELL_S, REACH_S, TARGETS, TOP_SPEED, Reach
from myowire.events import PAIR, REST, Continuous, Event, Fault, Samples
from myowire.signal.wrist import AXES

DEAD_ZONE = 0.2
DIRECTIONS = 8
STOPPING_S = 0.38  # how long before the target a simulated player lets go


class AimingDrill:
    """The wrist sets a cursor's velocity, and resting in the target selects it. Each reach starts from the middle.

    Places are complex numbers, from -1 to 1 each way. Targets lie in eight directions, with the distances and widths
    of the drill in one dimension. On a `left_arm`, extension points left.
    """

    def __init__(self, rounds: int, left_arm: bool = False, seed: int | None = None) -> None:
        shuffle = random.Random(seed).sample
        self.targets = shuffle(TARGETS * rounds, len(TARGETS) * rounds)
        self._directions = shuffle(range(DIRECTIONS), DIRECTIONS)
        self._right = -1 if left_arm else 1
        self.reaches: list[Reach] = []
        self.cursor = self.centre = self._velocity = 0j
        self.width = self.dwelt_s = self._elapsed_s = 0.0
        self._entered_s: float | None = None
        self._t: float | None = None
        self._place()

    @property
    def over(self) -> bool:
        """Whether every target has been shown."""
        return len(self.reaches) == len(self.targets)

    @property
    def wanted(self) -> str:
        """What a simulated player should do: the nearest of eight directions, letting go early."""
        offset = self.centre - self.cursor
        if self.over or abs(offset) < max(STOPPING_S * abs(self._velocity), self.width / 2):
            return REST
        shares = self._right * offset.real / abs(offset), offset.imag / abs(offset)
        axes = zip(AXES.values(), shares, strict=True)
        return PAIR.join(ends[share > 0] for ends, share in axes if abs(share) > math.sin(math.pi / DIRECTIONS))

    def handle(self, event: Event) -> None:
        """Takes the band's next event."""
        if isinstance(event, Continuous):
            x, y = (event.values.get(name, 0.0) for name in AXES)
            size, angle = cmath.polar(complex(self._right * x, y))
            self._velocity = cmath.rect(TOP_SPEED * max(0.0, size - DEAD_ZONE) / (1 - DEAD_ZONE), angle)
        elif isinstance(event, Fault):
            self._velocity = 0j
        elif isinstance(event, Samples) and not self.over:
            self._move(0.0 if self._t is None else event.t - self._t)
            self._t = event.t

    def _move(self, seconds: float) -> None:
        self._elapsed_s += seconds
        moved = self.cursor + self._velocity * seconds
        self.cursor = complex(*(max(-1.0, min(1.0, part)) for part in (moved.real, moved.imag)))
        inside = abs(self.cursor - self.centre) <= self.width / 2
        self._entered_s = (self._entered_s or self._elapsed_s) if inside else None
        self.dwelt_s = self.dwelt_s + seconds if inside and not self._velocity else 0.0
        if self.dwelt_s >= DWELL_S or (self._elapsed_s >= REACH_S and not self.dwelt_s):
            self.reaches.append(Reach(*self.targets[len(self.reaches)], self._entered_s if self.dwelt_s else None))
            self._place()

    def _place(self) -> None:
        self.cursor, self.dwelt_s, self._elapsed_s, self._entered_s = 0j, 0.0, 0.0, None
        if not self.over:
            distance, self.width = self.targets[len(self.reaches)]
            direction = self._directions[len(self.reaches) % DIRECTIONS]
            self.centre = cmath.rect(distance, 2 * math.pi * direction / DIRECTIONS)
