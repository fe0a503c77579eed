"""Publish samples and their labels as Lab Streaming Layer streams."""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.recordings.labels import runs
from myowire.recordings.recording import Recording
from myowire.util.liblsl import load_pylsl
from myowire.util.pacing import Pacer

CHUNK_S = 0.01
LINGER_S = 1.0  # closing an outlet drops whatever it has not sent yet


class Publisher:
    """A stream of type EMG and, if `labelled`, one of type Markers that is called `NAME-labels`."""

    def __init__(
        self, name: str, channel_names: Sequence[str], rate_hz: float | None, labelled: bool, speed: float = 1.0
    ) -> None:
        self._pylsl = pylsl = load_pylsl()
        self._rate_hz = rate_hz
        self._markers: Any = None
        self._label = ""
        self._unheard_since: float | None = None
        self._last_stamp = 0.0
        info = pylsl.StreamInfo(name, "EMG", len(channel_names), rate_hz or 0.0, "float32", f"myowire:{name}")
        channels = info.desc().append_child("channels")
        for channel_name in channel_names:
            channels.append_child("channel").append_child_value("label", channel_name).append_child_value("type", "EMG")
        info.desc().append_child_value("speed", f"{speed:g}")
        if labelled:  # first, so that whoever finds the samples finds their labels too
            markers = f"{name}-labels"
            self._markers = pylsl.StreamOutlet(
                pylsl.StreamInfo(markers, "Markers", 1, 0.0, "string", f"myowire:{markers}")
            )
            info.desc().append_child_value("markers", markers)
        self._samples = pylsl.StreamOutlet(info)

    def wait_for_consumer(self, timeout_s: float) -> bool:
        """Whether something reads the samples, or starts to in time."""
        return bool(self._samples.wait_for_consumers(timeout_s))

    def play(self, chunks: Iterable[Recording], pace_hz: float) -> None:
        """Send recorded samples at so many a second. Deadlines and time stamps count from the start, so never drift."""
        pacer, start, sent = Pacer(pace_hz), self._pylsl.local_clock(), 0
        for samples, label in _pieces(chunks, max(1, round(CHUNK_S * pace_hz))):
            stamps = start + np.arange(sent + 1, sent + 1 + len(samples)) / pace_hz
            self._mark(label, stamps[0])  # ahead of the wait, since the two streams travel apart
            pacer.wait(len(samples))
            self._samples.push_chunk(samples, stamps.tolist())
            sent += len(samples)

    def relay(self, samples: NDArray[np.float32], label: str) -> None:
        """Send live samples, of which the last has just arrived."""
        now = self._pylsl.local_clock()
        before = max(self._last_stamp, now - (len(samples) / self._rate_hz if self._rate_hz else CHUNK_S))
        stamps = np.linspace(before, now, len(samples) + 1)[1:]
        self._mark(label, stamps[0])
        self._samples.push_chunk(np.ascontiguousarray(samples), stamps.tolist())
        self._last_stamp = now

    def finish(self) -> None:
        """Give the last samples time to leave."""
        if self._samples.have_consumers():
            time.sleep(LINGER_S)

    def _mark(self, label: str, stamp: float) -> None:
        """Send each change of label once. If nothing is listening, keep it for the first that does."""
        if label != self._label:
            self._label, self._unheard_since = label, stamp
        if self._unheard_since is not None and self._markers is not None and self._markers.have_consumers():
            self._markers.push_sample([label], self._unheard_since)
            self._unheard_since = None


def _pieces(chunks: Iterable[Recording], size: int) -> Iterator[tuple[NDArray[np.float32], str]]:
    """At most `size` samples at a time, all of one label."""
    for chunk in chunks:
        labels = np.full(len(chunk.samples), "") if chunk.labels is None else chunk.labels
        for first, length in zip(*runs(labels), strict=True):
            for start in range(first, first + length, size):
                yield chunk.samples[start : min(start + size, first + length)], str(labels[first])
