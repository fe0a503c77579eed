"""Reads myo-readings as sittings: one wearing of the band, with several cues of each gesture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from os import PathLike
from typing import NamedTuple

import numpy as np

from myowire.calibration.cues import runs
from myowire.errors import MyowireError, unknown
from myowire.events import REST
from myowire.recordings import Recording
from myowire.recordings.datasets import load_dataset

DATASET = "myo-readings"
RATE_HZ = 200.0
SECOND = round(RATE_HZ)
FEWEST_CUES = 5
FOLDS = 4


class Trial(NamedTuple):
    """One cue with half the pause on either side. `cued` is true while the cue was shown."""

    samples: np.ndarray
    cued: np.ndarray


@dataclass(frozen=True, eq=False)
class Sitting:
    """`rest` holds small movements that must be ignored. `trials` has a list for each of `gestures`."""

    person: str
    number: int
    gestures: tuple[str, ...]
    rest: np.ndarray
    trials: list[list[Trial]]


def read_sittings(folder: str | PathLike[str], people: Sequence[str] = ()) -> list[Sitting]:
    """Every sitting that has enough whole cues of each gesture, of these people or of all."""
    dataset = load_dataset(folder)
    if dataset.name != DATASET:
        raise MyowireError(f"{folder} holds {dataset.name}, but only {DATASET} has continuous takes with cues.")
    for person in set(people) - set(dataset.people):
        raise unknown("person", person, dataset.people)
    gestures = tuple(name for name in dataset.gestures if name != REST)
    sittings = []
    for (person, session), group in groupby(dataset.takes, lambda take: (take.person, take.session)):
        if people and person not in people:
            continue
        files = {take.path.stem: take.load() for take in group}
        trials = [_trials(files[str(n)]) for n in range(1, len(gestures) + 1) if str(n) in files]
        if "0" in files and len(trials) == len(gestures) and min(map(len, trials)) >= FEWEST_CUES:
            sittings.append(Sitting(person, int(session), gestures, files["0"].samples, trials))
    return sittings


def fold_people(sittings: Sequence[Sitting], fold: int) -> list[str]:
    """Every fourth person, in the order of their names."""
    return sorted({sitting.person for sitting in sittings})[fold::FOLDS]


def _trials(recording: Recording) -> list[Trial]:
    """The last cue is left out, since the file ends before its release."""
    cued = np.asarray(recording.labels != REST)
    middles = [(start + stop) // 2 for start, stop in runs(cued) if not cued[start] and stop < len(cued)]
    return [Trial(recording.samples[start:stop], cued[start:stop]) for start, stop in pairwise(middles)]


def muscle_times(trial: Trial) -> np.ndarray:
    """The onset and offset, in samples, that lag is measured from. They owe nothing to those that calibration finds.

    The onset is when the mean size has gone a quarter of the way from rest to the hold, and stays there for 200 ms.
    The offset is when the three channels that rose most have come half of the way back, likewise.
    """
    sizes, (start, end) = np.abs(trial.samples), np.flatnonzero(trial.cued)[[0, -1]] + (0, 1)
    rest, hold = slice(max(start - SECOND, 1)), slice((start + end) // 2, end)
    risen = np.argsort(sizes[hold].mean(0) - sizes[rest].mean(0))[-3:]
    levels = np.array([np.convolve(part.mean(1, float), np.ones(10) / 10, "same") for part in (sizes, sizes[:, risen])])
    levels -= np.median(levels[:, rest], 1, keepdims=True)
    heights = np.median(levels[:, hold], 1)
    onsets, offsets = _lasting(levels[0] > heights[0] / 4), _lasting(levels[1] < heights[1] / 2)
    onset = min(onsets[(onsets >= rest.stop) & (onsets < end)], default=start)
    return np.array([onset, min(offsets[offsets >= end - SECOND // 2], default=end)])


def _lasting(condition: np.ndarray) -> np.ndarray:
    """The samples from which a condition holds for 200 ms."""
    return np.flatnonzero(np.lib.stride_tricks.sliding_window_view(condition, SECOND // 5).all(1))
