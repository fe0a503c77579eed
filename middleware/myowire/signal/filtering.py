"""Runs a model's filter plugins, the same way in calibration and in play."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from myowire import registry
from myowire.errors import MyowireError, blaming

if TYPE_CHECKING:
    from myowire.recordings import Recording

FilterSpec = tuple[str, Mapping[str, Any]]
"""A filter's plugin name and settings."""


class FilterChain:
    """Filters in a row. They never see a bad sample, which would stay in their state for ever."""

    def __init__(self, specs: Sequence[FilterSpec], channels: int, rate_hz: float) -> None:
        self._filters = [(name, registry.create("filter", name, settings)) for name, settings in specs]
        self._stream = channels, rate_hz
        self.restart()

    def restart(self) -> None:
        """Has the filters forget the stream so far."""
        for name, step in self._filters:
            with blaming("filter", name):
                step.start(*self._stream)

    def apply(self, values: np.ndarray) -> np.ndarray:
        """The filtered chunk, with bad samples still bad."""
        if not self._filters:
            return values
        good = np.isfinite(values)
        values = np.where(good, values, np.float32(0))
        for name, step in self._filters:
            with blaming("filter", name):
                values = np.asarray(step.apply(values), np.float32)
            if values.shape != good.shape:
                raise MyowireError(f"The filter {name!r} turned a chunk of shape {good.shape} into {values.shape}.")
        return np.where(good, values, np.float32(np.nan))


def filter_recording(recording: Recording, specs: Sequence[FilterSpec]) -> Recording:
    """The recording as the classifier will see it. With filters, it must have a rate."""
    if not specs or recording.rate_hz is None:
        return recording
    chain = FilterChain(specs, recording.samples.shape[1], recording.rate_hz)
    return dataclasses.replace(recording, samples=chain.apply(recording.samples))
