"""The class means and covariance of one person's features, whichever classifier they use."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from myowire.errors import MyowireError
from myowire.signal.features import Features
from myowire.signal.spans import SPANS_S

if TYPE_CHECKING:
    from myowire.models import Model

PREFIX = "patterns."  # of the arrays' names in a model file
MAX_DAILY_STATES = 4
HOLD_S = 5.0  # the duration of every gesture in a model of format 1, which knew no taps


@dataclass(frozen=True, eq=False)
class ClassStats:
    """The mean features of each state of the hand, and the covariance about them.

    The states are rest, each gesture's hold, each one's onset, each one's release, and last, one or
    more kinds of daily movement. The first of them, rest and the holds, are in the order of the model's gestures.
    """

    rate_hz: np.ndarray
    floor: np.ndarray
    zero: np.ndarray
    """Empty unless the signal is an envelope."""
    mains_hz: np.ndarray
    """0 unless the calibration had hum in it."""
    means: np.ndarray
    """(states, spans, rows, channels)."""
    blended: np.ndarray
    """The means again, as electrodes would read that each picked up two neighbouring sites equally."""
    covariances: np.ndarray
    """(spans, features, features), pooled over the states."""
    transitions: np.ndarray
    """For each gesture, how many of its onsets and releases were recorded, on average."""
    durations_s: np.ndarray
    """For each gesture, the longest that it lasted: 0 if it was guessed."""
    refit_means: np.ndarray
    """The features of each class at the last refit, as the band was worn then; NaN for those that were not shown."""

    @property
    def gestures(self) -> int:
        """How many there are, without rest."""
        return len(self.transitions)

    @cached_property
    def features(self) -> Features:
        """The features that these are statistics of."""
        zero = self.zero if self.zero.size else None
        return Features(self.means.shape[-1], float(self.rate_hz), float(self.floor), zero, float(self.mains_hz))

    def arrays(self) -> dict[str, np.ndarray]:
        """The statistics as a model keeps them."""
        return {PREFIX + field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def of(cls, model: Model) -> ClassStats:
        """A model's statistics. It may be a stranger's, so nothing is sized by them until they fit it."""
        corrupt = MyowireError("The model is corrupt: its means do not fit its signal and gestures. Calibrate anew.")
        arrays = {field.name: model.arrays.get(PREFIX + field.name) for field in fields(cls)}
        if arrays["durations_s"] is None:
            arrays["durations_s"] = np.full(len(model.gestures) - 1, HOLD_S)
        if any(values is None or values.dtype.kind not in "iuf" for values in arrays.values()):
            raise corrupt
        if not all(np.isfinite(values).all() for name, values in arrays.items() if name != "refit_means"):  # type: ignore[arg-type]
            raise corrupt
        stats, gestures = cls(**arrays), len(model.gestures) - 1  # type: ignore[arg-type]
        if stats.rate_hz.shape or stats.rate_hz != model.rate_hz or stats.transitions.shape != (gestures,):
            raise corrupt
        if stats.means.shape[-1:] != (model.channels,) or stats.durations_s.shape != (gestures,):
            raise corrupt
        state = (len(SPANS_S), *stats.features.partners.shape)
        daily = min(max(len(stats.means) - 3 * gestures - 1, 1), MAX_DAILY_STATES)
        states, covariances = (3 * gestures + 1 + daily, *state), (state[0], *[state[1] * state[2]] * 2)
        shapes = stats.means.shape, stats.blended.shape, stats.refit_means.shape, stats.covariances.shape
        if shapes != (states, states, (gestures + 1, *state), covariances):
            raise corrupt
        return stats
