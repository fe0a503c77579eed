"""The interface of a filter: a step between the source and the classifier."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from myowire.api.component import Component

if TYPE_CHECKING:
    import numpy as np


class Filter(Component, ABC):
    """A model remembers the filters that it was calibrated with, and play runs the same ones."""

    def start(self, channels: int, rate_hz: float) -> None:
        """Sets up for a new stream, forgetting any earlier one."""

    @abstractmethod
    def apply(self, values: np.ndarray) -> np.ndarray:
        """The filtered chunk, in the same (samples, channels) shape. How the stream is cut must not matter."""
