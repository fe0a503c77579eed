"""The population's weights: the gesture network, and the spread of features that is usual on a Myo."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from myowire.models import Model, load_model
from myowire.signal.class_stats import ClassStats

SHIPPED = Path(__file__).with_name("population.model")
SPREAD = "population.spread"
NETWORK = "network."  # how the names of the learned detector's arrays begin


def is_population(model: Model | None) -> bool:
    """Whether `myowire train-weights` made this model."""
    return model is not None and model.kind == "base" and SPREAD in model.arrays


def population_for(base: Model | None) -> Model:
    """The base if it holds a population's weights, or else the shipped ones."""
    return base if base and is_population(base) else load_model(SHIPPED)


def network_arrays(population: Model) -> dict[str, np.ndarray]:
    """The gesture network's weights. Each personal model keeps a copy, so it plays the same in every release."""
    return {name: values for name, values in population.arrays.items() if name.startswith(NETWORK)}


def population_spread(population: Model, patterns: ClassStats) -> np.ndarray:
    """Other people's covariance of the longest span's features, or zeros if theirs is another kind of signal."""
    spread, own = population.arrays[SPREAD], patterns.covariances[-1]
    alike = spread.shape == own.shape and patterns.features.channels == population.channels and not patterns.zero.size
    return spread if alike else np.zeros_like(own)
