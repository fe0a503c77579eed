import numpy as np
import pytest

from myowire.scoring import Press, Score, Trial, judge

CUED = Trial.cued("fist", span=(0, 10), cue=(2, 7), muscle=(2.3, 7.4))
TAP = Trial.free("fist", ("fist",), span=(0, 4), muscle=(1, 1.5))
HOLD = Trial.free("fist", ("fist",), span=(0, 6), muscle=(1, 4))
REST = Trial(gesture="rest", wanted=())


@pytest.mark.parametrize(
    ("trial", "presses", "failure", "strays"),
    [
        (CUED, [("fist", 2.5, 7.5)], "", 0),
        (CUED, [], "missed", 0),
        (CUED, [("fist", 5, 9)], "held too briefly", 0),
        (CUED, [("fist", 2.5, 11)], "let go late", 0),
        (CUED, [("fist", 2.5, 6), ("fist", 6.5, 7.5)], "extra press", 1),
        (CUED, [("fist", 2.5, 7.5), ("radial", 7.6, 7.8)], "extra press", 1),
        (CUED, [("fist", 2.5, 7.5), ("radial", 30, 31)], "", 1),
        (CUED, [("radial", 2.5, 7.5)], "wrong gesture", 1),
        (TAP, [("fist", 1.1, 1.1)], "", 0),
        (TAP, [("fist", 1.1, 2.6)], "let go late", 0),
        (HOLD, [("fist", 3.5, 4.6)], "", 0),
        (HOLD, [("fist", 1.1, 2)], "held too briefly", 0),
        (REST, [], "", 0),
        (REST, [("fist", 1, 2)], "extra press", 1),
    ],
)
def test_a_clean_press_meets_every_demand_of_its_trial(trial, presses, failure, strays):
    score = Score.of([trial], [Press(*press) for press in presses], 60)
    assert (score.outcomes[0].failure, score.figures()["stray_per_min"]) == (failure, strays)


def test_any_presses_are_judged_as_both_reference_scorers_judge_them(reference):
    rng = np.random.default_rng(0)
    for _ in range(2000):
        times = np.sort(rng.integers(0, 440, (rng.integers(4), 2)) / 40).tolist()
        presses = sorted((Press(str(rng.choice(["a", "b"])), *pair) for pair in times), key=lambda press: press.down)
        muscle, name = (2.3, float(rng.choice([3, 3.5, 7.4]))), str(rng.choice(["a", "a+b"]))
        cued = reference.presses.tally([reference.presses.Cue("a", 1, 10, 2, 7, *muscle)], presses, 11)
        free = reference.play.tally([reference.play.Trial(name, 1, 10, *muscle)], presses, 11)
        trials = Trial.cued("a", (1, 10), (2, 7), muscle), Trial.free(name, tuple(name.split("+")), (1, 10), muscle)
        for trial, theirs in zip(trials, (cued, free), strict=True):
            ours = judge(trial, presses)
            assert (ours.clean, ours.hit) == (theirs["clean"], theirs["hit"])
            assert [ours.lag_s, ours.release_s] == (theirs["lags"] + theirs["releases"] or [None, None])
