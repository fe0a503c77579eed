"""What the lines above a table state: its rate, and in OpenSignals files what each column holds."""

from __future__ import annotations

import json
import re
from itertools import pairwise

from myowire.recordings.columns.headings import Role, names_emg
from myowire.recordings.formats.text.cells import number, split

MAX_KEY_LINES = 20

_RATE_KEY = r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\bs?rate_hz|\bsrate|\bfs|^\W{0,4}(?:rate|frequency))"
_UNIT = r"[\W_]{0,4}(k?hz)?"
_STATED_RATE = re.compile(_RATE_KEY + _UNIT + r"\W{1,6}(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(k?hz)?", re.IGNORECASE)


def stated_rate_hz(above: list[str]) -> float | None:
    """The rate that these lines give. Where each sensor has a line, it is the EMG's."""
    found = [(line, match) for line in above if (match := _STATED_RATE.search(line))]
    found = [(line, match) for line, match in found if names_emg(line)] or found
    rates_hz = []
    for _, match in found:
        scale = 1000 if "k" in f"{match[1]}{match[3]}".lower() else 1
        rates_hz.append(scale * (number(match[2], scale > 1) or 0))
    return max(rates_hz, default=0) or None


def with_key_rows_as_remarks(lines: list[str], delimiter: str | None) -> list[str]:
    """A row of keys over a row of values, above the header, becomes a remark that states the rate."""
    filled = [(at, split(line, delimiter)) for at, line in enumerate(lines[:MAX_KEY_LINES]) if re.search(r"\w", line)]
    for ((first, keys), (second, values)), (_, header) in zip(pairwise(filled), filled[2:], strict=False):
        if any(number(cell, True) is not None for cell in (*keys, *header)):
            continue
        for key, value in zip(keys, values, strict=False):
            if re.fullmatch(_RATE_KEY + _UNIT + r"\W?", key.strip(), re.IGNORECASE) and number(value, True):
                remarks = [f"# {key}: {value}", *[""] * (second - first)]
                return [*lines[:first], *remarks, *lines[second + 1 :]]
    return lines


def opensignals_columns(above: list[str]) -> list[tuple[str, Role]]:
    """Each column's name and role, from the JSON in which OpenSignals describes its devices. Else nothing."""
    described = next((line.lstrip("# ") for line in above if re.match(r"# ?\{", line)), "{}")
    sensors: list[tuple[str, str]] = []
    try:
        for device in sorted(json.loads(described).values(), key=lambda device: device.get("position", 0)):
            names, kinds = device["column"], device["sensor"]
            kinds = [""] * (len(names) - len(kinds)) + kinds  # a counter and digital pins come first
            sensors += [(str(name), kind.upper()) for name, kind in zip(names, kinds, strict=True)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []
    wanted = ("EMG", "SEMG") if any("EMG" in kind for _, kind in sensors) else ("RAW", "CUSTOM")
    return [(name, Role.CHANNEL if kind.startswith(wanted) else Role.OTHER) for name, kind in sensors]
