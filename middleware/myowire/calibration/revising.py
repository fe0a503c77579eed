"""Redo, add or drop one gesture of a model, and keep the others.

The band is taken to sit as it did at the model's last step, unless the recording also holds a gesture that shows how
it has moved. The gesture that is being redone cannot show that, since it may be made differently on purpose.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from myowire.calibration.clips import Clip, clips_of, cut, join, reordered
from myowire.calibration.gathering import with_envelopes_known
from myowire.calibration.growing import KEEPS_NO_SIGNAL, Notify, examples_for, no_gesture, reported, retrained, silently
from myowire.calibration.history import with_step
from myowire.calibration.refit import fit_of, not_made, refitted
from myowire.errors import MyowireError, unknown
from myowire.events import PAIR, REST
from myowire.models import Model
from myowire.recordings import Recording


def redo_gesture(model: Model, gesture: str, recordings: Sequence[Recording], notify: Notify = silently) -> Model:
    """The model with all that it knew of this gesture replaced by these recordings, which hold it and rest."""
    check_revision(model, "redo", gesture)
    return with_step(_with_gesture(model, gesture, recordings, notify), model, f"redo {gesture}")


def add_gesture(model: Model, gesture: str, recordings: Sequence[Recording], notify: Notify = silently) -> Model:
    """The model with one more gesture, from recordings that hold it and rest."""
    check_revision(model, "add", gesture)
    return with_step(_with_gesture(model, gesture, recordings, notify), model, f"add {gesture}")


def drop_gesture(model: Model, gesture: str, notify: Notify = silently) -> Model:
    """The model without this gesture."""
    check_revision(model, "drop", gesture)
    clips = reordered(_others(model, gesture), fit_of(model).order)
    if all(clip.gesture == REST for clip in clips):
        raise MyowireError(f"The model's other gestures are guessed from {gesture}. Redo one of them first.")
    return with_step(reported(retrained(model, clips, notify, without=gesture)), model, f"drop {gesture}")


def check_revision(model: Model, action: str, gesture: str) -> None:
    """Refuses to `redo`, `add` or `drop` what cannot be, before anything is recorded."""
    if model.kind != "personal":
        raise MyowireError("This is a base model, not a person's. Make yours with `myowire calibrate --base`.")
    if not clips_of(model):
        raise MyowireError(f"Cannot {action} {gesture}. {KEEPS_NO_SIGNAL}")
    if action == "add" and (gesture in model.gestures or not gesture):
        raise MyowireError(f"{gesture!r} is no new name. Choose another, or redo the gesture that has it.")
    if action != "add" and gesture not in model.gestures[1:]:
        raise unknown("gesture", gesture, model.gestures[1:])
    if action == "drop" and len(model.gestures) == 2:
        raise MyowireError(f"{gesture} is the model's only gesture. Add another first.")
    pairs = [name for name in model.gestures if PAIR in name and name != gesture and gesture in model.parts(name)]
    if action == "drop" and pairs:
        raise MyowireError(f"{gesture} is part of {', '.join(pairs)}. Drop that first.")


def guessed_gestures(model: Model) -> list[str]:
    """Those that come from the standard model, and have never been recorded."""
    recorded = {clip.gesture for clip in clips_of(model)}
    return [name for name in model.gestures[1:] if name not in recorded] if recorded else []


def _others(model: Model, gesture: str) -> list[Clip]:
    return [clip for clip in clips_of(model) if clip.gesture != gesture]


def _with_gesture(model: Model, gesture: str, recordings: Sequence[Recording], notify: Notify) -> Model:
    examples = examples_for(model, recordings, notify)
    if gesture not in examples.gestures:
        raise MyowireError(f"No sample is labelled {gesture!r}. The labels are {', '.join(examples.gestures)}.")
    if with_envelopes_known(recordings)[0].rectified != bool(model.facts.get("rectified")):
        raise MyowireError("Only one of the recording and the model is for a rectified envelope. Record as before.")
    session = clips_of(model)[-1].session
    new = [clip for clip in cut(examples, session) if clip.gesture in (*model.gestures, gesture)]
    if gesture in (missed := not_made(new, model, as_before=False)):
        raise no_gesture([gesture])
    new = [clip for clip in new if clip.gesture not in missed]
    landmarks, placed = [clip for clip in new if clip.gesture != gesture], model
    if any(clip.gesture != REST for clip in landmarks):
        placed = refitted(model, join(landmarks, model.rate_hz))
        new = [replace(clip, session=session + 1) for clip in new]
    return reported(retrained(model, [*reordered(_others(model, gesture), fit_of(placed).order), *new], notify))
