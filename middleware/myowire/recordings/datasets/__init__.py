"""Public data sets, read in their publishers' own layouts, and plain folders of people."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings.columns import Selection
from myowire.recordings.datasets import folders
from myowire.recordings.datasets.published import LAYOUTS, Take, open_file
from myowire.recordings.labels import spells_rest
from myowire.recordings.reader import naming

__all__ = ["PLAIN", "Dataset", "Take", "load_dataset"]

PLAIN = "plain"  # the name of a data set that is only a folder of people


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
        layout, found = folders.published_takes(folder)
        selection, named = Selection.parse(columns), []
        for take in found or _plain_takes(folder, rate_hz, selection):
            rests = take.gesture and (take.gesture == selection.rest or spells_rest(take.gesture))
            named.append(replace(take, gesture=REST if rests else take.gesture, rate_hz=rate_hz, columns=columns))
        takes, warnings = _without_copies(named)
        if not takes:
            raise MyowireError(
                f"It holds none of the known data sets ({', '.join(layout.name for layout in LAYOUTS)}). Give the "
                "folder of an unpacked one, or a folder of your own recordings laid out as PERSON/SESSION.csv."
            )
        if not (first := takes[0].open()).rate_hz:
            raise MyowireError("Its files do not state their rate. Give it with --rate.")
        # Where the publisher does not fix the gestures' names: those of the clips, or in the first person's takes.
        names = [*(layout.gestures if layout else ())] or [take.gesture for take in takes if take.gesture]
        for take in [] if names else [take for take in takes if take.person == takes[0].person]:
            names += dict.fromkeys(np.asarray(take.load().labels).tolist())
        gestures = tuple(filter(None, dict.fromkeys(names)))
        return Dataset(layout.name if layout else PLAIN, first.rate_hz, first.channels, gestures, takes, warnings)


def _plain_takes(folder: Path, rate_hz: float | None, selection: Selection) -> Iterator[Take]:
    """A file with no labels is a repetition of its name's gesture. Those in a person's own folder are one session."""
    first, repetitions = None, Counter[tuple[Path, str | None]]()
    for person in folders.folders_in(folder):
        for parent in [person, *folders.folders_in(person)]:
            for file in folders.recordings_in(parent):
                reader = open_file(file, rate_hz, selection)
                folders.check_alike(reader, first := first or reader)
                gesture = None if reader.labelled else folders.gesture_named_by(file)
                session = parent.name if parent != person else "" if gesture else file.name.partition(".")[0]
                yield Take(person.name, session, repetitions[parent, gesture], gesture, file)
                repetitions[parent, gesture] += gesture is not None


def _without_copies(takes: list[Take]) -> tuple[tuple[Take, ...], tuple[str, ...]]:
    sizes, originals = Counter(take.path.stat().st_size for take in takes), dict[object, Take]()
    copies: Counter[tuple[str, str]] = Counter()
    for take in takes:
        key = hashlib.sha256(take.path.read_bytes()).digest() if sizes[take.path.stat().st_size] > 1 else take
        if (original := originals.setdefault(key, take)) is not take:
            copies[take.person, original.person] += 1
    warnings = (f"{count} of {a}'s files are copies of {b}'s, and are left out." for (a, b), count in copies.items())
    return tuple(originals.values()), tuple(warnings)
