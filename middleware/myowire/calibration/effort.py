"""Fits a gesture's effort to how lightly and how firmly its wearer likes to make it."""

from dataclasses import replace

import numpy as np

from myowire.errors import MyowireError, unknown
from myowire.events import Effort
from myowire.gestures import recognise
from myowire.gestures.effort import LIGHT, RANGES, effort_ranges
from myowire.models import Model
from myowire.models.channels import names_in
from myowire.recordings import Recording
from myowire.signal.spans import STEP_S

LABELS = ("light", "firm")
SETTLE_S = 1.0  # after each cue, which people follow late
MIN_HOLD_S = 1.0
MIN_RATIO = 1.4  # of firm to light: any nearer, and a hold's own jitter would span most of the range
_TOP_LEVEL = 8.0


def check_gesture(model: Model, gesture: str) -> None:
    """Refuses a gesture that has no effort of its own in this model."""
    known = [name for name in model.gestures[1:] if len(model.parts(name)) == 1]
    if gesture not in known:
        raise unknown("gesture", gesture, known)


def calibrate_effort(model: Model, gesture: str, recording: Recording) -> Model:
    """The model with this gesture's range from the holds labelled `light` and `firm`. Its presses do not change."""
    check_gesture(model, gesture)
    model.check_signal(recording.name or "The signal", recording.channels, recording.rate_hz)
    if recording.labels is None or not set(LABELS) <= set(recording.labels):
        raise MyowireError(f"{recording.name or 'The signal'} needs a hold labelled light, and one labelled firm.")
    samples = recording.in_order_of(names_in(model)).samples
    events = recognise(_with_range(model, gesture, LIGHT * _TOP_LEVEL, _TOP_LEVEL), samples)
    efforts = [event for event in events if isinstance(event, Effort) and event.gesture == gesture]
    rows = np.array([round(effort.t * model.rate_hz) - 1 for effort in efforts], int)
    levels = _TOP_LEVEL * np.array([effort.strength for effort in efforts])
    cues, settled = recording.labels[rows], recording.labels[np.maximum(0, rows - round(SETTLE_S * model.rate_hz))]
    light, firm = (_median(levels[(cues == label) & (settled == label)], label, gesture) for label in LABELS)
    if firm <= MIN_RATIO * light:
        raise MyowireError(
            f"The firm {gesture} was only {firm / (light or 1):.1f} times as strong as the light one, so the model is "
            f"unchanged. Make them differ by at least {MIN_RATIO:g} times."
        )
    return _with_range(model, gesture, round(light, 3), round(firm, 3))


def _median(levels: np.ndarray, label: str, gesture: str) -> float:
    if len(levels) * STEP_S < MIN_HOLD_S:
        remedy = "a little more firmly" if label == "light" else "with the rest of the hand as in calibration"
        raise MyowireError(
            f"The {label} {gesture} was not recognised for long enough, so the model is unchanged. "
            f"Hold it for the whole cue, {remedy}."
        )
    return float(np.median(levels))


def _with_range(model: Model, gesture: str, light: float, firm: float) -> Model:
    ranges = {name: list(levels) for name, levels in effort_ranges(model).items()}
    return replace(model, facts={**model.facts, RANGES: ranges | {gesture: [light, firm]}})
