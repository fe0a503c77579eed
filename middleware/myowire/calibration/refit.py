"""Finds how the band now sits, from rest and a gesture or two, and tells whether a cued gesture was made at all.

The model keeps what those few looked like, and adaptation starts from them: they fix the band's turn and gains for
every gesture, and for every classifier.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from myowire.api.classifier import Examples
from myowire.calibration.clips import Clip, join
from myowire.calibration.states import check_enough, frames_of, holds_of
from myowire.events import REST, Event, Notice
from myowire.models import Model
from myowire.signal.adaptation import Adapter, Fit
from myowire.signal.class_stats import ClassStats

POOR_FIT = 3.0  # mean squared Mahalanobis distance for each feature
MIN_RISE = 0.3  # of the log amplitude above rest, on a gesture's strongest electrodes
MIN_RISE_SHARE = 0.3  # of the rise that the model knows that gesture to have
WEAK_SHARE, UNLIKE = 0.65, 1.3  # a rise below this share, and at this distance from the gesture, is a fidget


def refitted(model: Model, examples: Examples) -> Model:
    """The model for the band as it sat in these examples. Gestures that the model lacks are passed over."""
    stats = _showing(model, _steady_means(examples, ClassStats.of(model)))
    return replace(model, arrays={**model.arrays, **stats.arrays()})


def fit_of(model: Model) -> Fit:
    """How the band sat at the model's last refit."""
    return Adapter(ClassStats.of(model)).fit


def describe_fit(model: Model, notify: Callable[[Event], object]) -> None:
    """Says what a refit found."""
    fit = fit_of(model)
    notify(
        Notice(
            f"Refitted all {len(model.gestures) - 1} gestures: the band {fit.placement.describe(model.channels)}, "
            f"and its electrodes are {fit.gains.min():.0%} to {fit.gains.max():.0%} as loud as they were."
        )
    )
    if fit.distance > POOR_FIT:
        notify(Notice("This looks little like the earlier calibration. If gestures go wrong, calibrate in full."))


def not_made(clips: Sequence[Clip], model: Model, *, as_before: bool = True) -> list[str]:
    """The gestures that were cued, but hardly rose above rest. `as_before` expects much of their earlier strength."""
    stats = ClassStats.of(model)
    means = _steady_means(join(clips, model.rate_hz), stats)
    rises = {name: _rise(mean, means[REST]) for name, mean in means.items() if name != REST}
    shares = {
        name: rises[name] / max(MIN_RISE, _rise(usual, stats.means[0]))
        for name, usual in zip(model.gestures, stats.means, strict=False)
        if as_before and name in rises
    }
    if shares and max(shares.values()) < WEAK_SHARE and Adapter(_showing(model, means)).fit.distance > UNLIKE:
        return list(shares)
    return [name for name, rise in rises.items() if rise < MIN_RISE or shares.get(name, 1) < MIN_RISE_SHARE]


def _steady_means(examples: Examples, stats: ClassStats) -> dict[str, np.ndarray]:
    """The features of rest, and of each gesture's hold."""
    frames = frames_of(examples, holds_of(examples, stats.features), stats.features)
    check_enough(frames, examples.gestures)
    return {name: frames.features[frames.states == label].mean(0) for label, name in enumerate(examples.gestures)}


def _showing(model: Model, means: Mapping[str, np.ndarray]) -> ClassStats:
    """The model's statistics, with these as its last refit."""
    stats = ClassStats.of(model)
    unseen = np.full_like(stats.means[0], np.nan)
    return replace(stats, refit_means=np.array([means.get(name, unseen) for name in model.gestures]))


def _rise(hold: np.ndarray, rest: np.ndarray) -> float:
    """The mean rise of the log amplitude, over the quarter of the electrodes where it is largest."""
    rises = np.sort(hold[-1, 0] - rest[-1, 0])
    return float(rises[-max(1, len(rises) // 4) :].mean())
