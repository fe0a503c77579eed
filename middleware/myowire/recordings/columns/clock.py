"""The sample rate, from time stamps that may jitter, come in bursts, pause or start again."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from myowire.recordings.limits import MAX_RATE_HZ

Floats = NDArray[np.float64]

NOMINAL_RATES_HZ = (10, 20, 25, 50, 100, 125, 128, 200, 250, 256, 500, 512, 1000, 1024, 1500, 2000, 2048, 4000, 4096)
JITTERY_TOLERANCE = 0.03
EXACT_TOLERANCE = 0.005
MIN_GUESS_HZ = 8.0  # units are a thousand apart, so one of them gives a rate from 8 Hz to 8 kHz
PAUSE_STEPS = 25
MAX_ARRIVAL_HZ = 10_000.0  # rows that arrive faster come from a buffer

_UNITS_S = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"us|μs|usecs?|micros|microseconds?": 1e-6,
    r"ns|nanos|nanoseconds?": 1e-9,
}


class Clock(NamedTuple):
    """What a time column says: its unit, the rate, and the longest step that is not a gap."""

    unit_s: float
    rate_hz: float
    longest_step_s: float
    backlog: bool  # whether the first rows came at once from a buffer, and say nothing of the rate


def named_unit_s(words: list[str]) -> float | None:
    """The unit that a column's name gives, if any."""
    units_s = _UNITS_S | {r"mins?|minutes?": 60.0}  # minutes are never guessed
    return next((unit for pattern, unit in units_s.items() for word in words if re.fullmatch(pattern, word)), None)


def is_epoch(stamp: float) -> bool:
    """Whether a number is a date of this century, in seconds or a finer unit since 1970."""
    return any(1e9 <= stamp * unit_s < 4e9 for unit_s in _UNITS_S.values())


def read_clock(stamps: Floats, unit_s: float | None = None) -> Clock | None:
    """Measure the rate. None if the stamps stand still, or may be row numbers."""
    rows = np.flatnonzero(np.abs(stamps) < 1e30)
    stamps = stamps[rows]
    steps = np.diff(stamps)
    if not (steps > 0).any() or (unit_s is None and (steps[steps > 0] == 1).all() and not is_epoch(stamps[0])):
        return None
    first = _backlog_rows(rows.astype(np.float64), stamps - stamps[0])
    period, exact = _period(rows[first:].astype(np.float64), stamps[first:] - stamps[0])
    steps = steps[first:]
    if not period > 1e-30:
        return None
    unit_s = unit_s or _guess_unit_s(period, stamps[0])
    measured_hz, tolerance = 1 / (period * unit_s), EXACT_TOLERANCE if exact else JITTERY_TOLERANCE
    nominal_hz = min(NOMINAL_RATES_HZ, key=lambda candidate: abs(measured_hz / candidate - 1))
    rate_hz = float(nominal_hz if abs(measured_hz / nominal_hz - 1) <= tolerance else f"{measured_hz:.5g}")
    usual_s = float(np.percentile(steps[steps > 0], 90, method="lower")) * unit_s
    backlog = first > 0 or (not exact and rate_hz > MAX_ARRIVAL_HZ)
    return Clock(unit_s, rate_hz, 1.5 / rate_hz if exact else max(0.25, 3 * usual_s), backlog)


def _backlog_rows(rows: Floats, stamps: Floats) -> int:
    """How many rows at the start came far faster than the later ones, and in a longer burst than any of those."""
    later = stamps > stamps[-1] / 2
    if (np.diff(stamps) < 0).any() or len(np.unique(stamps[later])) < 10:
        return 0
    period, _ = _period(rows[later], stamps[later])
    burst = float(_common(np.diff(stamps[later]))[-1])
    lateness = stamps - period * rows
    end = int(np.argmax(lateness <= lateness.min() + 2 * burst))
    is_backlog = end * period > max(PAUSE_STEPS * period, 2 * burst, 3 * stamps[end]) > 0
    return end if is_backlog and stamps[end] < stamps[-1] / 2 else 0


def _period(rows: Floats, stamps: Floats) -> tuple[float, bool]:
    """The time between samples, and whether the stamps keep to it exactly."""
    steps = np.diff(stamps) / np.diff(rows)
    usual = float(np.median(steps))
    regular = np.abs(steps - usual) <= 0.02 * usual
    # Lost samples lengthen a few steps a little. Rounding shortens some too, and bursts lengthen them a lot.
    steady = not ((steps >= 0) & (steps < usual) & ~regular).any() and _common(np.abs(steps)).mean() < 1.25 * usual
    if usual > 0 and regular.mean() >= 0.9 and steady:
        return float(steps[regular].mean()), True
    # Where rows share a stamp, only the first of them was stamped on time.
    fresh = np.flatnonzero(steps) + 1
    if len(fresh) >= 2 and (steps == 0).any():
        rows, stamps = rows[fresh], stamps[fresh]
    return _slope_between_pauses(rows, stamps), False


def _slope_between_pauses(rows: Floats, stamps: Floats) -> float:
    sizes = np.abs(np.diff(stamps) / np.diff(rows))
    common = _common(sizes)
    pauses = np.flatnonzero((sizes > PAUSE_STEPS * common.mean()) & (sizes > 2 * common[-1])) + 1
    covariance = variance = 0.0
    for x, y in zip(np.split(rows, pauses), np.split(stamps, pauses), strict=True):
        covariance += float((x - x.mean()) @ (y - y.mean()))
        variance += float((x - x.mean()) @ (x - x.mean()))
    return covariance / variance if variance else 0.0


def _common(steps: Floats) -> Floats:
    """All but the longest few steps. Pauses are rare; long steps that come often lie between bursts."""
    return np.sort(steps)[: max(1, len(steps) - 1 - len(steps) // 200)]


def _guess_unit_s(period: float, first: float) -> float:
    if 1e17 <= first < 1e18:  # Windows and .NET ticks
        return 1e-7
    if 3e4 < first < 8e5 and 1 / period > MAX_RATE_HZ:  # Excel and MATLAB day numbers
        return 86400.0
    return next((unit for unit in _UNITS_S.values() if 1 / (period * unit) >= MIN_GUESS_HZ), 1e-9)
