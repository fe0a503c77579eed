"""Published data sets. A file's path says whose it is, and may give its rate and its gesture."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings.columns import Column, Role, Selection, names_emg
from myowire.recordings.formats import open_table
from myowire.recordings.limits import read_whole
from myowire.recordings.reader import RecordingReader, naming
from myowire.recordings.recording import Recording
from myowire.recordings.table import Table

KNOWN_HEAD_ROWS = 100
NINAPRO_RATES_HZ = {10: 100.0, 12: 2000.0, 16: 200.0}  # by channels: DB1; DB2 to DB4; DB5


class Layout(NamedTuple):
    """One data set. `gestures` names its class numbers; "" is a class that marks nothing."""

    name: str
    path: str  # a pattern for the end of a file's path
    rate_hz: float | None = None
    gestures: tuple[str, ...] = ()
    roles: tuple[Role, ...] = ()  # of a text file's columns

    def gesture(self, number: int) -> str:
        """The name of a class, which is its number where the publisher's files do not fix one."""
        return self.gestures[number] if 0 <= number < len(self.gestures) else str(number)


@dataclass(frozen=True)
class Take:
    """One file of a data set. `gesture` is None for a continuous take, whose labels change."""

    person: str
    session: str
    repetition: int
    gesture: str | None
    path: Path
    rate_hz: float | None = None
    columns: str | None = None

    def open(self) -> RecordingReader:
        """Open the take, to read it in chunks."""
        reader = open_file(self.path, self.rate_hz, Selection.parse(self.columns), among_others=True)
        if self.gesture:
            reader.label_as(self.gesture)
        return reader

    def load(self) -> Recording:
        """Read the take, with its labels."""
        return self.open().read()


MYO_READINGS = Layout(
    "myo-readings",
    r"(?P<person>[^/-]*)-?(?P<session>[^/]*)/[0-7]\.txt",
    200.0,
    ("rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist"),
    (*[Role.CHANNEL] * 8, Role.LABEL),
)
MYO_ARMBAND = Layout(
    "myo-armband",
    r"(?P<person>[^/]*/[^/]*)/(?P<session>[^/]*)/classe_(?P<gesture>\d{1,4})\.dat",
    200.0,
    ("rest", "radial", "flexion", "ulnar", "extension", "fist", "open"),
)
THREE_DC = Layout(
    "3dc",
    r"(?P<person>[^/]*)/(?P<session>[^/]*)(/EMG)?/3dc_EMG_gesture_(?P<repetition>\d{1,4})_(?P<gesture>\d{1,2})\.txt",
    1000.0,
    ("rest", "radial", "flexion", "ulnar", "extension", "supination", "pronation", "fist", "open", "chuck", "pinch"),
    (Role.CHANNEL,) * 10,
)
UCI_GESTURES = Layout(
    "uci-gestures",
    r"(?P<person>[^/]*)/(?P<session>\d)_raw_data_[^/]*\.txt",
    1000.0,
    ("", "rest", "fist", "flexion", "extension", "radial", "ulnar", "open"),
    (Role.COUNTER, *[Role.CHANNEL] * 8, Role.LABEL),
)
LIBEMG = Layout(
    "libemg",
    r"(?i:(?P<person>[^/]*)/((?P<session>(trial|session|day|train|test)[^/]*)/)?"
    r"(?=(C_\d+_)?R_(?P<repetition>\d{1,4})[_.])(R_\d+_)?C_(?P<gesture>\d{1,4})(_R_\d+)?(_emg)?\.csv)",
)
NINAPRO = Layout("ninapro", r"(?i:(?P<person>S\d+)_(?=.*A\d)(A\d_)?(?P<session>E\d)(_A\d)?\.mat)")
LAYOUTS = (MYO_READINGS, MYO_ARMBAND, THREE_DC, UCI_GESTURES, LIBEMG, NINAPRO)


