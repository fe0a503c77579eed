"""What every format's reader has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myowire.recordings.recording import Recording, join

Chunk = tuple[NDArray[np.float32], NDArray[np.str_] | None]


class RecordingReader(ABC):
    """An open recording. Iterating yields it in chunks, and can be done again.

    Everything but `warnings` and `progress` is settled on opening, from the start of the file.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.name
        self.channel_names: tuple[str, ...] = ()
        self.rate_hz: float | None = None
        self.labelled = False
        self.rectified = False
        self.progress = 0.0
        self.warnings: list[str] = []

    @property
    def channels(self) -> int:
        """The number of channels."""
        return len(self.channel_names)

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """Yield samples and their labels from the start, keeping `progress` up to date."""

    def __iter__(self) -> Iterator[Recording]:
        self.progress = 0.0
        for samples, labels in self.chunks():
            if len(samples):
                yield Recording(samples, self.rate_hz, labels, self.name, self.channel_names, (), self.rectified)
        self.progress = 1.0

    def read(self) -> Recording:
        """The whole recording."""
        return replace(join(list(self)), warnings=tuple(self.warnings))
