"""Signs that samples are not the raw EMG that they seem to be."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

MIN_SAMPLES = 20
MAX_ENVELOPE_HZ = 100.0
MIN_CHANGING_SHARE = 0.01  # of its rows: a channel that changes less is stuck, at whatever levels


def is_rectified(samples: NDArray[np.float32], rate_hz: float | None) -> bool:
    """Whether the samples are an envelope. Raw EMG from an unsigned converter is positive too, but symmetric."""
    values = samples[np.isfinite(samples).all(axis=1)].astype(np.float64)
    if len(values) < MIN_SAMPLES or values.min() < 0:
        return False
    values = values[:, (np.diff(values, axis=0) != 0).mean(axis=0) > MIN_CHANGING_SHARE]
    if not values.size:
        return False
    if rate_hz is not None and rate_hz <= MAX_ENVELOPE_HZ:
        return True
    mean, spread = values.mean(axis=0), values.std(axis=0)
    skew = (((values - mean) / spread) ** 3).mean(axis=0)
    return bool(np.median(skew) > 0.3 and np.median(mean / spread) < 8)


def repeated_share(samples: NDArray[np.float32]) -> float:
    """The share of rows that repeat the row before, among enough moving channels to rule out chance."""
    changes = samples[1:] != samples[:-1]
    if len(samples) < MIN_SAMPLES or changes.any(axis=0).sum() < 4:
        return 0.0
    return float(1 - changes.any(axis=1).mean())
