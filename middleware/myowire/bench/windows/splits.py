"""Ways to split a data set's clips into folds, and the check that a fold's sides share nothing."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from myowire.errors import MyowireError
from myowire.training.clips import Clip

TEST_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Fold:
    """What one model is trained on and tested on. `seed` tells repeats of one split apart."""

    train: Sequence[Clip]
    test: Sequence[Clip]
    validation: Sequence[Clip] = ()
    seed: int = 0


Split = Callable[[Sequence[Clip], int, int], Iterator[Fold]]
"""Gives the folds of these clips, for a number of repetitions and a number of folds."""


def first_repetitions(clips: Sequence[Clip], size: int, folds: int) -> Iterator[Fold]:
    """Each person trains on their first repetitions, and is tested on the others."""
    for rounds in _rounds(clips):
        yield from (Fold(_join(rounds[:size]), _join(rounds[size:]), seed=seed) for seed in range(folds))


def first_session(clips: Sequence[Clip], size: int, folds: int) -> Iterator[Fold]:
    """Each person trains on the first repetitions of their first session, and is tested on the other sessions."""
    for rounds in _rounds(clips):
        first = [clips for clips in rounds if clips[0].session == rounds[0][0].session]
        yield from (Fold(_join(first[:size]), _join(rounds[len(first) :]), seed=seed) for seed in range(folds))


def second_and_fifth(clips: Sequence[Clip], size: int, folds: int) -> Iterator[Fold]:
    """NinaPro's own split: repetitions 2 and 5 are the test, and the first of the others are for training."""
    for rounds in _rounds(clips):
        others = [clips for index, clips in enumerate(rounds) if index not in (1, 4)]
        yield from (Fold(_join(others[:size]), _join(rounds[1:5:3]), seed=seed) for seed in range(folds))


def leave_one_repetition_out(clips: Sequence[Clip], size: int, folds: int) -> Iterator[Fold]:
    """Of each person's first repetitions, one is the test and one the validation.

    With fewer folds than there are such pairs, each person begins at another one, so all repetitions get tested.
    """
    for number, rounds in enumerate(_rounds(clips)):
        if not 3 <= size <= len(rounds):
            raise MyowireError(f"Cannot leave two out of {size} repetitions: {rounds[0][0].person} has {len(rounds)}.")
        for index in range(min(folds, size * (size - 1))):
            test = (number + index) % size
            validation = (test + 1 + (number // size + index // size) % (size - 1)) % size
            train = [rounds[kept] for kept in range(size) if kept not in (test, validation)]
            yield Fold(_join(train), rounds[test], rounds[validation])


def random_clips(clips: Sequence[Clip], size: int, folds: int) -> Iterator[Fold]:
    """Everyone together: a random fifth of the clips is the test."""
    for seed in range(folds):
        tested = np.random.default_rng(seed).permutation(len(clips)) < round(TEST_SHARE * len(clips))
        yield _parted(clips, {clip for clip, is_tested in zip(clips, tested, strict=True) if is_tested}, seed)


def whole_people(clips: Sequence[Clip], size: int, folds: int) -> Iterator[Fold]:
    """Everyone together: a fifth of the people is the test, each fifth in turn."""
    people, parts = list(dict.fromkeys(clip.person for clip in clips)), round(1 / TEST_SHARE)
    for index in range(min(folds, parts, len(people))):
        yield _parted(clips, {clip for clip in clips if clip.person in people[index::parts]}, index)


def check_apart(**sides: Sequence[Clip]) -> None:
    """Refuses sides that share a sample: by overlapping in one file, or as copies in two."""
    for (name, ours), (other, theirs) in combinations(sides.items(), 2):
        by_source = defaultdict(list)
        for clip in theirs:
            by_source[clip.source].append(clip)
        contents = {digest(clip): clip for clip in theirs}
        for clip in ours:
            overlapping = (twin for twin in by_source[clip.source] if _overlap(clip, twin))
            if twin := next(overlapping, None) or contents.get(digest(clip)):
                raise MyowireError(
                    f"The {name} and {other} sides share samples ({clip.source} and {twin.source}), so the score "
                    "would mean nothing. Remove the copy, or leave its person out with --people."
                )


def digest(clip: Clip) -> str:
    """Names a clip by its samples."""
    return hashlib.sha256(np.ascontiguousarray(clip.samples).data).hexdigest()


def _overlap(one: Clip, other: Clip) -> bool:
    return one.start < other.start + len(other.samples) and other.start < one.start + len(one.samples)


def _rounds(clips: Sequence[Clip]) -> Iterator[list[list[Clip]]]:
    """For each person, the clips of each repetition. Sessions that the publisher calls training come first."""
    people: dict[str, dict[tuple[str, int], list[Clip]]] = defaultdict(lambda: defaultdict(list))
    for clip in clips:
        people[clip.person][clip.session, clip.repetition].append(clip)
    for rounds in people.values():
        order = sorted(rounds, key=lambda key: (not key[0].startswith("train"), len(key[0]), *key))
        yield [rounds[key] for key in order]


def _join(rounds: Sequence[Sequence[Clip]]) -> list[Clip]:
    return [clip for clips in rounds for clip in clips]


def _parted(clips: Sequence[Clip], tested: Collection[Clip], seed: int) -> Fold:
    return Fold([clip for clip in clips if clip not in tested], [clip for clip in clips if clip in tested], seed=seed)
