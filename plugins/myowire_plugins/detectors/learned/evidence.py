"""What the gesture network is told about each gesture: only likeness to the wearer's own patterns.

None of it depends on the gestures' names or number, the channel count or the units, so one network serves all.
"""

from __future__ import annotations

import numpy as np

from myowire import Adaptation

PER_SPAN, FIXED = 12, 7
INPUTS = 3 * PER_SPAN + FIXED
NO_RIVAL = 60.0  # the nats by which a lone gesture leads


class Evidence:
    """Compares features with the patterns, as the latest fit has them."""

    def __init__(self, gestures: int) -> None:
        self._gestures = gestures
        self._unknown = np.zeros(0, bool)
        self._others = np.where(np.eye(self._gestures, dtype=bool), np.inf, 0)

    def follow(self, fit: Adaptation) -> None:
        """Takes up a new fit."""
        gestures, channels = self._gestures, len(fit.order)
        if not np.array_equal(fit.unknown, self._unknown):
            self._unknown = fit.unknown
            self._whiten = np.array([_whitener(2 * spread, fit.unknown) for spread in fit.covariances])
            self._known = 1.0 * ~fit.unknown[:channels]
            self._typical = (~fit.unknown).sum() / 2
        means = fit.means.swapaxes(0, 1)
        centres = means.reshape(*means.shape[:2], -1) @ self._whiten
        self._pulls, self._offsets = -2 * centres.swapaxes(1, 2), (centres * centres).sum(-1)[:, None]

        sizes = np.exp(means[:, :, 0]) * self._known
        self._rest = sizes[:, :1]
        raised = sizes[:, 1 : 2 * gestures + 1] - self._rest
        lengths = np.sqrt((raised * raised).sum(-1)[:, None] + 0.01)
        self._directions, self._strengths = raised.swapaxes(1, 2) / lengths, lengths[..., :gestures]
        self._average = self._known / self._known.sum()
        levels = means[:, :, 0] @ self._average
        self._rest_levels = levels[:, :1]

        apart = np.square(centres[-1, 1 : gestures + 1, None] - centres[-1, : gestures + 1]).sum(-1)
        self._fixed = np.empty((gestures, FIXED))
        self._fixed[:, 0] = levels[1, 1 : gestures + 1] - levels[1, 0]
        self._fixed[:, 1] = levels[1, gestures + 1 : 2 * gestures + 1] - levels[1, 1 : gestures + 1]
        self._fixed[:, 2] = np.log1p(np.minimum((apart[:, 1:] + self._others).min(1), NO_RIVAL)) - 3
        self._fixed[:, 3] = np.log1p(apart[:, 0]) - 3
        self._fixed[:, 4] = np.minimum(fit.transitions, 2) - 1
        self._fixed[:, 5:] = np.log(0.5 + fit.distance), fit.unknown.any()

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """The network's inputs (steps, gestures, INPUTS), for features in calibration's order of channels."""
        features = features.swapaxes(0, 1)
        spans, steps = features.shape[:2]
        measures = np.empty((PER_SPAN, spans, steps, self._gestures))
        self._likelihoods(features, measures[:7])
        self._shapes(features[:, :, 0], measures[7:])
        inputs = np.empty((steps, self._gestures, INPUTS))
        inputs[..., :-FIXED] = measures.reshape(-1, steps, self._gestures).transpose(1, 2, 0)
        inputs[..., -FIXED:] = self._fixed
        return inputs

    def _likelihoods(self, features: np.ndarray, out: np.ndarray) -> None:
        """By how many nats each gesture leads the other states, and how well it fits at all."""
        gestures = self._gestures
        points = features.reshape(*features.shape[:2], -1) @ self._whiten
        nats = points @ self._pulls + self._offsets
        holds, onsets = nats[..., 1 : gestures + 1], nats[..., gestures + 1 : 2 * gestures + 1]
        own = np.minimum(holds, onsets)
        out[1], out[2], out[3] = nats[..., :1], nats[..., -1:], nats[..., 2 * gestures + 1 : -1]
        out[4] = np.minimum.reduce(out[3], -1, keepdims=True)
        out[5] = np.minimum(np.minimum.reduce(own[..., None, :] + self._others, -1), own + NO_RIVAL)
        out[1:6] -= own
        out[0] = onsets - holds
        out[:6] = np.arcsinh(out[:6] / 2) / 2
        out[6] = np.log((own + np.add.reduce(points * points, -1, keepdims=True) + 1) / self._typical)

    def _shapes(self, levels: np.ndarray, out: np.ndarray) -> None:
        """How the rise above rest compares with each gesture's, in direction and in size."""
        gestures = self._gestures
        raised = np.exp(levels) * self._known - self._rest
        along = raised @ self._directions
        angles = np.log(1.01 - along / np.sqrt(np.add.reduce(raised * raised, -1, keepdims=True) + 0.01))
        out[0], out[1] = angles[..., :gestures], angles[..., gestures:]
        own = np.minimum(out[0], out[1])
        out[2] = np.minimum(np.minimum.reduce(own[..., None, :] + self._others, -1), 0) - own
        out[:2] = out[:2] / 2 + 0.5
        out[3] = np.log(np.maximum(along[..., :gestures] / self._strengths, 0) + 0.1) + 1
        out[4] = (levels @ self._average - self._rest_levels)[..., None]


def _whitener(covariance: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    whiten, known = np.zeros(covariance.shape), np.ix_(~unknown, ~unknown)
    whiten[known] = np.linalg.inv(np.linalg.cholesky(covariance[known])).T
    return whiten
