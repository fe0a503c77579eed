"""Makes a personal model: the wearer's class statistics, a classifier, and the learned detector's weights."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from myowire import registry
from myowire.api.classifier import Classifier, Examples, Trained
from myowire.calibration.examples import CalibrationExamples
from myowire.calibration.gathering import gather
from myowire.calibration.population import standard
from myowire.calibration.population.weights import detector_arrays, is_population
from myowire.calibration.refit import refit
from myowire.calibration.report import with_report
from myowire.calibration.states import study_of
from myowire.calibration.thresholds import fit_thresholds
from myowire.errors import MyowireError, blaming, unknown
from myowire.events import Event, Notice
from myowire.models import Model
from myowire.models.shadowing import classifier_view, merged
from myowire.recordings import Recording
from myowire.signal.filtering import FilterSpec, filter_recording
from myowire.signal.stage import THRESHOLDS

DEFAULT = "covariance"
PROBES = 128


def calibrate(
    recordings: Sequence[Recording],
    classifier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    base: Model | None = None,
    filters: Sequence[FilterSpec] = (),
    notify: Callable[[Event], object] = lambda event: None,
) -> Model:
    """A personal model. `notify` gets each Notice.

    `base` is a classifier's pretrained base, a population's weights, or the wearer's earlier model. With the last,
    recordings that hold only some of its gestures refit it. `classifier` is by default the base's, or DEFAULT.
    """
    earlier = base if base and base.kind == "personal" else None
    if earlier:
        for recording in recordings:
            earlier.check_signal(recording.name or "The recording", recording.channels, recording.rate_hz)
        recordings = [replace(recording, rate_hz=recording.rate_hz or earlier.rate_hz) for recording in recordings]
        filters = filters or earlier.filters
    examples = gather([filter_recording(recording, filters) for recording in recordings], notify)
    rectified = recordings[0].rectified
    if earlier and _is_refit(examples, earlier):
        _check_refit(recordings[0], earlier, classifier)
        return refit(examples, earlier, notify)
    if base and not classifier and base.classifier != DEFAULT:
        classifier, settings = base.classifier, settings or base.settings
        notify(Notice(f"Using the classifier {classifier!r}, as the base does."))
    classifier = classifier or DEFAULT
    if classifier != DEFAULT and standard.can_complete(examples.gestures, base):
        raise MyowireError(
            f"Only the classifier {DEFAULT!r} can learn gestures that were not recorded. Leave out --classifier, "
            f"or record {', '.join(standard.GESTURES)}."
        )
    trainer = registry.create("classifier", classifier, settings or {})
    trainer.listen(notify)

    def train(examples: Examples) -> Model:
        return replace(train_model(trainer, classifier, examples, base, rectified), settings=settings or {})

    model = with_report(train(examples), examples, train if classifier == DEFAULT else None)  # others take too long
    return replace(model, filters=tuple(filters))


def _is_refit(examples: Examples, earlier: Model) -> bool:
    new = [name for name in examples.gestures if name not in earlier.gestures]
    if new and len(examples.gestures) == 2 < len(earlier.gestures):
        raise unknown("gesture to refit from", new[0], earlier.gestures[1:])
    return not new and len(examples.gestures) < len(earlier.gestures)


def _check_refit(recording: Recording, earlier: Model, classifier: str | None) -> None:
    if recording.rectified != bool(earlier.facts.get("rectified")):
        raise MyowireError(
            "Of the recording and the model, one is for raw EMG and the other for a rectified envelope. "
            "Record in the mode that the model was calibrated in."
        )
    if classifier not in (None, earlier.classifier):
        raise MyowireError(
            f"A refit keeps the classifier {earlier.classifier!r}. To use {classifier!r}, record every gesture."
        )


def train_model(
    trainer: Classifier, name: str, examples: Examples, base: Model | None = None, rectified: bool = False
) -> Model:
    """A personal model around this classifier, from cued examples."""
    recorded = study = study_of(examples, rectified)
    if base and standard.can_complete(examples.gestures, base):
        study = standard.complete(recorded, base)
    calibration = CalibrationExamples.of(study, base)
    with blaming("classifier", name):
        trained = trainer.train(calibration, None if not base or is_population(base) else classifier_view(base))
        if not isinstance(trained, Trained):
            raise TypeError(f"`train` must return a Trained, not {type(trained).__name__}")
        arrays = dict(trained.arrays)
        if "probe.0" not in arrays:
            windows, _ = examples.windows(trained.window, max(1, len(examples.samples) // PROBES))
            arrays["probe.0"] = np.asarray(trainer.features(windows, examples.rate_hz), np.float32)
    core = {**study.stats.arrays(), **detector_arrays(base)}
    core[THRESHOLDS] = np.array(fit_thresholds(recorded.examples))
    return Model(
        classifier=name,
        rate_hz=examples.rate_hz,
        channels=examples.samples.shape[1],
        gestures=study.examples.gestures,
        window=trained.window,
        facts=merged(trained.facts, {"rectified": rectified}),
        graphs={"classifier": trained.graph},
        arrays=merged(arrays, core),
    )
