"""Trains a classifier on one person's recordings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from myowire.classifier import Examples
from myowire.errors import MyowireError
from myowire.events import REST, Event
from myowire.filtering import FilterSpec, filter_recording
from myowire.models import Model
from myowire.plugins import registry
from myowire.recordings import Recording

PROBES = 64


def calibrate(
    recordings: Sequence[Recording],
    classifier: str = "covariance",
    settings: Mapping[str, Any] | None = None,
    *,
    base: Model | None = None,
    filters: Sequence[FilterSpec] = (),
    notify: Callable[[Event], object] = lambda event: None,
) -> Model:
    """A personal model. `notify` gets each Notice."""
    trainer = registry.create("classifier", classifier, settings or {})
    trainer.listen(notify)
    examples = _examples([filter_recording(recording, filters) for recording in recordings])
    trained = trainer.train(examples, base)
    windows, _ = examples.windows(trained.window, max(1, len(examples.samples) // PROBES))
    probe = np.asarray(trainer.features(windows, examples.rate_hz), np.float32)
    return Model(
        classifier=classifier,
        settings=settings or {},
        filters=tuple(filters),
        rate_hz=examples.rate_hz,
        channels=examples.samples.shape[1],
        gestures=examples.gestures,
        window=trained.window,
        facts=trained.facts,
        graphs={"classifier": trained.graph},
        arrays={"probe.0": probe, **trained.arrays},
    )


def _examples(recordings: Sequence[Recording]) -> Examples:
    labelled = [recording.labels for recording in recordings if recording.labels is not None]
    if len(labelled) < len(recordings):
        raise MyowireError("A recording has no labels. Add a last column `label` that holds gesture names.")
    rate_hz = recordings[0].rate_hz
    if rate_hz is None:
        raise MyowireError(f"{recordings[0].name} does not say its sample rate. Give it with --rate.")
    names = np.concatenate(labelled).tolist()
    gestures = tuple(dict.fromkeys([REST, *names]))
    index = {name: number for number, name in enumerate(gestures)}
    takes = np.concatenate([np.full(len(labels), number) for number, labels in enumerate(labelled)])
    samples = np.nan_to_num(np.concatenate([recording.samples for recording in recordings]))
    return Examples(samples, np.array([index[name] for name in names]), takes, gestures, rate_hz)
