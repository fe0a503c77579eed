"""Learns that what the wearer's arm does all day is no gesture. It keeps the means of a few kinds, and no signal."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from myowire.calibration import gate
from myowire.calibration.growing import Notify, silently, suited
from myowire.calibration.history import with_step
from myowire.calibration.states import k_means
from myowire.events import Event, Frame, GestureConfirmed, GestureEnd, GestureStart, Layer, Notice
from myowire.gestures import Recogniser
from myowire.models import Model
from myowire.recordings import Recording
from myowire.signal.class_stats import MAX_LEARNT_STATES, ClassStats
from myowire.signal.drift import Drift
from myowire.signal.ring import distances
from myowire.signal.spans import STEP_S
from myowire.util.threads import one_thread

MIN_MOVEMENT = 0.3  # mean log amplitude above rest
LEAD_S, TAIL_S = 0.3, 0.8  # around a press belong to it
DELAY_STEPS = 400  # that a frame waits, in case it turns out to be part of a gesture
MAX_VALUES = 1 << 20  # of the features gathered in one run

REGRET_S, SPELL_S = 30.0, 3.0  # how long after a press it can be called not meant, with those this near before it
REGRET_STEPS, REGRET_WEIGHT = 24, 8  # of such a press's first frames, each counts so many times

STEPS_PER_KIND, MAX_NEW_KINDS = 100, 12
MIN_DISTANCE = 0.7  # from a kind to every gesture, for each feature: about that of the gesture made again


@dataclass
class _Press:
    gesture: str
    down: float
    up: float = math.inf
    meant: bool = False
    features: list[np.ndarray] = field(default_factory=list)


class DailyCollector:
    """Gathers one band's features while it is locked, without the gestures that were tried meanwhile."""

    def __init__(self, model: Model, locked: bool = False) -> None:
        stats = ClassStats.of(model)
        self._model, self._locked, self._shape = model, locked, stats.means.shape[1:]
        self._least_sum = (stats.means[0, 1, 0] + MIN_MOVEMENT).sum()
        self._waiting: deque[tuple[float, np.ndarray]] = deque()
        self._presses: deque[_Press] = deque(maxlen=32)
        self._gathered: list[np.ndarray] = []
        self._regretted: list[np.ndarray] = []
        self._seen, self._room, self._t = 0, MAX_VALUES // stats.means[0].size, 0.0
        self._rng = np.random.default_rng(0)

    def handle(self, event: Event) -> None:
        """Takes the band's next event."""
        match event:
            case Frame(features=features, doubtful=False):
                self._t = event.t
                if (
                    self._presses
                    and self._presses[-1].up == math.inf
                    and len(self._presses[-1].features) < REGRET_STEPS
                ):
                    self._presses[-1].features.append(features.astype(np.float32))
                if self._locked and features[1, 0].sum() > self._least_sum:
                    self._waiting.append((event.t, features.astype(np.float32)))
                while self._waiting and self._waiting[0][0] < event.t - DELAY_STEPS * STEP_S:
                    self._gather(*self._waiting.popleft())
            case Layer(locked=locked):
                self._locked = locked
            case GestureStart(gesture):
                self._presses.append(_Press(gesture, event.t))
            case GestureEnd(gesture) | GestureConfirmed(gesture):
                if press := next((each for each in reversed(self._presses) if each.gesture == gesture), None):
                    if isinstance(event, GestureEnd):
                        press.up = event.t
                    else:
                        press.meant = True

    def not_meant(self) -> list[str]:
        """Takes the last presses for daily movement, and names them."""
        recent = [press for press in self._presses if press.down > self._t - REGRET_S and press.features]
        last = [press for press in recent if press.down > recent[-1].down - SPELL_S]
        for press in last:
            self._regretted = [*self._regretted, *press.features * REGRET_WEIGHT][-self._room :]
            press.meant, press.features = False, []
        return [press.gesture for press in last]

    @property
    def movement(self) -> np.ndarray:
        """The features to learn from."""
        waiting = [features for t, features in self._waiting if not self._was_tried(t)]
        return np.reshape([*self._gathered, *waiting, *self._regretted], (-1, *self._shape))

    def fits(self, model: Model) -> bool:
        """Whether the features still mean the same to this model: it has had no lesson of gestures meanwhile."""
        ours, theirs = ClassStats.of(self._model), ClassStats.of(model)
        return np.array_equal(ours.means[0], theirs.means[0])

    def _was_tried(self, t: float) -> bool:
        return any(press.meant and press.down - LEAD_S < t < press.up + TAIL_S for press in self._presses)

    def _gather(self, t: float, features: np.ndarray) -> None:
        """Reservoir sampling, so that a whole day is drawn on evenly."""
        if self._was_tried(t):
            return
        self._seen += 1
        if len(self._gathered) < self._room:
            self._gathered.append(features)
        elif (index := self._rng.integers(self._seen)) < self._room:
            self._gathered[index] = features


