"""What a window of EMG is reduced to: amplitudes, and correlations between electrodes, over three spans of time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from myowire.models.builder import GraphBuilder
from myowire.runtimes import NumpyGraph
from myowire.signal.feature_graph import Tensors, add_features
from myowire.signal.spans import SPANS_S, span_samples

WIDE_BAND_HZ = 600  # from this rate on, each band of frequencies has correlations of its own
WIDE_BANDS_HZ = ((20, 90), (90, 200), (200, 450))
MAX_PAIRS = 60  # a large array keeps only each electrode's nearest neighbours
MAX_FLOORS = 1e15  # whose square still fits a float32
BATCH = 64  # windows that are copied out of a recording at once


class Features:
    """Turns windows into arrays shaped (windows, spans, rows, channels).

    The first `amplitudes` rows are logarithms of each channel's size. Each later row holds the correlation of every
    electrode with the one a fixed number of places round the band. So turning the band rolls the last axis, and a
    change of gain shifts the amplitudes and nothing else.
    """

    def __init__(
        self, channels: int, rate_hz: float, floor: float, zero: np.ndarray | None = None, mains_hz: float = 0
    ) -> None:
        """`floor` is a size too small to matter, in the signal's units.

        An envelope has a `zero` for each channel. With `mains_hz`, that tone is taken out of every window.
        """
        self.channels, self.rate_hz, self.floor, self.zero, self.mains_hz = channels, rate_hz, floor, zero, mains_hz
        self.window, self.wide = span_samples(rate_hz)[-1], rate_hz >= WIDE_BAND_HZ
        self.bands_hz = WIDE_BANDS_HZ if self.wide else ((0, rate_hz / 4), (rate_hz / 4, rate_hz))
        self.amplitudes = 2 + len(self.bands_hz)
        ring = np.arange(channels)
        reach = max(1, min(channels // 2, MAX_PAIRS // channels))
        partners = (ring + np.arange(1, reach + 1)[:, None]) % channels
        self.pairs = ring * channels + partners
        """Where each correlation lies in a flattened matrix."""
        self.partners = np.concatenate(
            [np.tile(ring, (self.amplitudes, 1)), *[partners] * (len(self.bands_hz) if self.wide else 1)]
        )
        """For each feature, shaped (rows, channels), the other electrode that it depends on."""
        self._limit = np.float64(MAX_FLOORS * floor)
        self._rows = np.arange(len(self.partners))[:, None]

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        """The features of windows shaped (n, channels, samples), whose newest sample is last."""
        return self._graph(np.clip(windows[..., -self.window :], -self._limit, self._limit))[0].astype(float)

    def can_take(self, windows: np.ndarray) -> bool:
        """Whether the graph can take these as they are. A call clips them first."""
        return bool(np.abs(windows).max() <= self._limit)

    def at(self, samples: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The features of the windows that end with these rows of `samples`."""
        if not len(ends):
            return np.zeros((0, len(SPANS_S), *self.partners.shape))
        windows = np.lib.stride_tricks.sliding_window_view(samples, self.window, axis=0)
        batches = np.array_split(ends - self.window + 1, 1 + len(ends) // BATCH)
        return np.concatenate([self(windows[starts]) for starts in batches])

    def reordered(self, features: np.ndarray, order: np.ndarray) -> np.ndarray:
        """The features that the signal's channels would give in this order, which runs round the band either way."""
        mirrored = self.channels > 2 and (order[1] - order[0]) % self.channels != 1
        moved: np.ndarray = features[..., self._rows, order[self.partners]] if mirrored else features.take(order, -1)
        return moved

    def start_graph(self) -> tuple[GraphBuilder, Tensors]:
        """A graph from windows to their features, to which more outputs can be added."""
        graph = GraphBuilder()
        tensors = add_features(graph, self, graph.input("windows", ["n", self.channels, self.window]))
        graph.output("features", tensors.features, ["n", len(SPANS_S), *self.partners.shape])
        return graph, tensors

    @cached_property
    def _graph(self) -> NumpyGraph:
        return NumpyGraph(self.start_graph()[0])
