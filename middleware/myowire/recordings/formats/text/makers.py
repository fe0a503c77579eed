"""What the lines above a table state, and what each maker's own layout says of its columns."""

import json
import re
from contextlib import suppress
from itertools import pairwise

from myowire.recordings.columns import Column, Role, named_role, names_emg
from myowire.recordings.columns.contents import evident_role
from myowire.recordings.formats.text.cells import number, split

_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\bs?rate_hz|\bsrate|\bfs|^\W{0,4}(?:rate|frequency))"
    r"[\W_]{0,4}(k?hz)?\W{1,6}(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(k?hz)?"
)
_PERIOD = re.compile(r"(?m)^(?:Interval=\s*([\d.,]+) (m?)s|([\d.,]+) (m?)sec/sample)")  # LabChart's and Biopac's
_BRAINFLOW_CHANNELS = {15: 4, 25: 4, 24: 8, 32: 16}  # by the width: Ganglion, its Wi-Fi shield, Cyton, and Daisy


def stated_rate_hz(above: list[str], delimiter: str | None) -> float | None:
    """The rate that these lines give. Where each sensor has a line, it is the EMG's."""
    rows = [split(line, delimiter) for line in above[:20] if line.strip()]
    keyed = [f"{k}: {v}" for keys, values in pairwise(rows) for k, v in zip(keys, values, strict=False) if keys[2:]]
    found = [match for line in above + keyed if (match := _RATE.search(line))]  # Noraxon has keys over values
    rates_hz = []
    for match in [match for match in found if names_emg(match.string)] or found:
        kilo = "k" in f"{match[1]}{match[3]}".lower()
        rates_hz.append((1000 if kilo else 1) * ((not kilo and number(match[2], ",")) or number(match[2]) or 0))
    if (period := _PERIOD.search("\n".join(above))) and (length := number(period[1] or period[3])):
        rates_hz.append(float(f"{(1000 if period[2] or period[4] else 1) / length:.6g}"))
    if vicon := re.match(r"\s*Devices\W*\n(\d+)\W", "\n".join(above)):
        rates_hz.append(float(vicon[1]))
    return max(rates_hz, default=0) or None


def describe(columns: list[Column], above: list[str], delimiter: str | None) -> None:
    """Give the columns the names, roles and rates that their maker states."""
    for maker in _opensignals, _labchart, _emgworks, _trigno_discover, _openbci:
        maker(columns, above, delimiter)


def without_lengths(lines: list[str]) -> list[str]:
    """Biopac's row under the header, which gives each channel's number of samples, becomes blank."""
    if not _PERIOD.search("\n".join(lines[:5])):
        return lines
    return [re.sub(r"^([\t,][1-9]\d{2,})\1*[\t,]?$", "", line) for line in lines[:100]] + lines[100:]


def _opensignals(columns: list[Column], above: list[str], _: str | None) -> None:
    """A line of JSON lists each device's columns, of which the last are its sensors."""
    with suppress(StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        devices = json.loads(next(line.lstrip("# ") for line in above if re.match(r"# ?\{", line))).values()
        sensors: list[tuple[str, str]] = []
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            names, kinds = device["column"], device.get("sensor") or ["RAW"] * len(device["label"])
            sensors += zip(names, [""] * (len(names) - len(kinds)) + [kind.upper() for kind in kinds], strict=True)
        wanted = ("EMG", "SEMG") if any("EMG" in kind for _, kind in sensors) else ("RAW", "CUSTOM")
        for column, (name, kind) in zip(columns, sensors, strict=False):
            column.name, column.stated = str(name), Role.CHANNEL if kind.startswith(wanted) else Role.OTHER


def _labchart(columns: list[Column], above: list[str], _: str | None) -> None:
    """Of its lines of `Key=` and values, one has the channels' titles."""
    for titles in (line.rstrip().split("\t")[1:] for line in above if line.startswith("ChannelTitle=\t")):
        for column, name in zip(columns, ["time", *titles][-len(columns) :], strict=False):
            column.name = name


def _emgworks(columns: list[Column], above: list[str], _: str | None) -> None:
    """A line for each signal gives its rate. Its column's name may go on with a unit."""
    rates_hz = dict(re.findall(r'(?m)^"?Label: (.{1,200}?) Sampling frequency: (\S+)', "\n".join(above)))
    for column in columns:
        column.rate_hz = number(rates_hz.get(max(filter(column.name.startswith, rates_hz), key=len, default=""), ""))


def _trigno_discover(columns: list[Column], above: list[str], delimiter: str | None) -> None:
    """Under the names come a row of rates and one of periods. A table of markers may stand to the right."""
    for names, rates in pairwise([cell.strip() for cell in split(line, delimiter or "\t")] for line in above[-3:]):
        if len(names) > 1 or "Trigno" in above[0]:
            rates_hz = [number(cell[:-2]) if cell.endswith("Hz") else None for cell in rates + [""] * len(columns)]
            for at, column in enumerate(columns if any(rates_hz) else []):
                column.name, column.rate_hz = names[at] if at < len(names) else "", rates_hz[at]
                column.stated = Role.UNKNOWN if rates_hz[at] or named_role(column.name) is Role.TIME else Role.OTHER


def _openbci(columns: list[Column], above: list[str], _: str | None) -> None:
    """The channels follow a counter. OpenBCI's program counts them, and BrainFlow's exports have a known width."""
    stated = re.search(r"(?i)number of channels\W{1,4}(\d{1,3})", "\n".join(above))
    exported = len(columns) in _BRAINFLOW_CHANNELS and evident_role(columns[-2]) is Role.TIME and columns[0].whole
    if (stated or exported) and not any(column.name for column in columns):
        first = next((at for at, c in enumerate(columns) if evident_role(c) is Role.UNKNOWN), 0) if stated else 1
        if stated or evident_role(columns[0]) is Role.COUNTER:
            for column in columns[first:][: int(stated[1]) if stated else _BRAINFLOW_CHANNELS[len(columns)]]:
                column.stated = Role.CHANNEL
