"""A data set that is only a folder of people: PERSON/SESSION.csv, or PERSON/SESSION/ with any number of files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from myowire.recordings.columns.selection import Selection
from myowire.recordings.datasets.folders import gesture_named_by, recordings_in
from myowire.recordings.datasets.layouts import Place, natural_order
from myowire.recordings.datasets.published import open_file

NAME = "plain"


def plain_files(folder: Path, rate_hz: float | None, selection: Selection) -> Iterator[tuple[Path, Place, str | None]]:
    """Each recording, its place, and the one gesture that its name gives it if it has no labels.

    Such clips are repetitions of their gesture, and those that lie in a person's own folder are one session.
    """
    repetitions: Counter[tuple[Path, str | None]] = Counter()
    for person in _folders_in(folder):
        for parent in [person, *_folders_in(person)]:
            for file in recordings_in(parent):
                gesture = None if open_file(file, rate_hz, selection).labelled else gesture_named_by(file)
                session = parent.name if parent != person else "" if gesture else file.name.partition(".")[0]
                yield file, Place(person.name, session, repetitions[parent, gesture] if gesture else 0), gesture
                repetitions[parent, gesture] += 1


def _folders_in(folder: Path) -> list[Path]:
    entries = sorted(folder.iterdir(), key=natural_order) if folder.is_dir() else []
    return [entry for entry in entries if entry.is_dir() and not entry.name.startswith((".", "__"))]
