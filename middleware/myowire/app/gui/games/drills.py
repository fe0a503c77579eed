"""The practice drills. They follow gesture events, and measure in the stream's own time."""

import math
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from myowire.app.guide.plan import MOVEMENTS
from myowire.events import PAIR, REST, Effort, Event, GestureEnd, GestureStart, Samples

HOLD_S = 1.0
PATIENCE_S = 4.0
SETTLE_S = 0.8

DWELL_S = 0.6
REACH_S = 10.0
TOP_SPEED = 0.6
"""The cursor's speed at full effort. The track runs from -1 to 1."""

TARGETS = tuple((distance, width) for distance in (0.45, 0.9) for width in (0.3, 0.18))


@dataclass
class Attempt:
    """One prompt, with every press from the wait before it to the calm after it."""

    gesture: str
    presses: list[str] = field(default_factory=list)
    reaction_s: float | None = None
    held: bool = False
    released: bool = False
    parts: tuple[str, ...] = ()  # of a pair

    @property
    def wanted(self) -> tuple[str, ...]:
        """The presses that it asks for."""
        return self.parts or (self.gesture,)

    @property
    def clean(self) -> bool:
        """Exactly one press, or one for each part of a pair: after the prompt, held long enough and let go."""
        return sorted(self.presses) == sorted(self.wanted) and self.held and self.released


class PressDrill:
    """Asks for each gesture in a shuffled order, at moments that cannot be foreseen."""

    def __init__(self, gestures: Sequence[str], rounds: int, seed: int | None = None) -> None:
        self._random = random.Random(seed)
        self.attempts = [Attempt(name) for _ in range(rounds) for name in self._random.sample(gestures, len(gestures))]
        for attempt in self.attempts:
            parts = attempt.gesture.split(PAIR)
            attempt.parts = tuple(parts) if parts[1:] and set(parts) <= set(gestures) else ()
        self.done = 0
        self.prompts: list[tuple[str, float, float]] = []
        """Each gesture that was asked for, from when and until when."""
        self.phase: Literal["wait", "prompt", "hold", "release"] = "wait"
        self._held: set[str] = set()
        self._t = self._since = self._wait_s = self._prompted = math.nan

    @property
    def over(self) -> bool:
        """Whether every prompt has been shown."""
        return self.done == len(self.attempts)

    @property
    def wanted(self) -> str:
        """What the player is being asked for."""
        return self.attempts[self.done].gesture if self.phase in ("prompt", "hold") else REST

    @property
    def held_share(self) -> float:
        """How much of the hold is done."""
        return (self._t - self._since) / HOLD_S if self.phase == "hold" else 0.0

    def handle(self, event: Event) -> None:
        """Takes the band's next event."""
        if self.over or not isinstance(event, Samples | GestureStart | GestureEnd):
            return
        starting, self._t, attempt = math.isnan(self._t), event.t, self.attempts[self.done]
        if starting:
            self._enter("wait")
        if isinstance(event, GestureStart):
            self._held.add(event.gesture)
            attempt.presses.append(event.gesture)
            if self.phase == "prompt" and event.gesture in attempt.wanted and self._held >= set(attempt.wanted):
                attempt.reaction_s = event.t - self._since
                attempt.held = attempt.gesture.casefold() in MOVEMENTS  # which cannot be held
                self._enter("release" if attempt.held else "hold")
        elif isinstance(event, GestureEnd):
            self._held.discard(event.gesture)
            if self.phase in ("hold", "release"):
                self._enter("release")
        else:
            self._tick(attempt, event.t - self._since)

    def _tick(self, attempt: Attempt, elapsed_s: float) -> None:
        if self.phase == "wait" and elapsed_s >= self._wait_s:
            self._enter("prompt")
        elif (self.phase == "prompt" and elapsed_s >= PATIENCE_S) or (self.phase == "hold" and elapsed_s >= HOLD_S):
            attempt.held = self.phase == "hold"
            self._enter("release")
        elif self.phase == "release" and elapsed_s >= (PATIENCE_S if self._held else SETTLE_S):
            attempt.released = not self._held
            self.done += 1
            self._enter("wait")

    def _enter(self, phase: Literal["wait", "prompt", "hold", "release"]) -> None:
        if phase == "prompt":
            self._prompted = self._t
        elif phase == "release" and self.wanted != REST:
            self.prompts.append((self.wanted, self._prompted, self._t))
        self.phase, self._since, self._wait_s = phase, self._t, self._random.uniform(0.6, 1.8)


