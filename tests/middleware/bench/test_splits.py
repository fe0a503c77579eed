from dataclasses import replace

import numpy as np
import pytest

from myowire import MyowireError
from myowire.bench.windows import results, splits
from myowire.training.clips import Clip

RNG = np.random.default_rng(0)
CLIPS = [
    Clip(person, session, repetition, gesture, f"{person}/{session}/{repetition}/{gesture}", 0, RNG.normal(size=(9, 2)))
    for person in "abcde"
    for session in ("test", "train")
    for repetition in range(4)
    for gesture in ("rest", "fist")
]


def rounds(clips):
    return sorted({(clip.session, clip.repetition) for clip in clips})


def test_leaving_one_out_gives_the_papers_folds():
    for size, count in [(8, 56), (6, 30), (4, 12), (3, 6)]:
        folds = [f for f in splits.leave_one_repetition_out(CLIPS, size, 56) if f.test[0].person == "e"]
        assert len({(*rounds(f.test), *rounds(f.validation)) for f in folds}) == len(folds) == count
        assert {len(rounds(f.train)) for f in folds} == {size - 2}


def test_the_training_session_comes_first():
    fold = next(splits.first_session(CLIPS, 1, 1))
    assert (rounds(fold.train), rounds(fold.test)) == ([("train", 0)], [("test", n) for n in range(4)])
    assert rounds(next(splits.second_and_fifth(CLIPS, 4, 1)).test) == [("test", 0), ("train", 1)]


def test_whole_people_are_each_tested_once_and_never_taught():
    folds = list(splits.whole_people(CLIPS, 0, 100))
    assert [{clip.person for clip in fold.test} for fold in folds] == [{person} for person in "abcde"]
    assert all(clip.person != fold.test[0].person for fold in folds for clip in fold.train)


@pytest.mark.parametrize(
    "split", [splits.first_repetitions, splits.first_session, splits.leave_one_repetition_out, splits.random_clips]
)
def test_no_split_shares_a_clip(split):
    for fold in split(CLIPS, 4, 3):
        assert fold.train and fold.test
        splits.check_apart(training=fold.train, validation=fold.validation, test=fold.test)


def test_one_shared_sample_or_a_copy_is_refused():
    clip, other = CLIPS[:2]
    splits.check_apart(training=[clip], test=[replace(other, source=clip.source, start=9)])
    for twin in (replace(other, source=clip.source, start=8), replace(clip, source="elsewhere")):
        with pytest.raises(MyowireError, match="training and test sides share samples"):
            splits.check_apart(training=[clip], test=[twin])


def test_scores_are_scikit_learns():
    from sklearn.metrics import accuracy_score, confusion_matrix, f1_score

    truth, predicted = np.random.default_rng(1).integers(4, size=(2, 200))
    confusion = confusion_matrix(truth, predicted)
    assert results.score(confusion, "accuracy") == pytest.approx(100 * accuracy_score(truth, predicted))
    assert results.score(confusion, "macro F1") == pytest.approx(100 * f1_score(truth, predicted, average="macro"))


def test_wilcoxon_pairs_by_person():
    worse = results.Row("a", 1, 0, 1, {name: 10.0 * n for n, name in enumerate("abcdef")}, [], {})
    better = replace(worse, people={name: 1.1 * value + 1 for name, value in reversed(worse.people.items())})
    assert results.wilcoxon_p(better, worse) == pytest.approx(2 / 2**6)
    assert results.wilcoxon_p(worse, worse) is None
