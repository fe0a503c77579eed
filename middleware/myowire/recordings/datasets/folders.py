"""A folder of one session, as one labelled recording."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.columns import Column, Plan, Role, Selection, listed, named_role
from myowire.recordings.datasets.published import Layout, Take, locate, open_file
from myowire.recordings.formats import SUFFIXES, open_table
from myowire.recordings.labels import Cues
from myowire.recordings.limits import NoSignalError
from myowire.recordings.reader import RATE_TOLERANCE, RecordingReader
from myowire.recordings.table import Chunk, Table, Tally

MAX_DEPTH = 6

_NO_RECORDING = re.compile(r"(?i)[.~]|readme|licen[cs]e")
_SIDE_TABLE = re.compile(r"(?i)(.*[_-])?(electrodes|channels|events|scans|sessions|participants|cues|markers)\.")
_TRIAL = r"(?:(?<=\d)|(?<=\w)[ _-])(?:[tr]|trial|rep(?:etition)?|take|run)[ _-]?\d+"
_DATE = r"(?<=\w)[ _-]\d{4}-?\d\d-?\d\d.*"


class FolderTable(Table):
    """The files end to end. One with no labels takes its subfolder's name, or else its own."""

    def __init__(self, folder: Path, rate_hz: float | None, selection: Selection) -> None:
        published = [take.path for take in published_takes(folder)[1]]
        if len(sessions := {file.parent for file in published}) > 1:
            raise MyowireError(f"It holds {len(sessions)} sessions. Give the folder of one, such as {min(sessions)}.")
        beside = recordings_in(folder)
        inside = [file for inner in folders_in(folder) for file in recordings_in(inner)]
        self._readers = open_signals(published or beside, rate_hz, selection)
        if not any(reader.raw or reader.rectified for reader in self._readers):
            self._readers = open_signals(inside, rate_hz, selection) or self._readers
        if not self._readers:
            raise MyowireError("The folder holds no recordings of EMG. Give a file, or the folder of one session.")
        first, read = self._readers[0], {reader.path for reader in self._readers}
        by_folder = len({file.parent for file in read}) > 1
        for reader in self._readers:
            check_alike(reader, first)
            if not reader.labelled:
                reader.label_as(reader.path.parent.name if by_folder else gesture_named_by(reader.path))
                reader.warn("It has no labels, so its name or its folder's is taken as its gesture.")
        columns = [Column(name, np.zeros(0)) for name in (*first.channel_names, "label")]
        chosen = Selection((f"1-{first.channels}",), str(len(columns)), rest=selection.rest)
        super().__init__(columns, chosen, first.rate_hz, rectified=first.rectified, may_imply_rest=first.may_imply_rest)
        if others := [file.name for file in beside + inside if file not in read]:
            self.notes.append(f"Not read as a signal of this session: {listed(others, 5)}")

    def rows(self, plan: Plan, tally: Tally) -> Iterator[Chunk]:
        for done, reader in enumerate(self._readers):
            for part in reader:
                yield Chunk(part.samples, part.labels, None, (done + reader.progress) / len(self._readers))
        files = defaultdict(list)
        for reader in self._readers:
            for warning in reader.warnings:
                files[warning].append(reader.name)
        self.notes = [*dict.fromkeys(self.notes + [f"{listed(names, 1)}: {text}" for text, names in files.items()])]


