"""Replays signal through a recogniser, and reads the presses from its events."""

import numpy as np

from myowire.events import GestureEnd, GestureStart
from myowire.gestures import Recogniser


def replay(model, *parts, **options):
    """The events of these arrays or recordings, end to end."""
    samples = np.concatenate([getattr(part, "samples", part) for part in parts])
    return list(Recogniser(model, "onnxruntime", **options).push(samples))


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def pressed(events):
    return [event.gesture for event in only(GestureStart, events)]


def spans(events):
    """Each press's time down and time up."""
    return [(down.t, up.t) for down, up in zip(only(GestureStart, events), only(GestureEnd, events), strict=True)]
