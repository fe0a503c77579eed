"""When a muscle began and let go, as lag is measured. These rules owe nothing to those that calibration learns by."""

import numpy as np

RATE_HZ = 200
"""The rules are fixed at this rate. Times are in its samples."""
SMOOTHING, LASTING = 10, 40  # 50 ms and 200 ms


def hold_times(samples: np.ndarray, cued: np.ndarray) -> tuple[int, int]:
    """The onset and offset of a hold, with rest on either side. `cued` is true while its cue was shown.

    The onset is when the mean amplitude has gone a quarter of the way from rest to the hold, and stays for 200 ms.
    The offset is when the three channels that rose most have come half of the way back, likewise.
    """
    amplitudes, (start, end) = np.abs(samples, dtype=float), np.flatnonzero(cued)[[0, -1]] + (0, 1)
    rest, hold = slice(max(start - RATE_HZ, 1)), slice((start + end) // 2, end)
    risen = np.argsort(amplitudes[hold].mean(0) - amplitudes[rest].mean(0))[-3:]
    levels = np.array([_level(amplitudes), _level(amplitudes[:, risen])])
    resting = np.median(levels[:, rest], 1)
    rises, heights = levels - resting[:, None], np.median(levels[:, hold], 1) - resting
    onsets, offsets = _lasting(rises[0] > heights[0] / 4), _lasting(rises[1] < heights[1] / 2)
    onset = min(onsets[(onsets >= rest.stop) & (onsets < end)], default=start)
    return int(onset), int(min(offsets[offsets >= end - RATE_HZ // 2], default=end))


def burst_times(samples: np.ndarray, rest: np.ndarray) -> tuple[int, int]:
    """The onset and offset of a clip's one gesture, which has no cue.

    It is the maximum subarray of how far the mean amplitude is above a quarter of the way from rest to its peak.
    """
    rise = _level(np.abs(samples)) - np.median(np.abs(rest).mean(1, float))
    peak = max(float(np.percentile(rise, 95)), 1)
    sums = np.append(0, np.cumsum(np.clip(rise / peak - 0.25, -0.1, 0.25)))
    offset = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return int(np.argmin(sums[: offset + 1])), offset


def _level(amplitudes: np.ndarray) -> np.ndarray:
    return np.convolve(amplitudes.mean(1, float), np.ones(SMOOTHING) / SMOOTHING, "same")


def _lasting(condition: np.ndarray) -> np.ndarray:
    """The samples from which a condition holds for 200 ms."""
    return np.flatnonzero(np.lib.stride_tricks.sliding_window_view(condition, LASTING).all(1))