def open_signals(files: list[Path], rate_hz: float | None, selection: Selection) -> list[RecordingReader]:
    """Open the files, but for tables of cues, electrodes or motion. Those of cues label a signal that has no labels."""
    readers, largest = [], max((file.stat().st_size for file in files), default=0)
    for file in (file for file in files if not _SIDE_TABLE.match(file.name)):
        # A small file may fail in any way. A large one is worth an error.
        with suppress(NoSignalError if 10 * file.stat().st_size > largest else MyowireError):
            readers.append(open_file(file, rate_hz, selection, among_others=len(files) > 1))
    raw = [reader for reader in readers if reader.raw]
    main = max(raw or readers, key=lambda reader: reader.path.stat().st_size, default=None)
    readers = [reader for reader in readers if reader.raw or (main and reader.channel_names == main.channel_names)]
    for file in (file for file in files if all(file != reader.path for reader in readers)):
        stem = re.sub(r"[^_-]*$", "", file.name)  # `a_events.tsv` belongs to `a_emg.edf`
        owners = [reader for reader in readers if len(readers) == 1 or reader.name.startswith(stem)]
        if len(owners) == 1 and not owners[0].labelled and (cues := _cues(file)):
            owners[0].cues, owners[0].labelled = cues, True
            owners[0].warn(f"Its labels are taken from {file.name}.")
    return readers


def _cues(file: Path) -> Cues | None:
    """From a table of labels with their onsets in seconds, as in BIDS, or with the signal's own time stamps."""
    with suppress(MyowireError, KeyError, StopIteration):
        cells = {column.name.lower(): column.cells.tolist() for column in open_table(file, Selection()).columns}
        time = next(name for name in cells if name == "onset" or named_role(name) is Role.TIME)
        label = next(name for name in cells if name == "trial_type" or named_role(name) is Role.LABEL)
        durations = np.nan_to_num(cells.get("duration", np.zeros(len(cells[time]))))
        return Cues(zip(cells[time], durations, cells[label], strict=True), stamped=time != "onset")
    return None


def gesture_named_by(file: Path) -> str:
    """A file's name without its date and its trial's number. Of a code such as `S1M2T3`, the motion's part alone."""
    name = re.sub(_DATE, "", file.name.partition(".")[0])
    classes = re.findall(r"(?i)(?<![a-z])(?:[mgc]|motion|move(?:ment)?|gesture|class)[_-]?\d+", name)
    if len(classes) == 1 and re.fullmatch(r"(?i)([a-z]{1,12}[_-]?\d{1,9}[ _-]?){2,9}", name):
        return str(classes[0])
    return re.sub(rf"(?i){_TRIAL}$|(?<=\w)[ _-]\(?\d+\)?$|(?<=[^\W\d_]{{3}})\d+$", "", name)


def check_alike(reader: RecordingReader, first: RecordingReader) -> None:
    """Refuse recordings of different armbands."""
    rates_differ = reader.rate_hz and first.rate_hz and abs(reader.rate_hz / first.rate_hz - 1) > RATE_TOLERANCE
    if reader.channels != first.channels or rates_differ:
        a, b = (f"{r.path} has {r.channels} channels at {r.rate_hz or '?'} Hz" for r in (reader, first))
        raise MyowireError(f"{a}, but {b}. Keep to one armband's recordings, or use --columns and --rate.")


def published_takes(folder: Path) -> tuple[Layout | None, list[Take]]:
    """The data set that has most files under a folder, and those in natural order."""
    found: dict[Layout, list[Take]] = defaultdict(list)
    for parent, folders, names in os.walk(folder):
        too_deep = len(Path(parent).parts) - len(folder.parts) >= MAX_DEPTH
        folders[:] = [] if too_deep else [inner.name for inner in folders_in(Path(parent))]
        for file in sorted((Path(parent, name) for name in names), key=_natural_order):
            if place := locate(file):
                found[place[0]].append(place[1])
    return max(found.items(), key=lambda item: len(item[1]), default=(None, []))


def recordings_in(folder: Path) -> list[Path]:
    """The files there that may be recordings, in natural order."""
    files = [file for file in sorted(folder.iterdir(), key=_natural_order) if SUFFIXES.fullmatch(file.suffix)]
    return [file for file in files if file.is_file() and not _NO_RECORDING.match(file.name)]


def folders_in(folder: Path) -> list[Path]:
    """The folders there that are not hidden, in natural order."""
    entries = sorted(folder.iterdir(), key=_natural_order) if folder.is_dir() else []
    return [entry for entry in entries if entry.is_dir() and not entry.name.startswith((".", "__"))]


def _natural_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name)
