"""Calibration from recordings: a new model, or one that grows from the wearer's earlier one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from myowire import registry
from myowire.api.classifier import Examples
from myowire.calibration.clips import clips_of, cut, with_clips
from myowire.calibration.daily import learn_daily, movement_in
from myowire.calibration.gathering import gather, with_envelopes_known
from myowire.calibration.growing import Notify, check_rectified, examples_for, reported, silently, taught
from myowire.calibration.history import with_step
from myowire.calibration.personal import DEFAULT, Trainer
from myowire.calibration.population import standard
from myowire.calibration.population.weights import is_population
from myowire.calibration.refit import CLEAR_RISE, no_gesture, not_made, was_fidgeting
from myowire.calibration.report import with_report
from myowire.errors import MyowireError, unknown
from myowire.events import REST, Notice
from myowire.models import Model
from myowire.models.channels import NAMES, names_in
from myowire.recordings import Recording
from myowire.signal.class_stats import ClassStats
from myowire.signal.filtering import FilterSpec, filter_recording
from myowire.util.threads import one_thread

WARM_UP_S = 2.2  # of each gesture's cues, at most


@one_thread()
def calibrate(
    recordings: Sequence[Recording],
    classifier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    base: Model | None = None,
    filters: Sequence[FilterSpec] = (),
    notify: Notify = silently,
    insist: bool = False,
) -> Model:
    """A personal model, or the gate's `Refusal`, unless the wearer may `insist`. `notify` gets each Notice.

    `base` is a classifier's pretrained base, a population's weights, or the wearer's earlier model. The last grows by
    these recordings: some of its gestures refit it, and rest alone is daily movement. `classifier` is by default the
    base's, or DEFAULT.
    """
    earlier = base if base and base.kind == "personal" else None
    names = (names_in(earlier) if earlier else ()) or next((each.channel_names for each in recordings), ())
    recordings = with_envelopes_known([recording.in_order_of(names) for recording in recordings])
    if earlier and recordings and all(map(_is_all_rest, recordings)):
        return learn_daily(earlier, movement_in(earlier, recordings), notify)
    if earlier:
        filters = filters or earlier.filters
        examples = examples_for(replace(earlier, filters=tuple(filters)), recordings, notify)
    else:
        examples = gather([filter_recording(recording, filters) for recording in recordings], notify)
    if earlier and (step := _short_lesson(examples, earlier, classifier)):
        check_rectified(earlier, recordings)
        return with_step(taught(earlier, examples, notify, insist=insist), earlier, step)

    if base and not classifier and not is_population(base):
        classifier, settings = base.classifier, settings or base.settings
        if classifier != DEFAULT:
            notify(Notice(f"Using the classifier {classifier!r}, as the base does."))
    classifier, settings, rectified = classifier or DEFAULT, settings or {}, recordings[0].rectified
    if earlier and _can_grow(earlier, examples, filters, rectified):
        grown = taught(earlier, examples, notify, insist=insist, classifier=(classifier, settings))
        sessions = len({clip.session for clip in clips_of(earlier)})
        notify(Notice(f"Added to the {sessions} earlier session{'s' * (sessions > 1)} that the model keeps."))
        return with_step(reported(grown), earlier, "added calibration")

    plugin, imputed = registry.create("classifier", classifier, settings), standard.imputable(examples.gestures, base)
    plugin.listen(notify)
    model = _first_model(Trainer(plugin, classifier, settings, base, rectified, imputed), examples)
    model = replace(model, filters=tuple(filters), facts={**model.facts, NAMES: list(recordings[0].channel_names)})
    return with_step(with_clips(model, cut(examples)), None, "calibration")


def _first_model(trainer: Trainer, examples: Examples) -> Model:
    """With no earlier model to compare, the gate asks only that a gesture was made."""
    if trainer.imputed and not trainer.plugin.learns_imputed:
        raise MyowireError(
            f"The classifier {trainer.name!r} cannot learn gestures that were not recorded. Leave out --classifier, "
            f"or record {', '.join(standard.GESTURES)}."
        )
    model = trainer(examples)
    stats = ClassStats.of(model)
    missed = not_made(dict(zip(examples.gestures, stats.means, strict=False)), least_rise=CLEAR_RISE)
    if len(missed) == len(examples.gestures) - 1:
        raise no_gesture(missed)
    if trainer.imputed and was_fidgeting(examples, stats.features, standard.GESTURES[0]):
        raise no_gesture(standard.GESTURES[:1])
    return with_report(model, examples, trainer if trainer.plugin.trains_quickly else None)


def _is_all_rest(recording: Recording) -> bool:
    return recording.labels is not None and set(recording.labels) - {""} == {REST}


def _short_lesson(examples: Examples, earlier: Model, classifier: str | None) -> str:
    """Its name, if the examples are too few for a calibration of their own."""
    new = [name for name in examples.gestures if name not in earlier.gestures]
    if new and len(examples.gestures) == 2 < len(earlier.gestures):
        error = unknown("gesture to refit from", new[0], earlier.gestures[1:])
        raise MyowireError(f"{error} If it is a new one, add it with `myowire gestures add`.")
    is_whole = len(examples.gestures) == len(earlier.gestures)
    is_brief = np.bincount(examples.labels[examples.labels > 0]).max() <= WARM_UP_S * examples.rate_hz
    keeps_classifier = classifier in (None, earlier.classifier)
    if new or (is_whole and not (is_brief and keeps_classifier)):
        return ""
    if not keeps_classifier:
        raise MyowireError(
            f"A refit keeps the classifier {earlier.classifier!r}. To use {classifier!r}, record every gesture."
        )
    return "warm-up" if is_whole else "refit"


def _can_grow(earlier: Model, examples: Examples, filters: Sequence[FilterSpec], rectified: bool) -> bool:
    """Whether it keeps signal of the same kind, with a gesture in common by which to tell how the band has turned."""
    same_kind = tuple(filters) == earlier.filters and rectified == bool(earlier.facts.get("rectified"))
    return same_kind and any(name in earlier.gestures for name in examples.gestures[1:]) and bool(clips_of(earlier))
