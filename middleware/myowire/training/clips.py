"""A data set as steady clips: the unit that pretraining takes, and that benchmarks split."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from myowire.api.classifier import Examples
from myowire.events import REST
from myowire.recordings.datasets import PLAIN, Dataset, Take

CUED_DATASETS = ("myo-readings",)  # labelled by the cue on the screen, which the muscle follows late
REACTION_S = {REST: 0.5, None: 1.0}


@dataclass(frozen=True, eq=False)
class Clip:
    """One held gesture: the samples of the file `source` from `start` on. `repetition` counts within a session."""

    person: str
    session: str
    repetition: int
    gesture: str
    source: str
    start: int
    samples: np.ndarray = field(repr=False)


def load_clips(dataset: Dataset, people: Collection[str]) -> list[Clip]:
    """These people's clips, in the data set's order."""
    counts: Counter[tuple[str, str, str]] = Counter()
    clips = []
    for take in dataset.takes:
        parts = list(_split(take, dataset.name)) if take.person in people else []
        repetition = take.repetition
        for index, (gesture, start, samples) in enumerate(parts):
            coming = next((name for name, _, _ in parts[index:] if name != REST), None)
            if coming and not take.gesture:  # a pause belongs to the repetition that follows it
                repetition = counts[take.person, take.session, coming]
            counts[take.person, take.session, gesture] += 1
            clips.append(Clip(take.person, take.session, repetition, gesture, str(take.path), start, samples))
    return clips


def gestures_of(clips: Sequence[Clip]) -> tuple[str, ...]:
    """Their gestures in order of appearance, after rest."""
    return tuple(dict.fromkeys([REST, *(clip.gesture for clip in clips)]))


def to_examples(clips: Sequence[Clip], gestures: Sequence[str], rate_hz: float) -> Examples:
    """The clips end to end, each a take of its own, so that no window spans two."""
    lengths = [len(clip.samples) for clip in clips]
    labels = np.repeat(np.array([gestures.index(clip.gesture) for clip in clips], np.int32), lengths)
    takes = np.repeat(np.arange(len(clips), dtype=np.int32), lengths)
    return Examples(np.concatenate([clip.samples for clip in clips]), labels, takes, tuple(gestures), rate_hz)


def _split(take: Take, dataset: str) -> Iterator[tuple[str, int, np.ndarray]]:
    recording = take.load()
    assert recording.labels is not None and recording.rate_hz
    labels = np.where(np.isfinite(recording.samples).all(1), recording.labels, "")
    for start, stop in pairwise([0, *np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]):
        gesture = str(labels[start]) if start < stop else ""
        late = round(REACTION_S.get(gesture, REACTION_S[None]) * recording.rate_hz)
        if dataset == PLAIN and not take.gesture:  # perhaps cues, and perhaps short ones
            late = min(late, (stop - start) // 4)
        elif dataset not in CUED_DATASETS:
            late = 0
        if gesture and start + late < stop:
            yield gesture, int(start + late), recording.samples[start + late : stop]
