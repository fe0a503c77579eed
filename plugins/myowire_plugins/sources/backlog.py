"""Keeps a source in the present when its samples have piled up on the way."""

from collections.abc import Callable
from typing import Any

import numpy as np

from myowire import Event, Fault, Lost, now, setting

WAIT_S = 0.2
"""How long a source's `read` waits for samples."""

_GLANCE_S = 0.02
_MAX_BURST_S = 0.1  # on the wall clock; what keeps coming after this is a fast stream
_MAX_DRAIN_S = 2.0


def max_lag_setting() -> Any:
    """Declares the setting that a `Backlog` takes."""
    return setting("Samples that pile up for longer than this are dropped, in seconds.", default=0.5, low=0.05)


class Backlog:
    """Reads through `pull(timeout_s)`, and drops what heaps up behind a silence.

    It goes by counts, since senders' time stamps cannot be trusted. A sender that always works in bursts
    shows that with its first one, and is allowed so much more.
    """

    def __init__(
        self,
        pull: Callable[[float], np.ndarray | None],
        emit: Callable[[Event], object],
        rate_hz: float | None,
        max_lag_s: float,
    ) -> None:
        self._pull, self._emit, self._rate_hz, self._max_lag_s = pull, emit, rate_hz, max_lag_s
        self._burst_s: float | None = None
        self._heard_at = self._asked_at = now()

    @property
    def silence_s(self) -> float:
        """The time since the last samples."""
        return now() - self._heard_at

    def read(self) -> np.ndarray | None:
        """As `Source.read`."""
        give_up_at = now() + WAIT_S
        values = self._pull(WAIT_S / 2)
        while (moment := now()) < give_up_at and values is None:  # part of a frame, or no EMG in it
            values = self._pull(WAIT_S / 2)
        if values is not None:
            if self._rate_hz and (self._burst_s is None or moment - self._heard_at > self._max_lag_s):
                if self._burst_s is None and moment - self._asked_at > self._max_lag_s + WAIT_S:
                    self._burst_s = 0.0  # the reader was away, so this heap says nothing of the sender
                values = self._catch_up(values, self._rate_hz)
                moment = now()
            self._heard_at = moment
        self._asked_at = moment
        return values

    def _catch_up(self, first: np.ndarray, rate_hz: float) -> np.ndarray | None:
        kept = [first]
        self._follow_burst(kept.append, rate_hz, _MAX_BURST_S)
        counts = [len(values) for values in kept]
        if self._burst_s is None:
            self._burst_s = sum(counts) / rate_hz
        if sum(counts) / rate_hz <= self._burst_s + self._max_lag_s:
            return np.concatenate(kept)
        self._follow_burst(lambda values: counts.append(len(values)), rate_hz, _MAX_DRAIN_S)
        self._emit(Lost(sum(counts)))
        self._emit(Fault(f"Dropped {sum(counts) / rate_hz:.1f} s of old signal to catch up with the present."))
        return None

    def _follow_burst(self, take: Callable[[np.ndarray], object], rate_hz: float, longest_s: float) -> None:
        """Takes samples for as long as they come much faster than real time."""
        give_up_at = now() + longest_s
        while (start := now()) < give_up_at:
            count = 0
            while (left_s := start + _GLANCE_S - now()) > 0:
                try:
                    values = self._pull(left_s)
                except ConnectionError:  # the next read raises it again, after these samples have gone out
                    return
                if values is not None:
                    take(values)
                    count += len(values)
            if count <= 3 * _GLANCE_S * rate_hz:
                return
