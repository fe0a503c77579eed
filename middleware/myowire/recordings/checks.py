"""Signs that samples are not the raw EMG that they seem to be."""

import numpy as np
from numpy.typing import NDArray

MIN_SAMPLES = 20
MIN_RAW_HZ = 80.0
MIN_CHANGING_SHARE = 0.01  # of its rows: a channel that changes less is stuck, at whatever levels
SHORT_LAG_S, LONG_LAG_S = 0.01, 0.08
SMOOTH = 0.45  # raw EMG gives about 1, and a mean over 100 ms about 0.12
LOPSIDED = 0.45  # the range below the median over that above: about 1 for raw EMG, and at most 0.35 rectified
ASSUMED_HZ = 400.0

ENVELOPE = "This is not raw EMG but a rectified envelope. It works only with a model that was calibrated on one."


def is_rectified(samples: NDArray[np.float32], rate_hz: float | None) -> bool:
    """Whether the samples are an envelope. Raw EMG on an offset is positive too, but symmetric and rough."""
    if (samples < 0).any() or not (values := _moving(samples)).size:
        return False
    if is_slow(samples, rate_hz):
        return True
    low, middle, high = np.quantile(values, (0.01, 0.5, 0.99), axis=0)
    return bool(np.mean(middle - low < LOPSIDED * (high - middle)) > 0.5)


def is_slow(samples: NDArray[np.float32], rate_hz: float | None) -> bool:
    """Whether the samples are too few a second, or change too slowly, for raw EMG: as a motion sensor's do."""
    values = _moving(samples)
    return bool(values.size) and ((rate_hz or ASSUMED_HZ) < MIN_RAW_HZ or _is_smooth(values, rate_hz))


def repeated_share(samples: NDArray[np.float32], fewest: int) -> float:
    """The share of rows that repeat the row before, if the `fewest` channels that rule out chance move."""
    changes = samples[1:] != samples[:-1]
    if len(samples) < MIN_SAMPLES or changes.any(axis=0).sum() < fewest:
        return 0.0
    return float(1 - changes.any(axis=1).mean())


def _moving(samples: NDArray[np.float32]) -> NDArray[np.float64]:
    """The good rows of the channels that are not stuck. Nothing, if they are too few to judge by."""
    values = samples[np.isfinite(samples).all(axis=1)].astype(np.float64)
    if len(values) < MIN_SAMPLES:
        return values[:0]
    return values[:, (np.diff(values, axis=0) != 0).mean(axis=0) > MIN_CHANGING_SHARE]


def _is_smooth(values: NDArray[np.float64], rate_hz: float | None) -> bool:
    """By the variogram: raw EMG changes as much in 10 ms as in 80 ms, even at rest and on any offset."""
    short, long = (max(1, round(lag_s * (rate_hz or ASSUMED_HZ))) for lag_s in (SHORT_LAG_S, LONG_LAG_S))
    if len(values) < 5 * long:
        return False
    near, far = ((values[lag:] - values[:-lag]).var(axis=0) for lag in (short, long))
    return bool(np.mean(near < SMOOTH * far) > 0.5)
