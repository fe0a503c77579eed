"""Trains a classifier that reads the core's own features."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from myowire.api.classifier import Trained
from myowire.api.feature_classifier import FeatureClassifier, FeatureExamples
from myowire.calibration.population.weights import population_spread
from myowire.calibration.states import STRIDE_S, Study, nuisance
from myowire.models import Model

PRIOR_S = 10.0  # with this much of each gesture or less, other people's spread counts as much as the wearer's own
PROBES = 192


def teach(classifier: FeatureClassifier, study: Study, population: Model) -> Trained:
    """What the classifier learns from the study's frames, with the patterns that its features need."""
    frames, patterns = study.frames, study.patterns
    held = np.arange(1, patterns.gestures + 1)
    gestures = np.concatenate([[0], held, held, 0 * held, [0]])
    seconds = STRIDE_S * np.count_nonzero(gestures[frames.states]) / patterns.gestures
    prior = nuisance(patterns.features) + min(1, PRIOR_S / seconds) * population_spread(population, patterns)
    features = frames.features[:, -1].reshape(len(frames.states), -1)
    trained = classifier.fit(FeatureExamples(features, frames.states, gestures, prior, patterns.features.window))
    probe = features[:: max(1, len(features) // PROBES)].astype(np.float32)
    return replace(trained, arrays={"probe.0": probe, **trained.arrays, **patterns.arrays()})
