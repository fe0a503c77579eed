"""A model that grows: each session's clips join those that it keeps, and it is trained again on them all.

The kept clips are first turned to how the band sits now. What differs between days thus enters the covariance.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from myowire import registry
from myowire.api.classifier import Examples
from myowire.calibration.clips import Clip, clips_of, cut, join, reordered, thinned, with_clips
from myowire.calibration.feature_classifier import FeatureClassifier
from myowire.calibration.gathering import gather
from myowire.calibration.history import with_step
from myowire.calibration.personal import DEFAULT, train_model
from myowire.calibration.population import standard
from myowire.calibration.population.weights import population_for
from myowire.calibration.refit import describe_fit, fit_of, not_made, refitted
from myowire.calibration.report import with_report
from myowire.calibration.thresholds import check_units
from myowire.errors import MyowireError
from myowire.events import REST, Event, Notice
from myowire.models import Model
from myowire.models.channels import names_in
from myowire.models.shadowing import merged
from myowire.recordings import Recording
from myowire.signal.filtering import filter_recording

Notify = Callable[[Event], object]

REPORT = "report"  # the fact's name
REPORTED_S = 45.0  # of each gesture's clips
KEEPS_NO_SIGNAL = (
    "This model keeps none of its signal. Calibrate once more with every gesture, "
    "or give `myowire calibrate` the recording that it was made from."
)


def silently(event: Event) -> None:
    """Tells nobody."""


def examples_for(model: Model, recordings: Sequence[Recording], notify: Notify) -> Examples:
    """More examples for this model: checked against it, and through its filters."""
    for recording in recordings:
        model.check_signal(recording.name or "The recording", recording.channels, recording.rate_hz)
    recordings = [replace(recording, rate_hz=recording.rate_hz or model.rate_hz) for recording in recordings]
    recordings = [filter_recording(each.in_order_of(names_in(model)), model.filters) for each in recordings]
    examples = gather(recordings, notify)
    check_units(examples, model)
    return examples


def refit(model: Model, examples: Examples, notify: Notify) -> Model:
    """The model for the band as it now sits, from some of its gestures. A neural classifier is not trained again."""
    kept = clips_of(model)
    new = _made(cut(examples, _next_session(kept)), model, notify)
    model = refitted(model, join(new, model.rate_hz))
    describe_fit(model, notify)
    if not kept:
        return model
    order = fit_of(model).order
    if isinstance(registry.create("classifier", model.classifier, model.settings), FeatureClassifier):
        return retrained(model, [*reordered(kept, order), *new], notify)
    return with_clips(model, [*kept, *reordered(new, order.argsort())])


def grow(model: Model, examples: Examples, notify: Notify, classifier: tuple[str, Mapping[str, Any]]) -> Model:
    """The model with another calibration added, trained as this classifier with these settings."""
    kept = clips_of(model)
    new = _made(cut(examples, _next_session(kept)), model, notify)
    order = fit_of(refitted(model, join(new, model.rate_hz))).order
    sessions = len({clip.session for clip in kept})
    notify(Notice(f"Added to the {sessions} earlier session{'s' * (sessions > 1)} that the model keeps."))
    return retrained(model, [*reordered(kept, order), *new], notify, classifier=classifier)


def learn_from_practice(model: Model, recording: Recording, notify: Notify = silently) -> Model:
    """The model after a practice round, whose labels are its prompts. A prompt that got no answer is left out."""
    examples = examples_for(model, [recording], notify)
    clips = cut(examples)
    rests = [clip for clip in clips if clip.gesture == REST]
    answered = [clip for clip in clips if clip.gesture != REST and _is_answered(clip, model)]
    if not answered:
        raise MyowireError("No gesture was made at any prompt, so the model is as it was.")
    examples = join(sorted([*rests, *answered], key=lambda clip: clip.start), model.rate_hz)
    learnt = refit(model, examples, silently)
    prompts = f"{len(answered)} of {len(clips) - len(rests)} prompts"
    notify(Notice(f"Learnt from {prompts}." if clips_of(model) else f"Refitted from {prompts}. {KEEPS_NO_SIGNAL}"))
    return with_step(learnt, model, "practice")


def retrained(
    model: Model,
    clips: Sequence[Clip],
    notify: Notify,
    *,
    without: str = "",
    classifier: tuple[str, Mapping[str, Any]] | None = None,
) -> Model:
    """The model trained on these clips, which are as the band sits now. Gestures that have none stay guessed."""
    examples = join(clips, model.rate_hz, model.gestures)
    guessed = [name for name in model.gestures if name not in (*examples.gestures, without)]
    name, settings = classifier or (model.classifier, model.settings)
    trainer = registry.create("classifier", name, settings)
    guessable = standard.guessable(examples.gestures, population_for(model))
    if set(guessed) - set(guessable if isinstance(trainer, FeatureClassifier) else ()):
        raise MyowireError(
            f"The model has no recording of {' or '.join(guessed)}, and could no longer guess. Redo or drop that first."
        )
    trainer.listen(notify)
    trained = train_model(trainer, name, examples, model, bool(model.facts.get("rectified")), guessed)
    facts = merged(trained.facts, {REPORT: model.facts.get(REPORT)})
    trained = replace(trained, settings=settings, filters=model.filters, facts=facts)
    latest = [clip for clip in clips if clip.session == clips[-1].session]
    shown = {clip.gesture for clip in latest} - {REST}
    if shown and shown != set(examples.gestures[1:]):
        trained = refitted(trained, join(latest, model.rate_hz))  # the other gestures have moved as these have
    return with_clips(trained, clips)


def reported(model: Model) -> Model:
    """The model with a new report, on the newest of its clips."""
    if not (clips := clips_of(model)):
        return model
    examples = join(thinned(clips, REPORTED_S * model.rate_hz), model.rate_hz, model.gestures)
    guessed = [name for name in model.gestures if name not in examples.gestures]

    def train(examples: Examples) -> Model:
        trainer = registry.create("classifier", DEFAULT, model.settings)
        return train_model(trainer, DEFAULT, examples, model, bool(model.facts.get("rectified")), guessed)

    unreported = {name: value for name, value in model.facts.items() if name != REPORT}
    judged = replace(model, facts=unreported, filters=())  # the clips are filtered already
    judged = with_report(judged, examples, train if model.classifier == DEFAULT else None)
    return replace(judged, filters=model.filters)


def _next_session(clips: Sequence[Clip]) -> int:
    return clips[-1].session + 1 if clips else 0


def _made(clips: list[Clip], model: Model, notify: Notify) -> list[Clip]:
    """The clips without those of a gesture that was not made. Refuses them if none was."""
    missed = not_made(clips, model)
    made = [clip for clip in clips if clip.gesture not in missed]
    if all(clip.gesture == REST for clip in made):
        raise no_gesture(missed)
    if missed:
        notify(Notice(f"Left out {', '.join(missed)}: the signal hardly rose above rest."))
    return made


def no_gesture(cued: Sequence[str]) -> MyowireError:
    """The refusal of a recording in which these were cued, and nothing happened."""
    return MyowireError(
        f"No gesture was made: during {', '.join(cued)} the signal hardly rose above rest. The model is as it was. "
        "Record again: relax, hold the gesture firmly while it is cued, and relax."
    )


def _is_answered(clip: Clip, model: Model) -> bool:
    try:
        return not not_made([clip], model)
    except MyowireError:  # it was cut short
        return False
