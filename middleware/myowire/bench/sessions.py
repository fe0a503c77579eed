"""Reads sessions of cued holds: from myo-readings, or from the user's own recordings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myowire.app.evaluation.trials import trials_in
from myowire.events import REST
from myowire.recordings import Recording, read_recording
from myowire.scoring.muscle import RATE_HZ, hold_times

GESTURES = ("flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist")  # files 1 to 7
PLAYED_CUES = (2, 3, 4)  # the first two calibrate


class Hold(NamedTuple):
    """One cue, with half of the pause on either side. `cued` is true while the cue was shown."""

    samples: np.ndarray
    cued: np.ndarray

    @property
    def cue(self) -> tuple[int, int]:
        """Its start and end, in samples."""
        return int(self.cued.argmax()), int(len(self.cued) - self.cued[::-1].argmax())

    @property
    def muscle(self) -> tuple[int, int]:
        """Its onset and offset, in samples."""
        return hold_times(self.samples, self.cued)


@dataclass(frozen=True, eq=False)
class Session:
    """One wearing of the band: each gesture's holds, and `rest`, with small movements that must press nothing."""

    name: str
    holds: dict[str, list[Hold]]
    rest: np.ndarray
    rate_hz: float = RATE_HZ
    rectified: bool = False


def readings_session(folder: Path) -> Session | None:
    """A session of myo-readings, unless it is missing or has too few cues. A file's last cue has no release."""
    if not all((folder / f"{number}.txt").exists() for number in range(len(GESTURES) + 1)):
        return None
    holds = {}
    for number, gesture in enumerate(GESTURES, 1):
        recording = read_recording(folder / f"{number}.txt")
        cued = np.asarray(recording.labels != REST)
        edges = np.append(0, np.flatnonzero(np.diff(cued)) + 1)
        middles = [(start + stop) // 2 for start, stop in pairwise(edges) if not cued[start]]
        holds[gesture] = [Hold(recording.samples[start:stop], cued[start:stop]) for start, stop in pairwise(middles)]
    enough = min(map(len, holds.values())) > PLAYED_CUES[-1]
    return Session(folder.name, holds, read_recording(folder / "0.txt").samples) if enough else None


def own_session(name: str, recordings: Iterable[Recording], rate_hz: float) -> Session | None:
    """A session of labelled recordings, unless it has no cue to play. Its rest is what lies outside every trial."""
    holds, rests = defaultdict(list), []
    for recording in recordings:
        labels = np.asarray(recording.labels)
        spare = labels == REST
        for trial in trials_in(recording).values():
            rows = slice(*(round(t * (recording.rate_hz or rate_hz)) for t in trial.span))
            holds[trial.gesture].append(Hold(recording.samples[rows], labels[rows] == trial.gesture))
            spare[rows] = False
        rests.append(recording.samples[spare])
    enough = min(map(len, holds.values()), default=0) > PLAYED_CUES[0]
    return Session(name, dict(holds), np.concatenate(rests), rate_hz, recording.rectified) if enough else None
