"""The user's choice among a device's channels."""

import re
from collections.abc import Sequence

from myowire import MyowireError, Notice, unknown

_OTHER_DATA = re.compile(
    r"acc(el\w*)?[xyz]?|gyr\w*|mag(net\w*)?[xyz]?|quat\w*|imu|ori(ent\w*)?|roll|pitch|yaw|[agmq][wxyz]"
    r"|v?batt?(ery)?|rssi|temp(erature)?|count(er)?|cnt|seq(uence)?|packet|package|validation|status"
    r"|trig(ger)?|markers?|stim|time(stamp)?|millis|micros|threshold"
)


def is_other_data(name: str) -> bool:
    """Whether a channel's label or type says that it is motion, a counter, a battery or the like."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    return words in (["min"], ["max"], ["t"]) or ("emg" not in words and any(map(_OTHER_DATA.fullmatch, words)))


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
