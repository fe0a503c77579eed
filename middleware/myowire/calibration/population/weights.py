"""The population's weights: the learned detector's, the standard model, and the covariance that is usual on a Myo."""

from __future__ import annotations

import numpy as np

from myowire.models import Model, standard_base
from myowire.signal.class_stats import ClassStats

SPREAD = "population.spread"
DETECTOR = "detector."  # how the names of the learned detector's arrays begin


def is_population(model: Model | None) -> bool:
    """Whether `myowire train-weights` made this model."""
    return model is not None and model.kind == "base" and SPREAD in model.arrays


def population_for(base: Model | None) -> Model:
    """The base if it holds a population's weights, or else the shipped ones."""
    return base if base and is_population(base) else standard_base()


def detector_arrays(base: Model | None) -> dict[str, np.ndarray]:
    """The learned detector's weights, for a personal model to keep, if its base has other ones than those that ship."""
    arrays = {name: values for name, values in base.arrays.items() if name.startswith(DETECTOR)} if base else {}
    shipped = standard_base().arrays if arrays else {}
    return {} if all(np.array_equal(values, shipped.get(name, ())) for name, values in arrays.items()) else arrays


def population_spread(population: Model, stats: ClassStats) -> np.ndarray:
    """Other people's covariance of the longest span's features, or zeros if theirs is another kind of signal."""
    spread, own = population.arrays[SPREAD], stats.covariances[-1]
    alike = spread.shape == own.shape and stats.features.channels == population.channels and not stats.zero.size
    return spread if alike else np.zeros_like(own)
