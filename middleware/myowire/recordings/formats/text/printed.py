"""Makes plain rows of what programs print: lists, a serial monitor's time stamps, and `name:value`."""

from __future__ import annotations

import re
from collections import Counter

MAX_LISTS = 8  # in one line: EMG, and a few motion sensors
SAMPLED_LINES = 50
MIN_NAMED_SHARE = 0.7

_LIST = re.compile(r'"?[\[(]([-+\d.e, ]{5,20000})[\])]"?')
_STAMP = re.compile(r"(\d\d:\d\d:\d\d\.\d+)(?: -> |[\t;, ])")
_NAME = re.compile(r"(?<![^\s,;|])>?([^\W\d][\w .()-]{0,31}?) ?[:=]\s*(?=[-+]?\d|nan)")


def as_row(line: str) -> str:
    """Gives a cell of its own to a time stamp, and to each number in a list such as `0.5,"[3, -1, 2]"`."""
    if " -> " in line and (stamp := _STAMP.match(line)):
        rest = line[stamp.end() :]
        line = stamp[1] + _delimiter(rest, "\t;,|", " ") + rest
    if ("[" not in line and "(" not in line) or line.lstrip("#%/ ").startswith("{"):  # a header may be JSON
        return line
    delimiter = _delimiter(line, "\t;", ",")

    def unpacked(match: re.Match[str]) -> str:
        items = match[1].replace(",", " ").split()
        # After more cells than it has items, it is a gesture's name.
        is_name = match.end() == len(line) and line.count(delimiter, 0, match.start()) > len(items)
        return match[0] if len(items) < 4 or is_name else delimiter.join(items)

    return _LIST.sub(unpacked, line, count=MAX_LISTS)


def printed_names(lines: list[str]) -> tuple[str, ...]:
    """The columns' names, if most lines write every value as `name:value`."""
    sampled = [line for line in lines[-SAMPLED_LINES:] if line.strip()]
    names, count = max(Counter(map(_names, sampled)).items(), key=lambda item: item[1], default=((), 0))
    return names if count > max(1, MIN_NAMED_SHARE * len(sampled)) else ()


def without_names(lines: list[str]) -> list[str]:
    """Lines of `name:value`, with only their values."""
    return [_NAME.sub("", line) for line in lines]


def _names(line: str) -> tuple[str, ...]:
    if ":" not in line and "=" not in line:
        return ()
    names = ("time",) * bool(_STAMP.match(line)) + tuple(_NAME.findall(line))
    return names if len(names) == len(re.findall(r"[^\s,;|]+", _NAME.sub("", line))) else ()


def _delimiter(line: str, marks: str, default: str) -> str:
    return next((mark for mark in marks if mark in line), default)
