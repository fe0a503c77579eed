"""A folder of one session, as one labelled recording."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from myowire.errors import MyowireError
from myowire.recordings.columns.selection import Selection
from myowire.recordings.datasets.layouts import find_files, natural_order
from myowire.recordings.datasets.published import open_file
from myowire.recordings.formats import SUFFIXES
from myowire.recordings.reader import RATE_TOLERANCE, Chunk, RecordingReader


class FolderReader(RecordingReader):
    """Joins the files end to end. A file with no labels is labelled by its name: `fist_2.csv` holds `fist`."""

    def __init__(self, path: Path, rate_hz: float | None, selection: Selection) -> None:
        super().__init__(path, selection)
        self._files = _files_of_session(path)
        if others := [file.name for file in recordings_in(self._files[0].parent) if file not in self._files]:
            shown = ", ".join(others[:5] + ["..."] * (len(others) > 5))
            self.warn(f"Left out, as not named like the rest of the session: {shown}")
        self._given_hz, self._selection = rate_hz, selection
        self._sources: dict[str, list[str]] = {}  # each warning, and the files that gave it
        first = self._open(self._files[0])
        self.channel_names, self.rate_hz, self.rectified = first.channel_names, first.rate_hz, first.rectified
        self.labelled, self.may_imply_rest = True, first.may_imply_rest

    def _open(self, file: Path) -> RecordingReader:
        return open_labelled(file, self._given_hz, self._selection, among_others=len(self._files) > 1)

    def _chunks(self) -> Iterator[Chunk]:
        self._sources = {}
        for done, file in enumerate(self._files):
            reader = self._open(file)
            self._check_alike(reader)
            for part in reader:
                self.progress = (done + reader.progress) / len(self._files)
                yield Chunk(part.samples, part.labels)
            for warning in reader.warnings:
                self._sources.setdefault(warning, []).append(file.name)

    def _check_alike(self, reader: RecordingReader) -> None:
        rates_differ = reader.rate_hz and self.rate_hz and abs(reader.rate_hz / self.rate_hz - 1) > RATE_TOLERANCE
        if reader.channels != self.channels or rates_differ or reader.rectified != self.rectified:
            raise MyowireError(
                f"{reader.name} has {_kind(reader)}, but {self._files[0].name} has {_kind(self)}. "
                "Keep only one armband's recordings in the folder, or choose the channels with --columns."
            )

    def _faults(self) -> list[str]:
        return [
            f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {warning}"
            for warning, names in self._sources.items()
            if warning not in self._notes
        ]


def open_labelled(file: Path, rate_hz: float | None, selection: Selection, among_others: bool) -> RecordingReader:
    """Opens a file, which is labelled by its name if it has no labels."""
    reader = open_file(file, rate_hz, selection, among_others)
    if not reader.labelled:
        reader.labelled, reader.rename = True, lambda _: gesture_named_by(file)
        reader.warn("It has no labels, so its name is taken as its gesture.")
    return reader


def gesture_named_by(file: Path) -> str:
    """A file's name without its trial's number. Of a code such as `S1M2T3`, the motion's part alone."""
    name = file.name.partition(".")[0]
    if re.fullmatch(r"(?i)([a-z]{1,12}[_-]?\d{1,9}[ _-]?){2,9}", name):
        classes = re.findall(r"(?i)(?<![a-z])(?:[mgc]|motion|move(?:ment)?|gesture|class)[_-]?\d+", name)
        if len(classes) == 1:
            return str(classes[0])
    trial = r"(?:(?<=\d)|(?<=\w)[ _-])(?:[tr]|trial|rep(?:etition)?|take|run)[ _-]?\d+$"
    return re.sub(rf"(?i){trial}|(?<=\w)[ _-]\(?\d+\)?$|(?<=[^\W\d_]{{3}})\d+$", "", name)


def _kind(reader: RecordingReader) -> str:
    rate = f" at {reader.rate_hz:g} Hz" if reader.rate_hz else ""
    return f"{reader.channels} {'rectified ' * reader.rectified}channels{rate}"


def _files_of_session(folder: Path) -> list[Path]:
    _, files = find_files(folder)
    sessions = list(dict.fromkeys(file.parent for file in files))
    if len(sessions) > 1:
        raise MyowireError(f"It holds {len(sessions)} sessions. Give the folder of one, such as {sessions[0]}.")
    files = files or recordings_in(folder)
    if not files:
        raise MyowireError("The folder holds no recordings. Give a file, or the folder of one session.")
    return files


def recordings_in(folder: Path) -> list[Path]:
    """The files there that may be recordings, in natural order."""
    files = [file for file in sorted(folder.iterdir(), key=natural_order) if file.suffix.lower() in SUFFIXES]
    return [file for file in files if file.is_file() and not re.match(r"(?i)[.~]|readme|licen[cs]e", file.name)]
