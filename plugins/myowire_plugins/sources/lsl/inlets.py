"""The two kinds of inlet: samples, on the path where latency counts, and their labels."""

import ctypes
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from myowire import load_pylsl

_BUFFER_VALUES = 32768
_STAMP_SLACK_S = 1e-5  # liblsl works out a chunk's time stamps by adding, which rounds


class SampleInlet:
    """Pulls samples of any numeric format as float32.

    It calls liblsl with arguments made once: pylsl's `pull_chunk` takes several times as long as the pull itself.
    """

    def __init__(self, inlet: Any) -> None:
        self._inlet, self._channels = inlet, inlet.channel_count
        rows = max(2, _BUFFER_VALUES // self._channels)
        self._values, self._stamps = np.empty((rows, self._channels), np.float32), np.empty(rows)
        self._error = ctypes.c_int()
        self._error_pointer = ctypes.byref(self._error)
        self._pull_chunk = load_pylsl().lib.lib.lsl_pull_chunk_f
        self._first = self._arguments(0, 1)
        self._rest = (*self._arguments(1, rows - 1), ctypes.c_double(0.0), self._error_pointer)

    def pull(self, timeout_s: float) -> np.ndarray | None:
        """Waits for one sample, and adds all that have come with it. liblsl would wait to fill a larger buffer."""
        if not self._pull_chunk(*self._first, ctypes.c_double(timeout_s), self._error_pointer):
            if self._error.value < -1:  # -1 is a time-out
                raise ConnectionError("The LSL stream has gone. Waiting for it to come back.")
            return None
        count = 1 + self._pull_chunk(*self._rest) // self._channels
        return self._values[:count].copy()

    def pull_stamped(self, timeout_s: float) -> np.ndarray | None:
        """As `pull`, with the sender's time for each sample in a last column."""
        values = self.pull(timeout_s)
        return None if values is None else np.concatenate((values, self._stamps[: len(values), None]), axis=1)

    def _arguments(self, row: int, rows: int) -> tuple[Any, ...]:
        pointers = (ctypes.c_void_p(array[row:].ctypes.data) for array in (self._values, self._stamps))
        return self._inlet.obj, *pointers, ctypes.c_ulong(rows * self._channels), ctypes.c_ulong(rows)


class LabelInlet:
    """Matches a marker stream's labels to samples. Those from another machine's clock take effect as they come."""

    def __init__(self, inlet: Any, same_clock: bool) -> None:
        self._inlet, self._same_clock = inlet, same_clock
        self._waiting: deque[tuple[float, str]] = deque(maxlen=1000)
        self._label = ""

    def cut(self, values: np.ndarray, stamps: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """The samples in parts, each with its label."""
        self._collect()
        while self._waiting and self._waiting[0][0] <= stamps[-1]:
            at, label = self._waiting.popleft()
            if first := int(np.argmax(stamps >= at)):
                yield self._label, values[:first]
            self._label, values, stamps = label, values[first:], stamps[first:]
        yield self._label, values

    def _collect(self) -> None:
        while self._inlet and self._inlet.samples_available():
            try:
                (label, *_), at = self._inlet.pull_sample(0.0)
            except load_pylsl().util.LostError:
                self._inlet = None
            else:
                text = label.decode(errors="replace") if isinstance(label, bytes) else f"{label:g}"
                self._waiting.append((at - _STAMP_SLACK_S if self._same_clock else -math.inf, text))
