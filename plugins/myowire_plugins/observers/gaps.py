"""Tells samples that are late from samples that are lost. Time is passed in."""

import math
from collections import deque
from dataclasses import dataclass, field

from myowire import Event, Lost, Samples

MIN_GAP_S = 0.1
"""A shorter silence cannot be told from a link's jitter."""

SETTLE_S = 1.0
"""Late samples have all come once the lag has not fallen for this long."""

_RATE_ERROR = 0.03  # how far a sender's real rate may be from its stated one
_PROGRESS_S = 0.02


@dataclass
class _Pause:
    """The lowest lag since a pause, when that last fell, and the events up to the next pause."""

    began_at: float
    lag_s: float
    fell_at: float
    events: list[Event] = field(default_factory=list)


class GapFinder:
    """Passes a stream's events on in order, with a `Lost` ahead of the first samples after each real gap.

    The lag is the time that has passed, less the signal that has come. A pause raises it, and late samples bring it
    back; what remains was lost. It goes by counts, since few sources have time stamps that can be trusted.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._signal_s = 0.0
        self._last_at, self._last_lag_s = 0.0, math.inf
        self._baseline: deque[tuple[float, float]] = deque()  # the times and lags of the last chunks before any pause
        self._pauses: deque[_Pause] = deque()

    def push(self, event: Event, now: float) -> list[Event]:
        """The events that can be saved now."""
        if isinstance(event, Lost):
            self._signal_s += event.samples / self._rate_hz
        elif isinstance(event, Samples):
            self._signal_s += len(event.values) / self._rate_hz
            self._follow(now - self._signal_s, now)
        if not self._pauses:
            return [event]
        self._pauses[-1].events.append(event)
        ready = []
        while isinstance(event, Samples) and self._pauses and self._is_settled(self._pauses[0], now):
            ready += self._release()
        return ready

    def finish(self) -> list[Event]:
        """The events that still wait, judged by what has come so far."""
        return [event for _ in range(len(self._pauses)) for event in self._release()]

    def _follow(self, lag_s: float, now: float) -> None:
        if lag_s - self._last_lag_s > MIN_GAP_S:
            self._pauses.append(_Pause(self._last_at, lag_s, now))
        self._last_at, self._last_lag_s = now, lag_s
        for pause in self._pauses:
            if lag_s < pause.lag_s - _PROGRESS_S:
                pause.lag_s, pause.fell_at = lag_s, now
        if not self._pauses:
            self._baseline.append((now, lag_s))
            while self._baseline[0][0] < now - SETTLE_S:
                self._baseline.popleft()

    def _is_settled(self, pause: _Pause, now: float) -> bool:
        return now >= pause.fell_at + SETTLE_S or not self._lost_s(pause)

    def _lost_s(self, pause: _Pause) -> float:
        lost_s = pause.lag_s - min(lag_s for _, lag_s in self._baseline)
        return lost_s if lost_s > MIN_GAP_S + _RATE_ERROR * (pause.fell_at - pause.began_at) else 0.0

    def _release(self) -> list[Event]:
        pause = self._pauses.popleft()
        lost = round(self._lost_s(pause) * self._rate_hz)
        self._baseline = deque([(pause.fell_at, pause.lag_s)])
        return [Lost(lost), *pause.events] if lost else pause.events
