"""How each published data set names its files, and what a name says."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

MAX_DEPTH = 6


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
    gestures: tuple[str, ...] = ()
    width: int | None = None  # columns in a text file
    columns: str | None = None  # which of them hold what, as `--columns` says it

    def locate(self, path: Path) -> Place | None:
        """The place of a file, or None if its name is not of this layout."""
        match = self.file_name.fullmatch(path.name)
        return self.place(Path(os.path.abspath(path)), match) if match else None

    def gesture(self, number: int) -> str:
        """The name of a class, which is its number where the publisher's files do not fix one."""
        return self.gestures[number] if 0 <= number < len(self.gestures) else str(number)


def _myo_readings(path: Path, _: re.Match[str]) -> Place:
    person, _dash, session = path.parent.name.partition("-")
    return Place(person, session)


def _myo_armband(path: Path, match: re.Match[str]) -> Place:
    person = path.parent.parent
    cycle, gesture = divmod(int(match[1]), 7)
    return Place(f"{person.parent.name}/{person.name}", path.parent.name, cycle, gesture)


def _3dc(path: Path, match: re.Match[str]) -> Place:
    session = path.parent.parent if path.parent.name == "EMG" else path.parent
    return Place(session.parent.name, session.name, int(match[1]), int(match[2]))


def _uci(path: Path, match: re.Match[str]) -> Place:
    return Place(path.parent.name, match[1], int(match[1]) - 1)


def _libemg(path: Path, match: re.Match[str]) -> Place:
    # Folders are `person` or `person/session`.
    nested = re.match(r"(?i)trial|session|day|train|test", path.parent.name)
    person, session = (path.parent.parent.name, path.parent.name) if nested else (path.parent.name, "")
    return Place(person, session, int(match["rep"] or match["rep2"]), int(match["class"] or match["class2"]))


def _ninapro(_: Path, match: re.Match[str]) -> Place:
    return Place(f"S{match[1]}", f"E{match[2] or match[3]}")


MYO_READINGS = Layout(
    "myo-readings",
    re.compile(r"([0-7])\.txt"),
    _myo_readings,
    200.0,
    ("rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist"),
    9,
    "1-8,label=9",
)
MYO_ARMBAND = Layout(
    "myo-armband",
    re.compile(r"classe_(\d{1,4})\.dat"),
    _myo_armband,
    200.0,
    ("rest", "radial", "flexion", "ulnar", "extension", "fist", "open"),
)
THREE_DC = Layout(
    "3dc",
    re.compile(r"3dc_EMG_gesture_(\d{1,4})_(\d{1,2})\.txt"),
    _3dc,
    1000.0,
    ("rest", "radial", "flexion", "ulnar", "extension", "supination", "pronation", "fist", "open", "chuck", "pinch"),
    10,
    "1-10",
)
UCI_GESTURES = Layout(
    "uci-gestures",
    re.compile(r"(\d)_raw_data_.*\.txt"),
    _uci,
    1000.0,
    ("", "rest", "fist", "flexion", "extension", "radial", "ulnar", "open"),
    10,
    "2-9,label=10",
)
LIBEMG = Layout(
    "libemg",
    re.compile(
        r"(?i)(?:R_(?P<rep>\d{1,4})_C_(?P<class>\d{1,4})|C_(?P<class2>\d{1,4})_R_(?P<rep2>\d{1,4}))(?:_emg)?\.csv"
    ),
    _libemg,
)
NINAPRO = Layout("ninapro", re.compile(r"(?i)S(\d+)_(?:E(\d)_A\d|A\d_E(\d))\.mat"), _ninapro)
LAYOUTS = (MYO_READINGS, MYO_ARMBAND, THREE_DC, UCI_GESTURES, LIBEMG, NINAPRO)


def identify(path: Path) -> tuple[Layout, Place] | None:
    """The data set whose files are named like this one, and the file's place in it."""
    return next(((layout, place) for layout in LAYOUTS if (place := layout.locate(path))), None)


def find_files(folder: Path) -> tuple[Layout | None, list[Path]]:
    """The data set that has most files under a folder, and those files in natural order."""
    found: dict[Layout, list[Path]] = {}
    for parent, folders, names in os.walk(folder):
        too_deep = len(Path(parent).parts) - len(folder.parts) >= MAX_DEPTH
        folders[:] = [] if too_deep else [name for name in folders if not name.startswith((".", "__"))]
        for name in names:
            for layout in LAYOUTS:
                if layout.file_name.fullmatch(name):
                    found.setdefault(layout, []).append(Path(parent, name))
    if not found:
        return None, []
    most = max(found, key=lambda layout: len(found[layout]))
    return most, sorted(found[most], key=natural_order)


def natural_order(path: Path) -> list[str]:
    """A key that sorts 2 before 10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(12), part) for part in path.parts]