def locate(path: Path) -> tuple[Layout, Take] | None:
    """The data set whose files are named like this one, and what its name says."""
    end = "/".join(["", "", "", *Path(os.path.abspath(path)).parts[-4:]])
    for layout in LAYOUTS:
        if match := re.search(f"/{layout.path}$", end):
            parts = match.groupdict("")
            repetition, number = int(parts.get("repetition", 0)), int(parts.get("gesture", -1))
            if layout is MYO_ARMBAND:
                repetition, number = divmod(number, len(layout.gestures))
            elif layout is UCI_GESTURES:
                repetition = int(parts["session"]) - 1
            gesture = _libemg_class_name(path, number) if layout is LIBEMG else layout.gesture(number)
            return layout, Take(parts["person"], parts["session"], repetition, None if number < 0 else gesture, path)
    return None


def open_file(path: Path, rate_hz: float | None, selection: Selection, among_others: bool = False) -> RecordingReader:
    """Open any file. `among_others` keeps its class numbers apart from those of its neighbours."""
    with naming(path):
        if not (place := locate(path)) or not (table := _published_table(path, selection, place[0])):
            return RecordingReader(path, open_table(path, selection), rate_hz)
        reader, (layout, take) = RecordingReader(path, table, rate_hz), place

    def class_name(label: str) -> str:
        if layout is NINAPRO:  # Some of the sets number the movements of each exercise from 1.
            return REST if label == "0" else f"{take.session.upper()}-" * among_others + label
        # In one file of myo-readings the labels are wrong, and the file's name is right.
        number = path.stem if layout is MYO_READINGS and label != "0" else label
        return layout.gesture(int(number)) if label.isdecimal() else label

    reader.rename = class_name
    if take.gesture is not None:
        reader.label_as(take.gesture)
        reader.may_imply_rest = False
        if take.gesture.isdecimal() and selection.rest is None:
            reader.warn("Its classes have numbers but no names. Say which is rest with --columns rest=NUMBER.")
    return reader


def _published_table(path: Path, selection: Selection, layout: Layout) -> Table | None:
    """None if the file only has the name of one of the data set's."""
    if layout is MYO_ARMBAND:
        content = read_whole(path)
        rows = np.frombuffer(content, "<i2", len(content) // 16 * 8).reshape(-1, 8)
        notes = ["Its last sample is cut short, and is left out."] * (rows.nbytes < len(content))
        return Table([Column("", cells, Role.CHANNEL) for cells in rows.T], selection, layout.rate_hz, notes)
    table = open_table(path, selection, KNOWN_HEAD_ROWS) if layout.roles else open_table(path, selection)
    columns, table.rate_hz = table.columns, table.rate_hz or layout.rate_hz
    channels = sum(names_emg(column.name) for column in columns)
    if layout is NINAPRO and not table.rate_hz and channels in NINAPRO_RATES_HZ:
        table.rate_hz = NINAPRO_RATES_HZ[channels]
        table.notes.append(f"It states no rate. NinaPro's {channels}-channel sets have {table.rate_hz:g} Hz.")
    for column, role in zip(columns, layout.roles, strict=False):
        column.stated = role
    if layout is MYO_READINGS and (columns[0].name or not columns[-1].class_numbers):
        return None
    return table if len(layout.roles) in (0, len(columns)) else None


def _libemg_class_name(path: Path, number: int) -> str:
    """From the notes that LibEMG's guided training saves beside the files, in version 2 and before it."""
    notes = {"collection_details.json": ("class_map", str(number)), "metadata.json": (path.name, "class_name")}
    for file, (key, field) in notes.items():
        with suppress(MyowireError, OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            entries = {PureWindowsPath(k): entry for k, entry in json.loads(read_whole(path.with_name(file))).items()}
            # A key may be the path that a file had when it was recorded. That of this folder counts most.
            best = max((k for k in entries if k.name == key), key=lambda k: k.parent.name == path.parent.name)
            if (name := entries[best][field]).isprintable():
                return str(name)
    return str(number)
