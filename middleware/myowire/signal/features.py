"""What a window of EMG is reduced to: amplitudes, and correlations between electrodes, over three spans of time."""

from __future__ import annotations

import numpy as np

STEP_S = 0.025
SPANS_S = (0.05, 0.125, 0.26)
WIDE_BAND_HZ = 600  # from this rate on, each band of frequencies has correlations of its own
WIDE_BANDS_HZ = ((20, 90), (90, 200), (200, 450))
MAX_PAIRS = 60  # a large array keeps only each electrode's nearest neighbours
BATCH = 32  # windows whose working memory still fits the cache
RIDGE = 0.03  # keeps the matrix logarithm finite when two channels are copies


def step_samples(rate_hz: float) -> int:
    """How many samples lie between two predictions."""
    return max(1, round(STEP_S * rate_hz))


def span_samples(rate_hz: float) -> list[int]:
    """How many samples each span has. The last is the whole window."""
    return [max(3, round(span_s * rate_hz)) for span_s in SPANS_S]


def span_means(rate_hz: float) -> np.ndarray:
    """The matrix, shaped (window, spans), that averages a window over each span."""
    spans = np.array(span_samples(rate_hz))
    means: np.ndarray = (np.arange(spans[-1])[::-1, None] < spans) / spans
    return means


def tone(hz: float, rate_hz: float, samples: int) -> np.ndarray:
    """A cosine and a sine, as two columns."""
    phases = 2 * np.pi * hz / rate_hz * np.arange(samples)
    return np.stack([np.cos(phases), np.sin(phases)], 1)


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
        self.channels, self.floor, self.zero, self.mains_hz = channels, floor, zero, mains_hz
        self._spans, self._means = span_samples(rate_hz), span_means(rate_hz)
        self.window = self._spans[-1]
        steady = np.ones((self.window, 1))
        self._unwanted = np.linalg.qr(
            np.hstack([steady, tone(mains_hz, rate_hz, self.window)]) if mains_hz else steady
        )[0]
        self._wide = rate_hz >= WIDE_BAND_HZ
        edges_hz = WIDE_BANDS_HZ if self._wide else ((0, rate_hz / 4), (rate_hz / 4, rate_hz))
        hz = np.fft.rfftfreq(self.window, 1 / rate_hz)
        self._bands = np.array([(low <= hz) & (hz < high) for low, high in edges_hz], float)[:, None]
        self._filters = None if self._wide else self._parts(np.eye(self.window)[None])  # quicker, for so short a window
        self._within = 1.0 * (self._means.T[:, None, None] > 0)
        self.amplitudes = 2 + len(edges_hz)
        ring = np.arange(channels)
        reach = max(1, min(channels // 2, MAX_PAIRS // channels))
        partners = (ring + np.arange(1, reach + 1)[:, None]) % channels
        self._pairs = ring * channels + partners  # in a flattened matrix
        self.partners = np.concatenate(
            [np.tile(ring, (self.amplitudes, 1)), *[partners] * (len(edges_hz) if self._wide else 1)]
        )
        """For each feature, shaped (rows, channels), the other electrode that it depends on."""
        self._rows = np.arange(len(self.partners))[:, None]

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        """The features of windows shaped (n, channels, samples), whose newest sample is last."""
        signal = np.array(windows[..., -self.window :], float, order="C")
        if self.zero is not None:
            signal -= self.zero[:, None]
        parts = self._parts(signal) if self._filters is None else signal[:, None] @ self._filters
        features = np.empty((len(signal), len(self._spans), *self.partners.shape))
        features[:, :, self.amplitudes :] = self._correlations(parts[:, 2:] if self._wide else parts[:, :1])
        features[:, :, : self.amplitudes] = self._log_amplitudes(parts)
        return features

    def at(self, samples: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The features of the windows that end with these rows of `samples`."""
        if not len(ends):
            return np.zeros((0, len(self._spans), *self.partners.shape))
        windows = np.lib.stride_tricks.sliding_window_view(samples, self.window, axis=0)
        batches = np.array_split(ends - self.window + 1, 1 + len(ends) // BATCH)
        return np.concatenate([self(windows[starts]) for starts in batches])

    def reordered(self, features: np.ndarray, order: np.ndarray) -> np.ndarray:
        """The features that the signal's channels would give in this order, which runs round the band either way."""
        mirrored = self.channels > 2 and (order[1] - order[0]) % self.channels != 1
        moved: np.ndarray = features[..., self._rows, order[self.partners]] if mirrored else features.take(order, -1)
        return moved

    def _parts(self, signal: np.ndarray) -> np.ndarray:
        """The wanted signal, its steps, and each band's part of it: (n, parts, channels, samples). All are linear."""
        if self.zero is None:
            signal = signal - signal @ self._unwanted @ self._unwanted.T
        parts = np.zeros((len(signal), 2 + len(self._bands), *signal.shape[1:]))
        parts[:, 0], parts[:, 1, :, 1:] = signal, signal[..., 1:] - signal[..., :-1]
        parts[:, 2:] = np.fft.irfft(np.fft.rfft(signal[:, None]) * self._bands, self.window)
        return parts

    def _log_amplitudes(self, parts: np.ndarray) -> np.ndarray:
        """Mean size, mean step, and each band's root mean square."""
        sizes = np.abs(parts)
        bands = sizes[:, 2:]
        bands *= bands
        sizes = sizes @ self._means
        bands = sizes[:, 2:]
        np.sqrt(bands, out=bands)
        logs: np.ndarray = np.log1p(sizes / self.floor).transpose(0, 3, 1, 2)
        return logs

    def _correlations(self, bands: np.ndarray) -> np.ndarray:
        """The longest span has samples enough for the matrix logarithm, which removes what neighbours share."""
        bands = bands[:, None]
        products = bands * self._within @ bands.swapaxes(-1, -2)
        flat = products.reshape(*products.shape[:3], -1)
        diagonal = flat[..., :: self.channels + 1]
        diagonal[...] = diagonal * (1 + RIDGE) + self.floor**2
        sizes = np.sqrt(diagonal)
        products /= sizes[..., None] * sizes[..., None, :]
        values, vectors = np.linalg.eigh(products[:, -1])
        np.matmul(vectors * np.log(values)[..., None, :], vectors.swapaxes(-1, -2), out=products[:, -1])
        pairs: np.ndarray = flat.take(self._pairs, -1)
        return pairs.reshape(*flat.shape[:2], -1, self.channels)
