"""Find the takes of a data set."""

from __future__ import annotations

import hashlib
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.datasets.layouts import LAYOUTS, MYO_ARMBAND, THREE_DC, UCI_GESTURES, Layout
from myowire.recordings.recording import Recording


@dataclass(frozen=True)
class Take:
    """One file of a data set. `gesture` is None for a continuous take, whose labels change."""

    person: str
    session: str
    repetition: int
    gesture: str | None
    path: Path
    layout: Layout

    def load(self) -> Recording:
        """Read the take, with its labels."""
        layout = self.layout
        if layout is MYO_ARMBAND:
            table = np.fromfile(self.path, "<i2").reshape(-1, 8).astype(np.float32)
        elif layout is THREE_DC:
            table = np.loadtxt(self.path, np.float32, delimiter=",")
        else:
            uci = layout is UCI_GESTURES
            lines = self.path.read_text().replace("\t", ",").splitlines()[uci:]
            whole = [line for line in lines if line.count(",") == 8 + uci and ",," not in f",{line},"]
            table = np.loadtxt(whole, np.float32, delimiter=",")[:, int(uci) :]
            return Recording(table[:, :8], layout.rate_hz, np.array(layout.gestures)[table[:, 8].astype(int)])
        return Recording(table, layout.rate_hz, np.full(len(table), self.gesture), self.path.name)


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


def load_dataset(path: str | PathLike[str]) -> Dataset:
    """List the takes under a folder. Files that repeat an earlier one are left out, with a warning."""
    files = sorted(Path(path).rglob("*"), key=_natural_order)
    for layout in LAYOUTS:
        takes = [
            Take(*place[:3], None if place.gesture is None else layout.gesture(place.gesture), file, layout)
            for file in files
            if (place := layout.locate(file))
        ]
        if takes and layout.rate_hz and layout.channels:
            takes, warnings = _without_copies(takes)
            gestures = tuple(filter(None, layout.gestures))
            return Dataset(layout.name, layout.rate_hz, layout.channels, gestures, tuple(takes), tuple(warnings))
    raise MyowireError(f"{path} holds no known data set. Give the folder that its archive unpacks to.")


def _natural_order(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(12), part) for part in path.parts]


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