def movement_in(model: Model, recordings: Sequence[Recording]) -> np.ndarray:
    """What a locked band would have gathered from these."""
    parts = []
    for recording in suited(model, recordings):
        recogniser, collector = Recogniser(model, "onnxruntime"), DailyCollector(model, locked=True)
        recogniser.bus.subscribe(Event, collector.handle)
        recogniser.push(recording.samples)
        parts.append(collector.movement)
    return np.concatenate(parts)


@one_thread()
def learn_daily(model: Model, movement: np.ndarray, notify: Notify = silently) -> Model:
    """The model with these features as further kinds of daily movement, but for any that is too like a gesture."""
    stats = ClassStats.of(model)
    means, counts = _kinds(movement, stats)
    if not len(means):
        notify(Notice("There was no movement to learn that is unlike your gestures, so the model is as it was."))
        return model
    drift = Drift(stats)
    means, counts = np.concatenate([stats.learnt_means, means]), np.append(stats.learnt_steps, counts)
    while len(means) > MAX_LEARNT_STATES:
        means, counts = _merged(means, counts, drift.whitened(means))
    candidate = stats.with_learnt(means, counts).put_in(model)
    gate.check_losses(model, candidate, np.arange(model.channels), ())
    notify(Notice(f"Learnt {len(movement) * STEP_S:.0f} s of daily movement, which will now press less."))
    return with_step(candidate, model, "daily movement")


def forget_daily(model: Model) -> Model:
    """The model without what it has learnt since its calibration about daily movement."""
    stats = ClassStats.of(model)
    forgotten = stats.with_learnt(stats.learnt_means[:0], stats.learnt_steps[:0]).put_in(model)
    return with_step(forgotten, model, "forget daily movement")


def daily_seconds(model: Model) -> float:
    """How much daily movement it has learnt from."""
    return float(ClassStats.of(model).learnt_steps.sum() * STEP_S)


def _kinds(movement: np.ndarray, stats: ClassStats) -> tuple[np.ndarray, np.ndarray]:
    """The means and sizes of its clusters that keep their distance from the gestures."""
    if len(movement) < STEPS_PER_KIND // 4:
        return movement[:0], np.zeros(0)
    labels = k_means(movement[:, -1, 0], int(np.clip(len(movement) // STEPS_PER_KIND, 1, MAX_NEW_KINDS)))
    counts = np.bincount(labels)
    means = np.array([movement[labels == kind].mean(0, float) for kind in range(len(counts))])
    drift = Drift(stats)
    gestures = drift.whitened(stats.means[1 : stats.states.onsets.stop])
    apart = distances(drift.whitened(means), gestures).min(1) > MIN_DISTANCE * gestures.shape[1]
    return means[apart], counts[apart]


def _merged(means: np.ndarray, counts: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With the two nearest kinds made one."""
    apart = distances(points, points) + np.diag(np.full(len(points), np.inf))
    pair = [*np.unravel_index(apart.argmin(), apart.shape)]
    mean = np.average(means[pair], 0, weights=counts[pair])
    return np.concatenate([np.delete(means, pair, 0), [mean]]), np.append(np.delete(counts, pair), counts[pair].sum())
