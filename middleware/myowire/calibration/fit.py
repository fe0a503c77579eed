"""Calibration from recordings: a new model, or one that grows from the wearer's earlier one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from myowire import registry
from myowire.api.classifier import Examples
from myowire.calibration.clips import clips_of, cut, with_clips
from myowire.calibration.gathering import gather, with_envelopes_known
from myowire.calibration.growing import Notify, examples_for, grow, refit, reported, silently
from myowire.calibration.history import with_step
from myowire.calibration.personal import DEFAULT, train_model
from myowire.calibration.population import standard
from myowire.calibration.report import with_report
from myowire.errors import MyowireError, unknown
from myowire.events import Notice
from myowire.models import Model
from myowire.models.channels import NAMES, names_in
from myowire.recordings import Recording
from myowire.signal.filtering import FilterSpec, filter_recording
from myowire.util.threads import one_thread


@one_thread()
def calibrate(
    recordings: Sequence[Recording],
    classifier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    base: Model | None = None,
    filters: Sequence[FilterSpec] = (),
    notify: Notify = silently,
) -> Model:
    """A personal model. `notify` gets each Notice.

    `base` is a classifier's pretrained base, a population's weights, or the wearer's earlier model. The last grows by
    these recordings, and if they hold only some of its gestures, those refit it. `classifier` is by default the base's,
    or DEFAULT.
    """
    earlier = base if base and base.kind == "personal" else None
    names = (names_in(earlier) if earlier else ()) or next((each.channel_names for each in recordings), ())
    recordings = with_envelopes_known([recording.in_order_of(names) for recording in recordings])
    if earlier:
        filters = filters or earlier.filters
        examples = examples_for(replace(earlier, filters=tuple(filters)), recordings, notify)
    else:
        examples = gather([filter_recording(recording, filters) for recording in recordings], notify)
    rectified = recordings[0].rectified
    if earlier and _is_refit(examples, earlier):
        _check_refit(earlier, rectified, classifier)
        return with_step(refit(earlier, examples, notify), earlier, "refit")
    if base and not classifier and base.classifier != DEFAULT:
        classifier, settings = base.classifier, settings or base.settings
        notify(Notice(f"Using the classifier {classifier!r}, as the base does."))
    classifier, settings = classifier or DEFAULT, settings or {}
    if earlier and _can_grow(earlier, examples, filters, rectified):
        grown = grow(earlier, examples, notify, (classifier, settings))
        return with_step(reported(grown), earlier, "added calibration")
    guessed = standard.guessable(examples.gestures, base)
    if classifier != DEFAULT and guessed:
        raise MyowireError(
            f"Only the classifier {DEFAULT!r} can learn gestures that were not recorded. Leave out --classifier, "
            f"or record {', '.join(standard.GESTURES)}."
        )
    trainer = registry.create("classifier", classifier, settings)
    trainer.listen(notify)

    def train(examples: Examples) -> Model:
        return replace(train_model(trainer, classifier, examples, base, rectified, guessed), settings=settings)

    model = with_report(train(examples), examples, train if classifier == DEFAULT else None)  # others take too long
    model = replace(model, filters=tuple(filters), facts={**model.facts, NAMES: list(recordings[0].channel_names)})
    return with_step(with_clips(model, cut(examples)), None, "calibration")


def _is_refit(examples: Examples, earlier: Model) -> bool:
    new = [name for name in examples.gestures if name not in earlier.gestures]
    if new and len(examples.gestures) == 2 < len(earlier.gestures):
        error = unknown("gesture to refit from", new[0], earlier.gestures[1:])
        raise MyowireError(f"{error} If it is a new one, add it with `myowire gestures add`.")
    return not new and len(examples.gestures) < len(earlier.gestures)


def _check_refit(earlier: Model, rectified: bool, classifier: str | None) -> None:
    if rectified != bool(earlier.facts.get("rectified")):
        raise MyowireError(
            "Of the recording and the model, one is for raw EMG and the other for a rectified envelope. "
            "Record in the mode that the model was calibrated in."
        )
    if classifier not in (None, earlier.classifier):
        raise MyowireError(
            f"A refit keeps the classifier {earlier.classifier!r}. To use {classifier!r}, record every gesture."
        )


def _can_grow(earlier: Model, examples: Examples, filters: Sequence[FilterSpec], rectified: bool) -> bool:
    """Whether it keeps signal of the same kind, with a gesture in common by which to tell how the band has turned."""
    same_kind = tuple(filters) == earlier.filters and rectified == bool(earlier.facts.get("rectified"))
    return same_kind and any(name in earlier.gestures for name in examples.gestures[1:]) and bool(clips_of(earlier))
