"""The field's usual recipe, as LibEMG has it: Hudgins' features on 200 ms, LDA, rejection and a majority vote.

It learns from the cues' labels as they are, and uses none of myowire's stages.
"""

from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myowire.bench.cases import Case
from myowire.events import PAIR, REST
from myowire.recordings.recording import join
from myowire.scoring import Press

WINDOW_S, STEP_S, REJECT_BELOW, VOTES = 0.2, 0.025, 0.9, 20


def recipe_presses(case: Case) -> list[Press]:
    """What the recipe presses in this case. A lesson is more to train on."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    taught = join([case.calibration, case.lesson] if case.lesson else [case.calibration])
    window, step = round(WINDOW_S * case.rate_hz), max(1, round(STEP_S * case.rate_hz))
    labels = np.asarray(taught.labels)[window - 1 :: step]
    lda = LinearDiscriminantAnalysis().fit(_hudgins(taught.samples, window, step), labels)
    probabilities = lda.predict_proba(_hudgins(case.play, window, step))
    said = np.where(probabilities.max(1) >= REJECT_BELOW, lda.classes_[probabilities.argmax(1)], REST)
    ballots = sliding_window_view(np.append([REST] * (VOTES - 1), said), VOTES)
    winners = lda.classes_[(ballots[..., None] == lda.classes_).sum(1).argmax(1)].tolist()
    presses, t = [], window / case.rate_hz
    for winner, run in groupby(winners):
        down, t = t, t + len(list(run)) * step / case.rate_hz
        presses += [Press(part, down, min(t, case.seconds)) for part in winner.split(PAIR) if part != REST]
    return [Press("snap", p.down, p.down) for p in presses if p.gesture == "snap"] if case.profile else presses


def _hudgins(samples: np.ndarray, window: int, step: int) -> np.ndarray:
    """Each channel's mean absolute value, zero crossings, slope sign changes and waveform length."""
    windows = sliding_window_view(np.nan_to_num(samples), window, axis=0)[::step]
    slopes = np.diff(windows)
    crossings, turns = windows[..., 1:] * windows[..., :-1] < 0, slopes[..., 1:] * slopes[..., :-1] <= 0
    return np.hstack([np.abs(windows).mean(2), crossings.sum(2), turns.sum(2), np.abs(slopes).sum(2)])
