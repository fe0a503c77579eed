"""Reads a plain folder of people as the press benchmark's sessions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myowire.app.evaluation.trials import trials_in
from myowire.calibration.population.sessions import Session, Trial
from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings import Recording
from myowire.recordings.datasets import Dataset
from myowire.training.clips import choose_people
from myowire.util.text import say

MIN_CUES = 3  # two to calibrate on, and one to play


@dataclass(frozen=True, eq=False, kw_only=True)
class PlainSession(Session):
    """A session at any rate, with any number of cues. Its `rest` is whatever rest lies outside every trial."""

    rate_hz: float
    rectified: bool


def plain_sessions(dataset: Dataset, people: Sequence[str]) -> list[Session]:
    """These people's sessions, or everyone's. One with too few cues is left out, and the user is told."""
    sessions: list[Session] = []
    for person in choose_people(dataset, people or dataset.people):
        takes = [take for take in dataset.takes if take.person == person]
        for number, name in enumerate(dict.fromkeys(take.session for take in takes), 1):
            recordings = [take.load() for take in takes if take.session == name]
            trials, rest = _cut(recordings, dataset.rate_hz)
            if trials and min(map(len, trials.values())) >= MIN_CUES:
                facts = person, number, tuple(trials), rest, list(trials.values()), dataset.name
                sessions.append(PlainSession(*facts, rate_hz=dataset.rate_hz, rectified=recordings[0].rectified))
            else:
                say(f"Left out {person}/{name}: it has fewer than {MIN_CUES} cues of some gesture.")
    if not sessions:
        raise MyowireError(f"No session has {MIN_CUES} cues of each gesture. Record more, or use `myowire evaluate`.")
    return sessions


def _cut(recordings: Sequence[Recording], rate_hz: float) -> tuple[dict[str, list[Trial]], np.ndarray]:
    trials, rests = defaultdict(list), []
    for recording in recordings:
        labels = np.asarray(recording.labels)
        spare = labels == REST
        for answer in trials_in(recording).values():
            rows = slice(*(round(t * (recording.rate_hz or rate_hz)) for t in answer.span))
            trials[answer.gesture].append(Trial(recording.samples[rows], labels[rows] == answer.gesture))
            spare[rows] = False
        rests.append(recording.samples[spare])
    return dict(trials), np.concatenate(rests)
