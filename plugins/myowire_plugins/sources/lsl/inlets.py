"""The two kinds of inlet: samples, on the path where latency counts, and their labels."""

import ctypes
from collections import deque
from typing import Any

import numpy as np

from myowire import load_pylsl

_BUFFER_VALUES = 32768


class SampleInlet:
    """Pulls samples of any numeric format as float32.

    It calls liblsl with arguments made once: pylsl's `pull_chunk` takes several times as long as the pull itself.
    """

    def __init__(self, inlet: Any) -> None:
        self._inlet, self._channels = inlet, inlet.channel_count
        rows = max(2, _BUFFER_VALUES // self._channels)
        self._values, self._stamps = np.empty((rows, self._channels), np.float32), np.empty(rows)
        self._count, self._error = 0, ctypes.c_int()
        self._error_pointer = ctypes.byref(self._error)
        self._pull_chunk = load_pylsl().lib.lib.lsl_pull_chunk_f
        self._first = self._arguments(0, 1)
        self._rest = (*self._arguments(1, rows - 1), ctypes.c_double(0.0), self._error_pointer)

    @property
    def newest_stamp(self) -> float:
        """The sender's time for the last sample pulled."""
        return float(self._stamps[self._count - 1])

    def stamps(self) -> np.ndarray:
        """The sender's times for the last pull."""
        return self._stamps[: self._count]

    def pull(self, timeout_s: float) -> np.ndarray | None:
        """Waits for one sample, and adds all that have come with it. liblsl would wait to fill a larger buffer."""
        if not self._pull_chunk(*self._first, ctypes.c_double(timeout_s), self._error_pointer):
            if self._error.value < -1:  # -1 is a time-out
                raise ConnectionError("The LSL stream has gone. Waiting for it to come back.")
            return None
        self._count = 1 + self._pull_chunk(*self._rest) // self._channels
        return self._values[: self._count].copy()

    def _arguments(self, row: int, rows: int) -> tuple[Any, ...]:
        pointers = (ctypes.c_void_p(array[row:].ctypes.data) for array in (self._values, self._stamps))
        return self._inlet.obj, *pointers, ctypes.c_ulong(rows * self._channels), ctypes.c_ulong(rows)


class LabelInlet:
    """Holds each label of a marker stream until the samples have reached its time."""

    def __init__(self, inlet: Any) -> None:
        self._inlet = inlet
        self._waiting: deque[tuple[float, str]] = deque(maxlen=1000)

    def due(self, stamp: float) -> list[tuple[float, str]]:
        """The labels that begin at or before `stamp`, with their times."""
        while self._inlet and self._inlet.samples_available():
            try:
                sample, at = self._inlet.pull_sample(0.0)
            except load_pylsl().util.LostError:
                self._inlet = None
            else:
                label = sample[0]
                self._waiting.append((at, label.decode(errors="replace") if isinstance(label, bytes) else f"{label:g}"))
        due = []
        while self._waiting and self._waiting[0][0] <= stamp:
            due.append(self._waiting.popleft())
        return due
