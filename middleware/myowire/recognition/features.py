"""What a window of EMG is reduced to: amplitudes, and correlations between electrodes, over three spans of time."""

from __future__ import annotations

import numpy as np

STEP_S = 0.025
SPANS_S = (0.05, 0.125, 0.26)
WIDE_BAND_HZ = 600  # from this rate on, each band of frequencies has correlations of its own
WIDE_BANDS_HZ = ((20, 90), (90, 200), (200, 450))
MOST_PAIRS = 60  # a large array keeps only each electrode's nearest neighbours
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
        self._filters = None if self._wide else self._split(np.eye(self.window))  # quicker, for so short a window
        self.amplitudes = 2 + len(edges_hz)
        self._ring = np.arange(channels)
        reach = max(1, min(channels // 2, MOST_PAIRS // channels))
        self._partners = (self._ring + np.arange(1, reach + 1)[:, None]) % channels
        self.partners = np.concatenate(
            [np.tile(self._ring, (self.amplitudes, 1)), *[self._partners] * (len(edges_hz) if self._wide else 1)]
        )
        """For each feature, shaped (rows, channels), the other electrode that it depends on."""
        self._rows = np.arange(len(self.partners))[:, None]

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        """The features of windows shaped (n, channels, samples), whose newest sample is last."""
        signal = np.array(windows[..., -self.window :], float, order="C")
        signal -= signal @ self._unwanted @ self._unwanted.T if self.zero is None else self.zero[:, None]
        signal = signal[:, None]
        bands = self._split(signal) if self._filters is None else signal @ self._filters
        features = np.empty((len(signal), len(self._spans), *self.partners.shape))
        features[:, :, : self.amplitudes] = self._log_amplitudes(signal, bands)
        features[:, :, self.amplitudes :] = self._correlations(bands if self._wide else signal)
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
        moved: np.ndarray = features[..., self._rows, order[self.partners] if mirrored else order]
        return moved

    def _split(self, signal: np.ndarray) -> np.ndarray:
        """Each band's part of the signal."""
        return np.fft.irfft(np.fft.rfft(signal) * self._bands, self.window)

    def _log_amplitudes(self, signal: np.ndarray, bands: np.ndarray) -> np.ndarray:
        """Mean size, mean step, and each band's root mean square."""
        steps = np.zeros_like(signal)
        np.subtract(signal[..., 1:], signal[..., :-1], out=steps[..., 1:])
        sizes = np.abs(np.concatenate([signal, steps, bands * bands], axis=1)) @ self._means
        np.sqrt(sizes[:, 2:], out=sizes[:, 2:])
        logs: np.ndarray = np.log1p(sizes / self.floor).transpose(0, 3, 1, 2)
        return logs

    def _correlations(self, bands: np.ndarray) -> np.ndarray:
        """The longest span has samples enough for the matrix logarithm, which removes what neighbours share."""
        products = np.empty((len(bands), len(self._spans), bands.shape[1], self.channels, self.channels))
        for index, span in enumerate(self._spans):
            newest = bands[..., -span:]
            np.matmul(newest, newest.swapaxes(-1, -2), out=products[:, index])
        scales = (products.diagonal(0, -2, -1) * (1 + RIDGE) + self.floor**2) ** -0.5
        products *= scales[..., None] * scales[..., None, :]
        products[..., self._ring, self._ring] = 1
        values, vectors = np.linalg.eigh(products[:, -1])
        products[:, -1] = (vectors * np.log(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
        pairs: np.ndarray = products[..., self._ring, self._partners]
        return pairs.reshape(*pairs.shape[:2], len(self.partners) - self.amplitudes, self.channels)