@dataclass(frozen=True)
class Reach:
    """One target. `time_s` runs until the cursor entered it for good, and is None for a miss."""

    distance: float
    width: float
    time_s: float | None

    @property
    def difficulty_bits(self) -> float:
        """Fitts' index of difficulty, in Shannon's form."""
        return math.log2(self.distance / self.width + 1)


class PointingDrill:
    """Two gestures steer a cursor along a track, faster with more effort. Resting in the target selects it."""

    def __init__(self, left: str, right: str, rounds: int, seed: int | None = None) -> None:
        self.directions = {left: -1, right: 1}
        self.targets = random.Random(seed).sample(TARGETS * rounds, len(TARGETS) * rounds)
        self.reaches: list[Reach] = []
        self.cursor = self.centre = self.width = self.dwelt_s = self._speed = self._elapsed_s = 0.0
        self._entered_s: float | None = None
        self._t: float | None = None
        self._place()

    @property
    def over(self) -> bool:
        """Whether every target has been shown."""
        return len(self.reaches) == len(self.targets)

    @property
    def wanted(self) -> str:
        """What a simulated player should do: it lets go early, since letting go takes time."""
        offset = self.centre - self.cursor
        if self.over or abs(offset) < (0.38 * abs(self._speed) if self._speed else self.width / 2):
            return REST
        return next(gesture for gesture, sign in self.directions.items() if sign * offset > 0)

    def handle(self, event: Event) -> None:
        """Takes the band's next event."""
        if isinstance(event, GestureStart | Effort) and event.gesture in self.directions:
            strength = event.strength if isinstance(event, Effort) else 0.5
            self._speed = self.directions[event.gesture] * TOP_SPEED * (0.3 + 0.7 * strength)
        elif isinstance(event, GestureEnd) and self.directions.get(event.gesture, 0) * self._speed > 0:
            self._speed = 0.0
        elif isinstance(event, Samples) and not self.over:
            self._move(0.0 if self._t is None else event.t - self._t)
            self._t = event.t

    def _move(self, seconds: float) -> None:
        self._elapsed_s += seconds
        self.cursor = max(-1.0, min(1.0, self.cursor + self._speed * seconds))
        inside = abs(self.cursor - self.centre) <= self.width / 2
        self._entered_s = (self._entered_s or self._elapsed_s) if inside else None
        self.dwelt_s = self.dwelt_s + seconds if inside and not self._speed else 0.0
        if self.dwelt_s >= DWELL_S or (self._elapsed_s >= REACH_S and not self.dwelt_s):
            self.reaches.append(Reach(*self.targets[len(self.reaches)], self._entered_s if self.dwelt_s else None))
            self._place()

    def _place(self) -> None:
        self.dwelt_s, self._elapsed_s, self._entered_s = 0.0, 0.0, None
        if not self.over:
            distance, self.width = self.targets[len(self.reaches)]
            self.centre = self.cursor - math.copysign(distance, self.cursor)


@dataclass(frozen=True)
class Figure:
    """One line of the results."""

    name: str
    value: str
    detail: str


def figures(attempts: Sequence[Attempt], reaches: Sequence[Reach], aims: Sequence[Reach] = ()) -> list[Figure]:
    """Clean presses, the median reaction time and, for each pointing drill, the mean throughput of the targets hit."""
    clean = sum(attempt.clean for attempt in attempts)
    reactions = [attempt.reaction_s for attempt in attempts if attempt.reaction_s is not None]
    strays = sum(len(attempt.presses) for attempt in attempts)
    strays -= sum(len(attempt.wanted) for attempt in attempts if attempt.reaction_s is not None)
    reaction = f"{1000 * statistics.median(reactions):.0f} ms" if reactions else "none"
    results = [
        Figure("Clean presses", f"{clean / len(attempts):.0%}", f"{clean} of {len(attempts)}, with {strays} stray"),
        Figure("Reaction time", reaction, "median, from prompt to press"),
    ]
    for name, tried in (("Fitts' throughput", reaches), ("Throughput in 2D", aims)):
        if tried:
            rates = [reach.difficulty_bits / reach.time_s for reach in tried if reach.time_s]
            throughput = f"{statistics.mean(rates):.2f} bit/s" if rates else "none"
            results.append(Figure(name, throughput, f"{len(rates)} of {len(tried)} targets hit"))
    return results
