"""Trains a personal model: the wearer's class statistics, a classifier, and the learned detector's weights."""

from collections.abc import Sequence

import numpy as np

from myowire.api.classifier import Classifier, Examples, Trained
from myowire.calibration.examples import CalibrationExamples
from myowire.calibration.population import standard
from myowire.calibration.population.weights import is_population, population_for, with_detector_of
from myowire.calibration.states import study_of
from myowire.calibration.thresholds import fit_envelope_thresholds, fit_thresholds
from myowire.errors import blaming
from myowire.models import Model
from myowire.models.shadowing import classifier_view, merged
from myowire.signal.stage import THRESHOLDS

DEFAULT = "covariance"
PROBES = 128


def train_model(
    trainer: Classifier,
    name: str,
    examples: Examples,
    base: Model | None = None,
    rectified: bool = False,
    guessed: Sequence[str] = (),
) -> Model:
    """A personal model around this classifier, from cued examples. The standard model adds the `guessed` gestures."""
    recorded = study = study_of(examples, rectified)
    if guessed:
        study = standard.complete(recorded, population_for(base), guessed)
    calibration = CalibrationExamples.of(study, base)
    with blaming("classifier", name):
        trained = trainer.train(calibration, None if not base or is_population(base) else classifier_view(base))
        if not isinstance(trained, Trained):
            raise TypeError(f"`train` must return a Trained, not {type(trained).__name__}")
        arrays = dict(trained.arrays)
        if "probe.0" not in arrays:
            windows, _ = examples.windows(trained.window, max(1, len(examples.samples) // PROBES))
            arrays["probe.0"] = np.asarray(trainer.features(windows, examples.rate_hz), np.float32)
    core = study.stats.arrays()
    core[THRESHOLDS] = np.array((fit_envelope_thresholds if rectified else fit_thresholds)(recorded.examples))
    model = Model(
        classifier=name,
        rate_hz=examples.rate_hz,
        channels=examples.samples.shape[1],
        gestures=study.examples.gestures,
        window=trained.window,
        facts=merged(trained.facts, {"rectified": rectified}),
        graphs={"classifier": trained.graph},
        arrays=merged(arrays, core),
    )
    return with_detector_of(base, model)
