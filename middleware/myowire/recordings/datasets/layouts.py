"""How each published data set names its files, and what a name says."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Place(NamedTuple):
    """Where a file stands in its data set. `gesture` is a class number, or None for a continuous take."""

    person: str
    session: str
    repetition: int = 0
    gesture: int | None = None


@dataclass(frozen=True)
class Layout:
    """One data set. `gestures` names its class numbers; "" is a class that marks nothing."""

    name: str
    file_name: re.Pattern[str]
    place: Callable[[Path, re.Match[str]], Place]
    rate_hz: float | None = None
    channels: int | None = None
    gestures: tuple[str, ...] = ()

    def locate(self, path: Path) -> Place | None:
        """The place of a file, or None if its name is not of this layout."""
        match = self.file_name.fullmatch(path.name)
        return self.place(path.absolute(), match) if match else None

    def gesture(self, number: int) -> str:
        """The name of a class, which is its number where the publisher's files do not fix one."""
        return self.gestures[number] if 0 <= number < len(self.gestures) else str(number)


def _myo_readings(path: Path, _: re.Match[str]) -> Place:
    person, _dash, sitting = path.parent.name.partition("-")
    return Place(person, sitting)


def _myo_armband(path: Path, match: re.Match[str]) -> Place:
    person = path.parent.parent
    cycle, gesture = divmod(int(match[1]), 7)
    return Place(f"{person.parent.name}/{person.name}", path.parent.name, cycle, gesture)


def _3dc(path: Path, match: re.Match[str]) -> Place:
    session = path.parent.parent if path.parent.name == "EMG" else path.parent
    return Place(session.parent.name, session.name, int(match[1]), int(match[2]))


def _uci(path: Path, match: re.Match[str]) -> Place:
    return Place(path.parent.name, match[1], int(match[1]) - 1)


MYO_READINGS = Layout(
    "myo-readings",
    re.compile(r"([0-7])\.txt"),
    _myo_readings,
    200.0,
    8,
    ("rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist"),
)
MYO_ARMBAND = Layout(
    "myo-armband",
    re.compile(r"classe_(\d{1,4})\.dat"),
    _myo_armband,
    200.0,
    8,
    ("rest", "radial", "flexion", "ulnar", "extension", "fist", "open"),
)
THREE_DC = Layout(
    "3dc",
    re.compile(r"3dc_EMG_gesture_(\d{1,4})_(\d{1,2})\.txt"),
    _3dc,
    1000.0,
    10,
    ("rest", "radial", "flexion", "ulnar", "extension", "supination", "pronation", "fist", "open", "chuck", "pinch"),
)
UCI_GESTURES = Layout(
    "uci-gestures",
    re.compile(r"(\d)_raw_data_.*\.txt"),
    _uci,
    1000.0,
    8,
    ("", "rest", "fist", "flexion", "extension", "radial", "ulnar", "open"),
)
LAYOUTS = (MYO_READINGS, MYO_ARMBAND, THREE_DC, UCI_GESTURES)
