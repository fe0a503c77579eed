"""EMG features in numpy. Each takes signals with time on the last axis."""

import numpy as np

TINY = 1e-6
ENTROPY_BINS = 16  # narrower ones would count the steps of an 8-bit converter
ENTROPY_RANGE = 4.0  # standard deviations either side of zero
WAVELET_EDGES = (0.1, 0.3, 1.0)  # standard deviations


def rms(x: np.ndarray) -> np.ndarray:
    """Root mean square."""
    return np.asarray(np.sqrt(np.square(x).mean(-1)))


def variance(x: np.ndarray) -> np.ndarray:
    """Sample variance."""
    return np.asarray(x.var(-1, ddof=1))


def square_integral(x: np.ndarray) -> np.ndarray:
    """Simple square integral: the window's energy."""
    return np.asarray(np.square(x).sum(-1))


def entropy(x: np.ndarray) -> np.ndarray:
    """Shannon entropy, in nats, of a standardised signal's amplitude histogram."""
    bins = np.clip((x / ENTROPY_RANGE + 1) * ENTROPY_BINS / 2 + 0.5, 0, ENTROPY_BINS - 1).astype(np.intp)
    rows = bins.reshape(-1, x.shape[-1])
    cells = rows + ENTROPY_BINS * np.arange(len(rows))[:, None]
    share = np.bincount(cells.ravel(), minlength=len(rows) * ENTROPY_BINS) / x.shape[-1]
    terms = -share * np.log(np.maximum(share, TINY))
    return np.asarray(terms.reshape(*x.shape[:-1], ENTROPY_BINS).sum(-1), x.dtype)


def time_features(x: np.ndarray, threshold: float) -> dict[str, np.ndarray]:
    """The eleven classic features of the waveform. Changes under `threshold` count as noise."""
    size, step = np.abs(x), np.abs(np.diff(x))
    crossing = x[..., 1:] * x[..., :-1] < 0
    return {
        "variance": variance(x),
        "rms": rms(x),
        "integral": size.sum(-1),
        "mean_absolute_value": size.mean(-1),
        "log_detector": np.exp(np.log(size + TINY).mean(-1)),
        "waveform_length": step.sum(-1),
        "average_amplitude_change": step.mean(-1),
        "difference_deviation": rms(step),
        "zero_crossings": (crossing & (step >= threshold)).mean(-1),
        "willison_amplitude": (step >= threshold).mean(-1),
        "myopulse_rate": (size >= threshold).mean(-1),
    }


def frequency_features(x: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    """The six classic features of the power spectrum, without its constant term."""
    power = np.square(np.abs(np.fft.rfft(x)[..., 1:])) / x.shape[-1] + TINY
    hz = np.fft.rfftfreq(x.shape[-1], 1 / rate_hz)[1:]
    total, low = power.sum(-1), power[..., : len(hz) // 2].sum(-1)
    return {
        "frequency_ratio": low / power[..., len(hz) // 2 :].sum(-1),
        "mean_frequency": power @ hz / total,
        "median_frequency": hz[(power.cumsum(-1) >= total[..., None] / 2).argmax(-1)],
        "peak_frequency": hz[power.argmax(-1)],
        "mean_power": power.mean(-1),
        "total_power": total,
    }


def wavelet_histogram(x: np.ndarray) -> np.ndarray:
    """The share of a standardised signal's Haar detail coefficients in each of four ranges of size."""
    even = x[..., : x.shape[-1] // 2 * 2]
    bins = np.digitize(np.abs(even[..., ::2] - even[..., 1::2]) / np.sqrt(2), WAVELET_EDGES)
    return np.stack([(bins == index).mean(-1) for index in range(len(WAVELET_EDGES) + 1)], -1)


def band_pass(x: np.ndarray, rate_hz: float, low_hz: float, high_hz: float, order: int = 4) -> np.ndarray:
    """A Butterworth band-pass's gain, applied to each window's spectrum. It needs no past and shifts no phase."""
    hz = np.maximum(np.fft.rfftfreq(x.shape[-1], 1 / rate_hz), TINY)
    distance = (hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz))
    gain = 1 / np.sqrt(1 + distance ** (2 * order))
    return np.fft.irfft(np.fft.rfft(x) * gain.astype(x.dtype), x.shape[-1])


def spectrogram(x: np.ndarray, segment: int) -> np.ndarray:
    """STFT magnitudes as (..., frequency, time): Hann segments that overlap by half, with the ends padded."""
    hop = segment // 2
    padded = np.zeros((*x.shape[:-1], x.shape[-1] + 2 * hop), x.dtype)
    padded[..., hop:-hop] = x
    segments = np.lib.stride_tricks.sliding_window_view(padded, segment, -1)[..., ::hop, :]
    return np.asarray(np.abs(np.fft.rfft(segments * np.hanning(segment).astype(x.dtype))).swapaxes(-1, -2))


def shorten(x: np.ndarray, steps: int) -> np.ndarray:
    """At most `steps` values of the same power: each is the RMS of a run of samples, with the last one's sign."""
    run = -(-x.shape[-1] // steps)
    if run == 1:
        return x
    runs = x[..., x.shape[-1] % run :].reshape(*x.shape[:-1], -1, run)
    return np.asarray(np.copysign(rms(runs), runs[..., -1]))
