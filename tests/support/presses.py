"""Replays signal through a recogniser, and reads the presses from its events."""

import numpy as np

from myowire.events import Event, Frame, GestureEnd, GestureStart, Samples
from myowire.gestures import Recogniser, recognise


def replay(model, *parts, **options):
    """The events of these arrays or recordings, end to end."""
    samples = np.concatenate([getattr(part, "samples", part) for part in parts])
    return recognise(model, samples, "onnxruntime", **options)


def listening(model, **options):
    """A recogniser, and the list that its events go to."""
    recogniser, events = Recogniser(model, "onnxruntime", **options), []
    recogniser.bus.subscribe(Event, lambda event: None if isinstance(event, Samples | Frame) else events.append(event))
    return recogniser, events


def replay_chunks(model, chunks, **options):
    recogniser, events = listening(model, **options)
    for chunk in chunks:
        recogniser.push(chunk)
    return events


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def pressed(events):
    return [event.gesture for event in only(GestureStart, events)]


def spans(events):
    """Each press's time down and time up."""
    return [(down.t, up.t) for down, up in zip(only(GestureStart, events), only(GestureEnd, events), strict=True)]
