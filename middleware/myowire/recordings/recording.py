"""A recording in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError
from myowire.events import Orientation
from myowire.models.channels import channel_order


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples by channels, in the file's own units. A `nan` cell is a bad sample.

    `labels` holds a gesture name for each sample: `rest` for no gesture, and "" where nobody said.
    `channel_names` are the file's own. Where it has none they are `emg1`, `emg2` and so on, and `named` is false.
    `rectified` is true for an envelope, which a model of raw EMG cannot use.
    `orientations` holds each of the armband's, after the number of samples that came before it.
    """

    samples: NDArray[np.float32]
    rate_hz: float | None
    labels: NDArray[np.str_] | None = None
    name: str = ""
    channel_names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rectified: bool = False
    orientations: tuple[tuple[int, Orientation], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        wanted = "Pass an array of numbers shaped (samples, channels)."
        try:
            object.__setattr__(self, "samples", np.asarray(self.samples, dtype=np.float32))
        except (TypeError, ValueError) as error:
            raise MyowireError(f"The signal is not a table of numbers ({error!s:.120}). {wanted}") from error
        if self.samples.ndim != 2:
            raise MyowireError(f"The signal has the shape {self.samples.shape}. {wanted}")
        if self.labels is not None:
            object.__setattr__(self, "labels", np.asarray(self.labels, dtype=np.str_))
            if self.labels.shape != (len(self.samples),):
                problem = f"There are {len(self.samples)} samples, but the labels have the shape {self.labels.shape}."
                raise MyowireError(f"{problem} Pass one label for each sample.")
        if not self.channel_names:
            object.__setattr__(self, "channel_names", numbered_channels(self.channels))

    @property
    def channels(self) -> int:
        """The number of channels."""
        return int(self.samples.shape[1])

    @property
    def named(self) -> bool:
        """Whether the channels' names say more than their places do."""
        return self.channel_names != numbered_channels(self.channels)

    @property
    def duration_s(self) -> float | None:
        """The length in seconds, if the rate is known."""
        return len(self.samples) / self.rate_hz if self.rate_hz else None

    def in_order_of(self, names: Sequence[str]) -> Recording:
        """The same recording with its channels in the order of these names, if it has them."""
        order = channel_order(self.name or "The signal", self.channel_names if self.named else (), names)
        return replace(self, samples=self.samples[:, order], channel_names=tuple(names)) if order else self

    def cut(self, start: int, stop: int | None = None) -> Recording:
        """The samples from `start` up to `stop`, with their labels and orientations."""
        labels = None if self.labels is None else self.labels[start:stop]
        rows = range(len(self.samples))[start:stop]
        orientations = tuple((row - rows.start, each) for row, each in self.orientations if row in rows)
        return replace(self, samples=self.samples[start:stop], labels=labels, orientations=orientations)

    def oriented(self, orientations: Iterable[tuple[int, Orientation]]) -> Recording:
        """The same recording with these orientations, which are in order."""
        return replace(self, orientations=tuple(orientations))

    def pieces(self) -> Iterator[NDArray[np.float32] | Orientation]:
        """Its samples and orientations, in the order that they came."""
        start = 0
        for row, orientation in self.orientations:
            if row > start:
                yield self.samples[start:row]
                start = row
            yield orientation
        if start < len(self.samples):
            yield self.samples[start:]


def numbered_channels(count: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return tuple(f"emg{number}" for number in range(1, count + 1))


def join(parts: Sequence[Recording]) -> Recording:
    """Recordings of one kind, end to end."""
    labels = [part.labels for part in parts if part.labels is not None]
    starts = np.cumsum([0, *(len(part.samples) for part in parts)]).tolist()
    turns = ((start + row, each) for start, part in zip(starts, parts, strict=False) for row, each in part.orientations)
    samples = np.concatenate([part.samples for part in parts])
    return replace(parts[0], samples=samples, labels=np.concatenate(labels) if labels else None).oriented(turns)
