"""What the lines above a table state: its rates, and in OpenSignals files what each column holds."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from itertools import pairwise

from myowire.recordings.columns.headings import Role, names_emg
from myowire.recordings.formats.text.cells import number, split

MAX_KEY_LINES = 20
DESCRIPTION = re.compile(r'"?(Label: .*Sampling frequency|System gain): ')  # EMGworks' lines for each signal

_RATE_KEY = r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\bs?rate_hz|\bsrate|\bfs|^\W{0,4}(?:rate|frequency))"
_UNIT = r"[\W_]{0,4}(k?hz)?"
_STATED_RATE = re.compile(_RATE_KEY + _UNIT + r"\W{1,6}(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(k?hz)?", re.IGNORECASE)
_STATED_PERIOD = re.compile(r"Interval=\s*([\d.,]+) (m?)s|([\d.,]+) (m?)sec/sample")  # LabChart's and Biopac's
_VICON_RATE = re.compile(r"Devices\W*\n(\d+)\W*\n")
_SIGNAL_RATE = re.compile(r"Label: (.{1,200}?) Sampling frequency: (\S+)")  # EMGworks'
_RATE_CELL = re.compile(r"([\d.,]+) ?Hz")
_PERIOD_ROW = re.compile(r'[,;"\s]*\d[\d.,]*(?:[eE]-\d+)? s\b')
_SETTING = re.compile(r"[A-Za-z]+=\t")


def stated_rate_hz(above: list[str]) -> float | None:
    """The rate that these lines give. Where each sensor has a line, it is the EMG's."""
    found = [(line, match) for line in above if (match := _STATED_RATE.search(line))]
    found = [(line, match) for line, match in found if names_emg(line)] or found
    rates_hz = []
    for _, match in found:
        scale = 1000 if "k" in f"{match[1]}{match[3]}".lower() else 1
        rates_hz.append(scale * (number(match[2], scale > 1) or 0))
    for period in filter(None, map(_STATED_PERIOD.match, above)):
        if length := number(period[1] or period[3], True):
            rates_hz.append(float(f"{(1000 if period[2] or period[4] else 1) / length:.6g}"))
    if vicon := _VICON_RATE.match("\n".join(above).lstrip()):
        rates_hz.append(float(vicon[1]))
    return max(rates_hz, default=0) or None


def rates_by_name(above: list[str], names: Sequence[str]) -> list[float | None]:
    """Each column's rate, where a line above states one for its signal. A name may go on with a unit."""
    stated = {match[1]: number(match[2], True) for line in above if (match := _SIGNAL_RATE.match(line.lstrip('"')))}
    return [stated.get(max(filter(name.startswith, stated), key=len, default="")) for name in names]


def without_rate_rows(lines: list[str], delimiter: str | None) -> tuple[list[str], list[float | None]]:
    """Trigno Discover's header with only its names left, and each column's rate from the row under them."""
    for at, (names, rates) in enumerate(pairwise(lines[:MAX_KEY_LINES])):
        if "Hz" not in rates:
            continue
        count = len(split(names, delimiter or "\t"))
        matches = [_RATE_CELL.fullmatch(cell.strip()) for cell in split(rates, delimiter or "\t") + [""] * count][
            :count
        ]
        has_periods = any(map(_PERIOD_ROW.match, lines[at + 2 : at + 3]))
        if any(matches) and (has_periods or "Trigno Discover" in lines[0]):
            sensors = ["" if re.match(r"[^,;\t]*:", line) else line for line in lines[:at]]
            rates_hz = [number(match[1], True) if match else None for match in matches]
            return [*sensors, names, "", *[""] * has_periods, *lines[at + 2 + has_periods :]], rates_hz
    return lines, []


def without_settings(lines: list[str], columns: int) -> list[str]:
    """LabChart's lines of `Key=` and values become empty, but for the channels' titles, which are the header."""

    def header(line: str) -> str:
        key, *titles = line.rstrip().split("\t")
        return "\t".join(["time", *titles][-columns:]) if key == "ChannelTitle=" else ""

    return [header(line) if _SETTING.match(line) else line for line in lines[:MAX_KEY_LINES]] + lines[MAX_KEY_LINES:]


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
            names, kinds = device["column"], device.get("sensor") or ["RAW"] * len(device["label"])
            kinds = [""] * (len(names) - len(kinds)) + kinds  # a counter and digital pins come first
            sensors += [(str(name), kind.upper()) for name, kind in zip(names, kinds, strict=True)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []
    wanted = ("EMG", "SEMG") if any("EMG" in kind for _, kind in sensors) else ("RAW", "CUSTOM")
    return [(name, Role.CHANNEL if kind.startswith(wanted) else Role.OTHER) for name, kind in sensors]
