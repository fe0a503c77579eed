"""Refits an earlier model from rest and a gesture or two, after the band has been put back on.

Nothing is trained. The model keeps what those few looked like, and adaptation starts from them: they fix the band's
turn and gains for every gesture, and for every classifier.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from myowire.api.classifier import Examples
from myowire.calibration.states import check_enough, frames_of, holds_of
from myowire.events import Event, Notice
from myowire.models import Model
from myowire.signal.adaptation import Adapter
from myowire.signal.class_stats import ClassStats

POOR_FIT = 3.0  # mean squared Mahalanobis distance for each feature


def refit(examples: Examples, earlier: Model, notify: Callable[[Event], object]) -> Model:
    """The earlier model for the band as it now sits. The examples' gestures are among the model's."""
    stats = ClassStats.of(earlier)
    frames = frames_of(examples, holds_of(examples, stats.features), stats.features)
    check_enough(frames, examples.gestures)
    means = np.full_like(stats.refit_means, np.nan)
    for label, name in enumerate(examples.gestures):
        means[earlier.gestures.index(name)] = frames.features[frames.states == label].mean(0)
    stats = replace(stats, refit_means=means)
    fit = Adapter(stats).fit
    notify(
        Notice(
            f"Refitted all {stats.gestures} gestures: the band {fit.placement.describe(earlier.channels)}, "
            f"and its gains are {fit.gains.min():.2f} to {fit.gains.max():.2f} times what they were."
        )
    )
    if fit.distance > POOR_FIT:
        notify(Notice("This looks little like the earlier calibration. If gestures go wrong, calibrate in full."))
    return replace(earlier, arrays={**earlier.arrays, **stats.arrays()})
