"""Public data sets, read in their publishers' own layouts, and plain folders of people."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.columns.selection import Selection
from myowire.recordings.datasets import plain
from myowire.recordings.datasets.folders import open_labelled
from myowire.recordings.datasets.layouts import LAYOUTS, Layout, find_files
from myowire.recordings.datasets.published import clip_gesture
from myowire.recordings.labels import Vocabulary
from myowire.recordings.reader import RATE_TOLERANCE, RecordingReader, naming
from myowire.recordings.recording import Recording

__all__ = ["Dataset", "Take", "load_dataset"]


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
        return open_labelled(self.path, self.rate_hz, Selection.parse(self.columns), among_others=True)

    def load(self) -> Recording:
        """Read the take, with its labels."""
        return self.open().read()


@dataclass(frozen=True)
class Dataset:
    """The takes of many people, in the publisher's order and without copies."""

    name: str
    rate_hz: float
    channels: int
    gestures: tuple[str, ...]
    takes: tuple[Take, ...]
    warnings: tuple[str, ...] = ()

    @property
    def people(self) -> tuple[str, ...]:
        """Everyone who has a take."""
        return tuple(dict.fromkeys(take.person for take in self.takes))


def load_dataset(path: str | PathLike[str], *, rate_hz: float | None = None, columns: str | None = None) -> Dataset:
    """List the takes under a folder. Files that repeat an earlier one are left out, with a warning.

    Files that state no rate, such as LibEMG's, need `rate_hz`.
    """
    folder = Path(path)
    with naming(folder):
        layout, files = find_files(folder)
        found = _takes(layout, files, rate_hz, columns) if layout else _plain_takes(folder, rate_hz, columns)
        takes, warnings = _without_copies(found)
        first = takes[0].open()
        if first.rate_hz is None:
            raise MyowireError("Its files do not state their rate. Give it with --rate.")
        if not layout:
            _check_alike(takes, first)
        name, gestures = layout.name if layout else plain.NAME, _gestures(layout, takes)
        return Dataset(name, first.rate_hz, first.channels, gestures, tuple(takes), tuple(warnings))


def _plain_takes(folder: Path, rate_hz: float | None, columns: str | None) -> list[Take]:
    takes = [
        Take(place.person, place.session, place.repetition, gesture, file, rate_hz, columns)
        for file, place, gesture in plain.plain_files(folder, rate_hz, Selection.parse(columns))
    ]
    if not takes:
        raise MyowireError(
            f"It holds none of the known data sets ({', '.join(layout.name for layout in LAYOUTS)}). Give the folder "
            "of an unpacked one, or a folder of your own recordings laid out as PERSON/SESSION.csv."
        )
    return takes


def _check_alike(takes: list[Take], first: RecordingReader) -> None:
    assert first.rate_hz
    for take in takes:
        other = take.open()
        if other.channels != first.channels or abs((other.rate_hz or 0) / first.rate_hz - 1) > RATE_TOLERANCE:
            raise MyowireError(
                f"{take.path} differs from {first.path} in its channels or rate. Keep to one armband's recordings, "
                "and give --rate if some do not state theirs."
            )


def _takes(layout: Layout, files: list[Path], rate_hz: float | None, columns: str | None) -> list[Take]:
    vocabulary = Vocabulary(str, Selection.parse(columns).rest, lambda _: None)
    takes = []
    for file in files:
        if place := layout.locate(file):
            label = clip_gesture(file, layout, place)
            gesture = None if label is None else str(vocabulary.translate(np.array([label]))[0])
            takes.append(Take(place.person, place.session, place.repetition, gesture, file, rate_hz, columns))
    return takes


def _gestures(layout: Layout | None, takes: list[Take]) -> tuple[str, ...]:
    """Where the publisher's files do not fix the names: those of the clips, or in the first person's takes."""
    names = [*(layout.gestures if layout else ())] or [take.gesture for take in takes if take.gesture]
    if not names:
        labels = [take.load().labels for take in takes if take.person == takes[0].person]
        names = [name for each in labels if each is not None for name in dict.fromkeys(each.tolist())]
    return tuple(filter(None, dict.fromkeys(names)))


def _without_copies(takes: list[Take]) -> tuple[list[Take], list[str]]:
    by_size = defaultdict(list)
    for take in takes:
        by_size[take.path.stat().st_size].append(take)
    originals: dict[Take, Take] = {}
    for group in by_size.values():
        first: dict[bytes, Take] = {}
        for take in group if len(group) > 1 else []:
            original = first.setdefault(hashlib.sha256(take.path.read_bytes()).digest(), take)
            if original is not take:
                originals[take] = original
    pairs = Counter((take.person, originals[take].person) for take in takes if take in originals)
    warnings = [
        f"{count} of {copy}'s files are copies of {original}'s, and are left out."
        for (copy, original), count in pairs.items()
    ]
    return [take for take in takes if take not in originals], warnings
