"""What a column's name says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum


class Role(Enum):
    """What a column holds. The value is how a warning describes it."""

    CHANNEL = "EMG"
    LABEL = "labels"
    TIME = "a clock"
    COUNTER = "a counter"
    OTHER = "other data"
    EMPTY = "empty"
    UNKNOWN = "unknown"


# In order of preference, where a file has several.
LABEL_WORDS = (
    *("label", "labels", "gesture", "gestures", "restimulus", "stimulus", "class", "classes", "target"),
    *("movement", "motion", "action", "activity", "cue", "annotation", "pose"),
)
_EMG = r"s?emgs?|exg"
_RULES = (
    (Role.TIME, r"times?|timestamps?|stamps?|datetime|date|clock|elapsed|unix|zeit|tiempo|temps|tempo"),
    (Role.OTHER, r"predict\w*|confidence|rms|mav|envelope?|quality|status|layout"),
    (Role.LABEL, "|".join(LABEL_WORDS)),
    (Role.CHANNEL, _EMG),
    (
        Role.OTHER,
        r"acc[xyz]?|accel\w*|gyr\w*|mag[xyz]?|magnet\w*|quat\w*|ori|orient\w*|rot|rotation|roll|pitch|yaw|euler|imu"
        r"|rep|reps|(re)?repetition|trial|cycle|subject|session|person|participant|user|exercise|marker|trigger|event"
        r"|battery|v?batt?|rssi|temp|temperature|other|unused|used|aux|analog|digital|moving|force|glove|angle|rate|fs"
        r"|torque|moment|mocap|position|gaze|audio|video|pressure|ppg|spo|hrv?|sync",
    ),
    (Role.CHANNEL, r"ch|chan|channel|electrode|sensor|pod|kanal|canal"),
    (Role.COUNTER, r"index|idx|counter|count|packet|package|seq|sequence|frame|row|unnamed|id"),
)
_WHOLE_NAMES = (
    (Role.TIME, r"(t|ts|x) (s|ms|us|μs|ns|sec)|t|ts|secs?|seconds|ms|millis|milliseconds|micros|microseconds"),
    (Role.OTHER, r"[afgmqo] ?[wxyz]|[wxyz]"),
    (Role.COUNTER, r"samples?( (number|num|no|nr))?"),
)

_UNIT = re.compile(r"[(\[,] ?([^()\[\],]{1,8})[)\]]?$")
_OTHER_UNITS = re.compile(r"m[gG]|deg(rees)?(/s(ec)?)?|°(/s)?|dps|rad(/s)?|m/s.*|N|Nmm?|kg|[cm]m|mGauss|[uµμ]T|bpm|On")


def words(name: str) -> list[str]:
    """The words of a name, in lower case and without its digits."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def listed(names: Sequence[str], most: int = 20) -> str:
    """The first few of some names, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def names_emg(name: str) -> bool:
    """Whether a name says EMG outright."""
    return any(re.fullmatch(_EMG, word) for word in words(name))


def named_role(name: str) -> Role:
    """The role that a name gives, which may be unknown."""
    if (unit := _UNIT.search(name[-12:])) and _OTHER_UNITS.fullmatch(unit[1]):
        return Role.OTHER
    parts = words(name)
    for role, pattern in _RULES:
        if any(re.fullmatch(pattern, word) for word in parts):
            return role
    for role, pattern in _WHOLE_NAMES:
        if re.fullmatch(pattern, " ".join(parts)) and not re.search(r"\d", name):
            return role
    return Role.UNKNOWN
