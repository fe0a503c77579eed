"""Reads myo-readings and SS-STM as sessions: one wearing of the band, with several cues of each gesture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myowire.calibration.cues import burst, runs
from myowire.errors import MyowireError, unknown
from myowire.events import REST
from myowire.recordings import Recording
from myowire.recordings.datasets import load_dataset

DATASET = "myo-readings"
RATE_HZ = 200.0
SECOND = round(RATE_HZ)
MIN_CUES = 5
FOLDS = 4

SS_STM, SS_STM_SCALE = "ss-stm", 128  # its files hold the Myo's values divided by this
_WRIST = ("flexion", "extension", "radial", "ulnar")
SS_STM_MOTIONS = (  # from number 2 on; 1 is rest
    *_WRIST,
    *("pronation", "supination", "fist"),
    *(f"{wrist}+{other}" for other in ("pronation", "supination", "fist") for wrist in _WRIST),
    *("pronation+fist", "supination+fist"),
)


class Trial(NamedTuple):
    """One cue with half the pause on either side. `cued` is true while the cue was shown."""

    samples: np.ndarray
    cued: np.ndarray


@dataclass(frozen=True, eq=False)
class Session:
    """`rest` holds small movements that must be ignored. `trials` has a list for each of `gestures`."""

    person: str
    number: int
    gestures: tuple[str, ...]
    rest: np.ndarray
    trials: list[list[Trial]]
    dataset: str = DATASET


def read_sessions(folder: str | PathLike[str], people: Sequence[str] = ()) -> list[Session]:
    """Every session that has enough whole cues of each gesture, of these people or of all."""
    dataset = load_dataset(folder)
    if dataset.name != DATASET:
        raise MyowireError(f"{folder} holds {dataset.name}, but only {DATASET} has continuous takes with cues.")
    for person in set(people) - set(dataset.people):
        raise unknown("person", person, dataset.people)
    gestures = tuple(name for name in dataset.gestures if name != REST)
    sessions = []
    for (person, session), group in groupby(dataset.takes, lambda take: (take.person, take.session)):
        if people and person not in people:
            continue
        files = {take.path.stem: take.load() for take in group}
        trials = [_trials(files[str(n)]) for n in range(1, len(gestures) + 1) if str(n) in files]
        if "0" in files and len(trials) == len(gestures) and min(map(len, trials)) >= MIN_CUES:
            sessions.append(Session(person, int(session), gestures, files["0"].samples, trials))
    return sessions


def read_ss_stm(folder: str | PathLike[str]) -> list[Session]:
    """Each person's one session, or none if the folder is not SS-STM. It has no cues, so each is put round a burst."""

    def clips(person: Path, motion: int) -> list[np.ndarray]:
        paths = [person / f"M{motion}T{trial}.csv" for trial in range(1, MIN_CUES + 1)]
        return [np.rint(SS_STM_SCALE * np.loadtxt(path, np.float32, delimiter=",")[:, -8:]) for path in paths]

    def cued(samples: np.ndarray, rest: np.ndarray) -> Trial:
        onset, offset, _ = burst(np.abs(samples).mean(1) - np.abs(rest).mean(), RATE_HZ)
        at = np.arange(len(samples))
        return Trial(samples, (onset - SECOND // 5 <= at) & (at < offset))

    sessions = []
    for person in sorted(path.parent for path in Path(folder).rglob("M1T1.csv")):
        try:
            rest = np.concatenate(clips(person, 1))
            trials = [[cued(clip, rest) for clip in clips(person, 2 + n)] for n in range(len(SS_STM_MOTIONS))]
        except (OSError, ValueError) as error:
            raise MyowireError(f"{person} is not a whole person of SS-STM ({error}). Unpack it again.") from error
        sessions.append(Session(person.name, 1, SS_STM_MOTIONS, rest, trials, SS_STM))
    return sessions


def fold_people(sessions: Sequence[Session], fold: int) -> list[str]:
    """Every fourth person of one data set, in the order of their names."""
    return sorted({session.person for session in sessions})[fold::FOLDS]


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
