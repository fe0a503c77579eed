"""The simulated calibration and play that classifiers and detectors are checked on."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from myowire.app.demo import simulated_recording
from myowire.errors import MyowireError
from myowire.events import Event
from myowire.gestures import Recogniser
from myowire.recordings import Recording
from myowire.signal.spans import STEP_S
from myowire.testing.calls import expect

GESTURES = ("rest", "flexion", "extension", "fist")
SCRIPT = "rest:2 flexion:2 rest:2 extension:2 rest:2 fist:2 rest:2"


def recordings(channels: int, rate_hz: float) -> tuple[Recording, Recording]:
    """A calibration and a play."""
    calibration = simulated_recording(f"{SCRIPT} {SCRIPT}", channels=channels, rate_hz=rate_hz, seed=1, reaction_s=0)
    return calibration, simulated_recording(SCRIPT, channels=channels, rate_hz=rate_hz, seed=2, reaction_s=0)


def play(recogniser: Recogniser, samples: np.ndarray, rate_hz: float) -> list[Event]:
    """The events of these samples. The first second's steps must keep up with the signal."""
    events: list[Event] = []
    recogniser.bus.subscribe(Event, events.append)
    began = time.thread_time()
    recogniser.push(samples[: round(rate_hz)])
    steps = len({event.t for event in events})
    expect(time.thread_time() - began < steps * STEP_S, f"A step must take less than {1000 * STEP_S:g} ms to keep up.")
    recogniser.push(samples[round(rate_hz) :])
    return events.copy()


def mishandled(samples: np.ndarray) -> np.ndarray:
    """The signal with the band turned by one electrode, which is dead for the second half."""
    turned = np.roll(samples, 1, axis=1)
    turned[len(turned) // 2 :, 0] = 0
    return turned


@contextmanager
def as_failures() -> Iterator[None]:
    """What would end a command fails the test."""
    try:
        yield
    except MyowireError as error:
        raise AssertionError(str(error)) from error
