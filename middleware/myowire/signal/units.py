"""Tells a signal in other units than its model's from one whose electrodes have failed."""

import numpy as np

from myowire.signal.envelopes import EnvelopeThresholds
from myowire.signal.quality import Thresholds


def other_units(window: np.ndarray, thresholds: Thresholds | EnvelopeThresholds) -> str:
    """Why a window, shaped (channels, samples), is alive on every channel and yet far off calibration's scale."""
    if isinstance(thresholds, Thresholds):
        size, least, most = np.median(window.std(1)), 2 * thresholds.silence.max(), 2 * thresholds.loudest.max()
    else:
        size, least, most = np.median(window.mean(1)), thresholds.floor.max() / 100, 10 * thresholds.ceiling.max()
    if not np.ptp(window, axis=1).all() or least <= size <= most:
        return ""
    return (
        f"The signal is far {'smaller' if size < least else 'larger'} than in calibration (about {size:.2g}), so it "
        "seems to be in other units, such as mV for µV, or at another gain. Give it as it was then, or calibrate anew."
    )
