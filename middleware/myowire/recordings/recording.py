"""A recording in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples by channels, in the file's own units. A `nan` cell is a bad sample.

    `labels` holds a gesture name for each sample: `rest` for no gesture, and "" where nobody said.
    `rectified` is true for an envelope, which a model of raw EMG cannot use.
    """

    samples: NDArray[np.float32]
    rate_hz: float | None
    labels: NDArray[np.str_] | None = None
    name: str = ""
    channel_names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rectified: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", np.asarray(self.samples, dtype=np.float32))
        if self.samples.ndim != 2:
            raise ValueError(f"samples must have the shape (samples, channels), not {self.samples.shape}")
        if self.labels is not None:
            object.__setattr__(self, "labels", np.asarray(self.labels, dtype=np.str_))
            if self.labels.shape != (len(self.samples),):
                raise ValueError(f"{len(self.samples)} samples need as many labels, not {self.labels.shape}")
        if not self.channel_names:
            object.__setattr__(self, "channel_names", numbered_channels(self.channels))

    @property
    def channels(self) -> int:
        """The number of channels."""
        return int(self.samples.shape[1])

    @property
    def duration_s(self) -> float | None:
        """The length in seconds, if the rate is known."""
        return len(self.samples) / self.rate_hz if self.rate_hz else None

    def cut(self, start: int, stop: int | None = None) -> Recording:
        """The samples from `start` up to `stop`, with their labels."""
        labels = None if self.labels is None else self.labels[start:stop]
        return replace(self, samples=self.samples[start:stop], labels=labels)


def numbered_channels(count: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return tuple(f"emg{number}" for number in range(1, count + 1))


def join(parts: Sequence[Recording]) -> Recording:
    """Recordings of one kind, end to end."""
    labels = [part.labels for part in parts if part.labels is not None]
    return replace(
        parts[0],
        samples=np.concatenate([part.samples for part in parts]),
        labels=np.concatenate(labels) if labels else None,
    )
