"""A quick look at what the features' graph has measured anyway, which spares most windows the quality checks."""

from __future__ import annotations

import math
from operator import gt, truediv

import numpy as np

from myowire.signal import quality
from myowire.signal.feature_graph import Measures
from myowire.signal.features import Features
from myowire.signal.quality import LONG, SHORT, Thresholds, is_band
from myowire.signal.spans import span_samples

ROOM = 1.02  # by which a window must clear each limit
MAX_RELATED = 0.85  # short of `COPIES`, which the features' ridge lowers


class Screen:
    """It passes no window in which `QualityChecks` would find more failing channels than are `tolerated` in a span."""

    def __init__(self, features: Features, thresholds: Thresholds, tolerated: list[int]) -> None:
        """The features must be of the raw signal, with only its mean taken out."""
        silence, interference, noise, loudest = (limit / features.floor for limit in thresholds[:4])
        self._silence, self._interference = ROOM * float(silence.max()), float(interference.min()) / ROOM
        self._noise, self._loudest = math.hypot(*noise) / ROOM, math.hypot(*loudest) / ROOM
        self._centred, self._tolerated = bool(thresholds.centred.all()), tolerated
        self._lone_step = ROOM / math.sqrt(span_samples(features.rate_hz)[SHORT])
        self._is_band, self._neighbours = is_band(features.channels), None if features.wide else features.amplitudes

    def passes(self, features: np.ndarray, measures: np.ndarray) -> bool:
        """Whether all of these windows are plainly healthy."""
        for index, window in enumerate(measures.tolist()):
            for span, rows in enumerate(window):
                if not self._passes(span, Measures(*rows), features[index, span]):
                    return False
        return True

    def _passes(self, span: int, found: Measures, features: np.ndarray) -> bool:
        quietest, loudest, total = min(found.rms), max(found.rms), math.hypot(*found.rms)
        if not (self._silence < quietest and total < quality.IMPOSSIBLE * self._loudest):
            return False
        if span == SHORT and (
            0 in found.rms_step or min(map(truediv, found.mean_step, found.rms_step)) < self._lone_step
        ):
            return False
        if span == LONG and self._centred and 2 * ROOM * min(found.offset) > min(found.mean_size):
            return False
        if loudest > self._interference and (self._hums(span, found) or (span == LONG and self._clips(found))):
            return False
        if not self._is_band or total < self._noise:
            return True
        if total > quality.STRONGEST * self._loudest:
            return False
        return loudest > ROOM * quality.EVEN[span] * quietest or self._is_related(span, features)

    def _hums(self, span: int, found: Measures) -> bool:
        limits = [size * math.sqrt(quality.HUM_SHARE) / ROOM for size in found.rms]
        tones = map(math.hypot, found.cosine_50, found.sine_50), map(math.hypot, found.cosine_60, found.sine_60)
        return sum(map(gt, map(max, *tones), limits)) > self._tolerated[span]

    def _clips(self, found: Measures) -> bool:
        rms = found.rms
        neighbours = map(max, rms[1:] + rms[:1], rms[-1:] + rms[:-1])
        stands_out = self._is_band and ROOM * max(map(truediv, rms, neighbours)) > quality.MAX_NEIGHBOUR_RATIO
        return bool(stands_out or ROOM * max(map(truediv, found.mean_size, rms)) > quality.SQUARE_WAVE_RATIO)

    def _is_related(self, span: int, features: np.ndarray) -> bool:
        """Only the shorter spans of a narrow band have plain correlations among their features."""
        if span == LONG or self._neighbours is None:
            return False
        related = features[self._neighbours].tolist()
        return bool(quality.UNRELATED[span] < sum(related) / len(related) < MAX_RELATED)
