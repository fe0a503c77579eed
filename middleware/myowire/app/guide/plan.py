"""What a calibration records. It is made of trials that are all equally long, and each stands by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from myowire.errors import MyowireError
from myowire.events import REST

TRIAL_S = 10
MAX_GESTURES = 12
REFIT_GESTURE = "extension"


@dataclass(frozen=True)
class Phase:
    """Part of a trial, in which the wearer is asked for `label`."""

    name: str
    label: str
    samples: int


@dataclass(frozen=True)
class Plan:
    """A round is one trial of rest and one of each gesture. A refit is a single trial, whose own rest is enough."""

    gestures: tuple[str, ...]
    rounds: int = 1
    refit: bool = False

    @property
    def trials(self) -> tuple[str, ...]:
        """Each trial's gesture, in order."""
        return self.gestures if self.refit else (REST, *self.gestures) * self.rounds

    @property
    def seconds(self) -> int:
        """How long the recording takes."""
        return TRIAL_S * len(self.trials)

    def missing(self, recorded: Iterable[str]) -> list[str]:
        """The trials that are still to do."""
        trials = list(self.trials)
        for gesture in recorded:
            if gesture in trials:
                trials.remove(gesture)
        return trials


def refit_plan(gestures: Sequence[str]) -> Plan:
    """The plan for somebody whose earlier model knows these gestures."""
    known = [gesture for gesture in gestures if gesture != REST]
    return Plan((REFIT_GESTURE if REFIT_GESTURE in known else known[0],), refit=True)


def phases(gesture: str, rate_hz: float) -> list[Phase]:
    """One trial. The rest after a hold matters: it teaches the model what letting go looks like."""
    second = round(rate_hz)
    if gesture == REST:
        return [Phase("move", REST, TRIAL_S * second)]
    return [Phase("ready", REST, 3 * second), Phase("hold", gesture, 5 * second), Phase("relax", REST, 2 * second)]


def labels(gesture: str, rate_hz: float) -> np.ndarray:
    """The label of each sample of a trial."""
    parts = phases(gesture, rate_hz)
    return np.repeat([phase.label for phase in parts], [phase.samples for phase in parts])


def gesture_names(names: Iterable[str]) -> tuple[str, ...]:
    """The user's list, tidied and checked."""
    tidy = tuple(dict.fromkeys(name for name in map(str.strip, names) if name and name.casefold() != REST))
    if not 0 < len(tidy) <= MAX_GESTURES:
        raise MyowireError(f"Choose from 1 to {MAX_GESTURES} gestures besides rest, such as fist,flexion,extension.")
    return tidy
