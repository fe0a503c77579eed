"""Public data sets, read in their publishers' own layouts, and plain folders of people."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings.columns import Selection
from myowire.recordings.datasets import folders, plain
from myowire.recordings.datasets.published import LAYOUTS, open_file
from myowire.recordings.labels import spells_rest
from myowire.recordings.reader import RecordingReader, naming
from myowire.recordings.recording import Recording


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
        folders.label_as(reader, folders.gesture_named_by(self.path))
        return reader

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
    with naming(folder := Path(path)):
        selection, found = Selection.parse(columns), []
        places = folders.published_files(folder) or dict(plain.plain_files(folder, rate_hz, selection))
        for file, (_, person, session, repetition, name) in places.items():
            gesture = REST if name and (name == selection.rest or spells_rest(name)) else name
            found.append(Take(person, session, repetition, gesture, file, rate_hz, columns))
        takes, warnings = _without_copies(found)
        if not takes:
            raise MyowireError(
                f"It holds none of the known data sets ({', '.join(layout.name for layout in LAYOUTS)}). Give the "
                "folder of an unpacked one, or a folder of your own recordings laid out as PERSON/SESSION.csv."
            )
        if not (first := takes[0].open()).rate_hz:
            raise MyowireError("Its files do not state their rate. Give it with --rate.")
        # Where the publisher does not fix the gestures' names: those of the clips, or in the first person's takes.
        layout = places[first.path].layout
        names = [*layout.gestures] or [take.gesture for take in takes if take.gesture]
        for take in [] if names else [take for take in takes if take.person == takes[0].person]:
            names += dict.fromkeys(np.ravel(take.load().labels).tolist())
        gestures = tuple(filter(None, dict.fromkeys(names)))
        return Dataset(layout.name, first.rate_hz, first.channels, gestures, takes, warnings)


def _without_copies(takes: list[Take]) -> tuple[tuple[Take, ...], tuple[str, ...]]:
    sizes, originals = Counter(take.path.stat().st_size for take in takes), dict[object, Take]()
    copies: Counter[tuple[str, str]] = Counter()
    for take in takes:
        key = hashlib.sha256(take.path.read_bytes()).digest() if sizes[take.path.stat().st_size] > 1 else take
        if (original := originals.setdefault(key, take)) is not take:
            copies[take.person, original.person] += 1
    warnings = (f"{count} of {a}'s files are copies of {b}'s, and are left out." for (a, b), count in copies.items())
    return tuple(originals.values()), tuple(warnings)
