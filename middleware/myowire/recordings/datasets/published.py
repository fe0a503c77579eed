"""Open one file. If it belongs to a published data set, that gives its rate and its gestures' names."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings.columns.selection import NONE, Selection
from myowire.recordings.datasets.layouts import LIBEMG, MYO_ARMBAND, MYO_READINGS, NINAPRO, Layout, Place, identify
from myowire.recordings.formats import open_by_content
from myowire.recordings.formats.arrays import ArrayReader
from myowire.recordings.formats.text.reader import TextReader
from myowire.recordings.limits import check_unpacked_size
from myowire.recordings.reader import RecordingReader, naming
from myowire.recordings.recording import numbered_channels

KNOWN_HEAD_ROWS = 100
NINAPRO_RATES_HZ = {10: 100.0, 12: 2000.0, 16: 200.0}  # by channels: DB1; DB2 to DB4; DB5
MAX_METADATA_BYTES = 1 << 22


def open_file(path: Path, rate_hz: float | None, selection: Selection, among_others: bool = False) -> RecordingReader:
    """Open a file. `among_others` keeps its class numbers apart from those of its neighbours."""
    with naming(path):
        layout, place = identify(path) or (None, None)
        reader = None
        if layout is NINAPRO:
            reader = _open_ninapro(path, selection, among_others)
        elif layout and place:
            reader = _open_published(path, selection, layout, place)
        reader = reader or open_by_content(path, selection)
        reader.settle(rate_hz)
        return reader


def clip_gesture(path: Path, layout: Layout, place: Place) -> str | None:
    """The one gesture that a file holds, or None for a continuous take."""
    if place.gesture is None:
        return None
    return (_libemg_class_name(path, place.gesture) if layout is LIBEMG else None) or layout.gesture(place.gesture)


def _open_published(path: Path, selection: Selection, layout: Layout, place: Place) -> RecordingReader | None:
    """None if the file only has the name of one of the data set's."""
    reader: RecordingReader | None
    if layout is MYO_ARMBAND:
        reader = _open_int16(path, selection)
    else:
        reader = open_by_content(path, selection) if layout is LIBEMG else _open_text(path, selection, layout)
    if reader is None:
        return None
    reader.rate_hz = reader.rate_hz or layout.rate_hz
    gesture = clip_gesture(path, layout, place)
    if gesture is not None:
        reader.labelled, reader.rename, reader.may_imply_rest = True, lambda _: gesture, False
        if gesture.isdecimal() and selection.rest is None:
            reader.warn("Its classes have numbers but no names. Say which is rest with --columns rest=NUMBER.")
    else:
        reader.rename = _class_names(path, layout)
    return reader


def _open_text(path: Path, selection: Selection, layout: Layout) -> RecordingReader | None:
    known = Selection.parse(layout.columns)
    try:
        reader = TextReader(path, replace(known, time=NONE, rest=selection.rest), KNOWN_HEAD_ROWS)
    except MyowireError:
        return None
    columns = reader.columns
    if len(columns) != layout.width or (layout is MYO_READINGS and (columns[0].name or not columns[-1].class_numbers)):
        return None
    if selection.channels or selection.label:
        chosen = replace(selection, channels=selection.channels or known.channels, label=selection.label or known.label)
        return TextReader(path, replace(chosen, time=NONE), KNOWN_HEAD_ROWS)
    return reader


def _class_names(path: Path, layout: Layout) -> Callable[[str], str]:
    def name(label: str) -> str:
        if not label.isdecimal():
            return label
        # In one file of myo-readings the labels are wrong, and the file's name is right.
        return layout.gesture(int(path.stem) if layout is MYO_READINGS and int(label) else int(label))

    return name


def _open_int16(path: Path, selection: Selection) -> RecordingReader:
    check_unpacked_size(path.stat().st_size)
    values = np.fromfile(path, "<i2")
    table = values[: len(values) // 8 * 8].reshape(-1, 8)
    reader = ArrayReader(path, selection, list(zip(numbered_channels(8), table.T, strict=True)))
    if table.nbytes < path.stat().st_size:
        reader.warn("Its last sample is cut short, and is left out.")
    return reader


def _open_ninapro(path: Path, selection: Selection, among_others: bool) -> RecordingReader:
    reader = open_by_content(path, selection)
    if reader.rate_hz is None and not selection.channels and reader.channels in NINAPRO_RATES_HZ:
        reader.rate_hz = NINAPRO_RATES_HZ[reader.channels]
        reader.warn(f"It states no rate. NinaPro's {reader.channels}-channel sets have {reader.rate_hz:g} Hz.")
    # Some of the sets number the movements of each exercise from 1.
    prefix = next(part for part in path.stem.upper().split("_") if part.startswith("E")) + "-" if among_others else ""
    reader.rename = lambda label: REST if label == "0" else prefix + label
    return reader


def _libemg_class_name(path: Path, number: int) -> str | None:
    """From the notes that LibEMG's guided training saves beside the files, in version 2 and before it."""
    for file, keys in (
        ("collection_details.json", ("class_map", str(number))),
        ("metadata.json", (path.name, "class_name")),
    ):
        try:
            with path.with_name(file).open("rb") as notes:
                entries = json.loads(notes.read(MAX_METADATA_BYTES))
            # A key may be the path that a file had when it was recorded. That of this folder counts most.
            paths = sorted(map(PureWindowsPath, entries), key=lambda key: key.parent.name == path.parent.name)
            by_path = {PureWindowsPath(key): entry for key, entry in entries.items()}
            name = {key.name: by_path[key] for key in paths}[keys[0]][keys[1]]
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            continue
        if isinstance(name, str) and name.isprintable():
            return name
    return None
