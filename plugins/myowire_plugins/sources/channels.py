"""The user's choice among a device's channels."""

import re
from collections.abc import Sequence

import numpy as np

from myowire import MyowireError, Notice, unknown

_BAND_SIZES = (8, 10, 12, 16, 32, 64)
_MIN_ROWS = 20
_OTHER_DATA = re.compile(
    r"acc(el\w*)?[xyz]?|gyr\w*|mag(net\w*)?[xyz]?|quat\w*|imu|ori(ent\w*)?|roll|pitch|yaw|[agmq][wxyz]"
    r"|v?batt?(ery)?|rssi|temp(erature)?|count(er)?|cnt|seq(uence)?|packet|package|validation|status"
    r"|trig(ger)?|markers?|stim|time(stamp)?|millis|micros|threshold|env(elope?)?"
)


def is_other_data(name: str) -> bool:
    """Whether a channel's label or type says that it is motion, a counter, a battery or the like."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    return words in (["min"], ["max"], ["t"]) or ("emg" not in words and any(map(_OTHER_DATA.fullmatch, words)))


def sensor_columns(names: Sequence[str], samples: np.ndarray, expected: int = 0, flags: bool = False) -> list[int]:
    """The columns that are no clock, counter, envelope of another or other data, by their names and first values.

    With `flags`, nor is one that stands still beside others that move. If an armband or the `expected` number of
    channels needs it, it is a dead electrode instead.
    """
    columns = [index for index, name in enumerate(names) if not is_other_data(name)]
    samples = samples[np.isfinite(samples).all(axis=1)].astype(np.float64)
    if len(samples) < _MIN_ROWS:
        return columns
    steps = np.diff(samples, axis=0)
    columns = [index for index in columns if not _counts(steps[:, index])]
    motion, lowest = np.abs(steps).mean(axis=0), samples.min(axis=0)
    # Beside a signal that swings below zero, what never does and hardly moves is its envelope, or a plotter's limit.
    signed = min((motion[index] for index in columns if lowest[index] < 0), default=0)
    others = [i for i in columns if (lowest[i] >= 0 and motion[i] < signed / 2) or (flags and not motion[i])]
    dead = len(columns) == expected or (len(columns) in _BAND_SIZES and 2 * len(others) != len(columns))
    return columns if dead or others == columns else [index for index in columns if index not in others]


def _counts(steps: np.ndarray) -> bool:
    """Whether a column rises evenly. It may wrap round, or jump over a lost sample."""
    usual = np.median(steps[steps > 0]) if np.mean(steps > 0) > 0.5 else np.nan
    return bool(np.mean((steps >= 0) & (np.abs(steps - usual) <= max(1.0, usual / 2))) > 0.9)


def own_names(names: Sequence[str]) -> tuple[str, ...]:
    """The names, if each channel has a different one."""
    return tuple(names) if all(names) and len(set(names)) == len(names) else ()


def left_out(names: Sequence[str], kept: Sequence[int]) -> Notice:
    """Tells the user which channels are not taken for EMG."""
    others = [name[:40] or f"column {index + 1}" for index, name in enumerate(names) if index not in kept]
    return Notice(f"Left out, as not EMG: {', '.join(others[:20])}. To choose the channels yourself, use channels=.")


def choose_channels(choice: str, names: Sequence[str]) -> list[int]:
    """The indices that text such as `1-4,7,EMG9` means, in its order. Numbers count from 1. No text means all."""
    if not choice.strip():
        return list(range(len(names)))
    chosen = [index for word in choice.split(",") for index in _indices(word.strip(), names)]
    if len(set(chosen)) < len(chosen):
        raise MyowireError(f"channels={choice:.80} gives a channel twice. Give each once.")
    return chosen


def _indices(word: str, names: Sequence[str]) -> Sequence[int]:
    if match := re.fullmatch(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?", word):
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= len(names):
            raise MyowireError(f"There are no channels {word}. Choose from 1-{len(names)}, lowest first.")
        return range(first - 1, last)
    folded = [name.casefold() for name in names]
    if not word or word.casefold() not in folded:
        raise unknown("channel", word, [name or str(number) for number, name in enumerate(names, 1)])
    return [folded.index(word.casefold())]
