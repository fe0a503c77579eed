"""Spares the processor while the arm is still: quiet chunks wait, and go through the engine together.

Most of a step's cost is in waking cold code, so four steps at once cost little more than one. The events are the same.
"""

import numpy as np

from myowire.engine import Engine
from myowire.events import REST, GestureEnd, Prediction

MAX_WAIT_S = 0.075  # less than any gesture takes to be recognised
SURE_OF_REST = 0.999
TAIL_S = 0.3  # for which a window still holds a gesture that has ended
STIRRING, SPIKE = 2.0, 20.0  # times the power of rest
FOLLOWING = 0.2  # the share of the way to each new resting signal's mean and power


class Doze:
    """Stands before one band's `Engine.push`. Nothing waits unless the last step left nothing to end or to time."""

    def __init__(self, engine: Engine, band: str, rate_hz: float) -> None:
        self._engine, self._band, self._max_samples = engine, band, round(MAX_WAIT_S * rate_hz)
        self._waiting: list[np.ndarray] = []
        self._resting = self._sure = False
        self._ended_t = -np.inf
        self._mean: np.ndarray | None = None
        self._power = 0.0
        engine.bus.subscribe(Prediction, self._note, band)
        engine.bus.subscribe(GestureEnd, self._note_end, band)

    def push(self, values: np.ndarray) -> bool:
        """Takes the next samples, and says whether they have gone through the engine."""
        self._waiting.append(values)
        if self._resting and sum(map(len, self._waiting)) <= self._max_samples and self._is_quiet(values):
            return False
        values = self._run()
        self._resting = self._resting and self._engine.is_idle(self._band)
        if self._resting and self._sure:
            self._follow(values)
        return True

    def wake(self) -> None:
        """Puts what has waited through the engine. Anything else that the engine is told must come after this."""
        if self._waiting:
            self._run()
        self._resting = False

    def _run(self) -> np.ndarray:
        waiting, self._waiting = self._waiting, []
        values = np.concatenate(waiting) if len(waiting) > 1 else waiting[0]
        self._engine.push(values, self._band)
        return values

    def _note(self, prediction: Prediction) -> None:
        self._sure = prediction.gesture == REST and prediction.confidence > SURE_OF_REST
        self._resting = self._sure or prediction.t - self._ended_t < TAIL_S

    def _note_end(self, end: GestureEnd) -> None:
        self._ended_t = end.t

    def _follow(self, values: np.ndarray) -> None:
        """After a spike or a bad sample it starts afresh, or every gesture would pass for quiet for a long time."""
        if self._mean is not None and (power := self._power_of(values)) < (SPIKE * self._power or np.inf):
            self._mean = self._mean + FOLLOWING * (values.mean(0) - self._mean)
            self._power += FOLLOWING * (power - self._power)
        else:
            self._mean, self._power = values[-1] if np.isfinite(values[-1]).all() else None, 0.0

    def _is_quiet(self, values: np.ndarray) -> bool:
        return self._mean is not None and self._power_of(values) < STIRRING * self._power

    def _power_of(self, values: np.ndarray) -> float:
        signal = values - self._mean
        return float(np.vdot(signal, signal)) / len(values)
