"""The examples that calibration hands to every classifier."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from myowire.api.classifier import Examples, FeatureExamples
from myowire.calibration.population.weights import population_for, population_spread
from myowire.calibration.states import STRIDE_S, Statistics, nuisance
from myowire.models import Model

PRIOR_S = 10.0  # with this much of each gesture or less, other people's covariance counts as much as the wearer's own


@dataclass(frozen=True, eq=False)
class CalibrationExamples(Examples):
    """Examples labelled by the muscle, not the cues, with what the core has already worked out from them."""

    statistics: Statistics
    population: Model

    @classmethod
    def of(cls, statistics: Statistics, base: Model | None) -> CalibrationExamples:
        """`base` may hold a population's weights."""
        return cls(**vars(statistics.examples), statistics=statistics, population=population_for(base))

    def features(self) -> FeatureExamples:
        """The same, as the core's own features."""
        frames, stats = self.statistics.frames, self.statistics.stats
        gestures = np.array(stats.states.gestures(len(stats.means)))
        seconds = STRIDE_S * np.count_nonzero(gestures[frames.states]) / stats.gestures
        prior = nuisance(stats.features) + min(1, PRIOR_S / seconds) * population_spread(self.population, stats)
        features = frames.features[:, -1].reshape(len(frames.states), -1)
        return FeatureExamples(
            features, frames.states, gestures, prior + self.statistics.uncertainty, stats.features.window
        )
