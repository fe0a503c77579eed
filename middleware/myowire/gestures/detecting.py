"""The detector stage: from each Frame and its Prediction to GestureStart, Effort and GestureEnd."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from myowire.api.detector import Detector
from myowire.bus import Bus
from myowire.errors import MyowireError, blaming
from myowire.events import (
    REST,
    Effort,
    Event,
    Fault,
    Frame,
    GestureConfirmed,
    GestureEnd,
    GestureStart,
    Notice,
    Prediction,
)
from myowire.gestures.effort import EffortMeter, effort_ranges
from myowire.models import Model

DEFAULT_DETECTOR = "learned"
DEFAULT_SENSITIVITY = 0.5
CONFIRMATION_S = 1.0  # how long after its end a gesture may yet be confirmed

T = TypeVar("T")
Sensitivity = float | Mapping[str, float]
"""One for all gestures, or each one's own."""


class DetectorStage:
    """Runs one band's detector. Whatever that does, a fault ends every gesture and a doubtful frame begins none."""

    def __init__(self, name: str, detector: Detector, model: Model, sensitivity: Sensitivity, band: str = "") -> None:
        self._name, self._detector, self._band = name, detector, band
        self._gestures, self._parts = model.gestures, {name: model.parts(name) for name in model.gestures}
        self._held: dict[str, EffortMeter] = {}
        self._effort_ranges = effort_ranges(model)
        self._unconfirmed: dict[str, float] = {}  # with when each was last held
        self._first: Frame | None = None
        self._frame: Frame | None = None
        self._emitted: list[Event] = []
        detector.listen(self._emitted.append)
        self._model = model
        self._sensitivity = self._by_gesture(sensitivity)
        detector.load(model, self._sensitivity)
        detector.reset()

    def subscribe(self, bus: Bus) -> None:
        """Starts to follow the band's events."""
        self._effort_is_heard = partial(bus.is_heard, Effort, self._band)
        bus.subscribe(Frame, self._keep, self._band)
        bus.subscribe(Prediction, self._step, self._band)
        bus.subscribe(Fault, lambda fault: None if fault.output else self.release(fault.t), self._band)

    def try_out(self, frame: Frame, prediction: Prediction) -> None:
        """One step that leaves no trace, with the detector's own exceptions."""
        self._first = frame
        self._wanted(frame, prediction)
        self._detector.reset()
        self._emitted.clear()

    def release(self, t: float) -> Iterator[Event]:
        """Ends every gesture, and has the detector start afresh."""
        self._unconfirmed.clear()
        yield from self._end_all_but((), t)
        self._ask(self._detector.reset)

    def tune(self, sensitivity: Sensitivity, t: float) -> Iterator[Event]:
        """Loads the detector again if the sensitivity has changed, which ends every gesture."""
        if (wanted := self._by_gesture(sensitivity)) != self._sensitivity:
            self._sensitivity = wanted
            self._ask(self._detector.load, self._model, wanted)
            yield from self.release(t)

    def _by_gesture(self, sensitivity: Sensitivity) -> dict[str, float]:
        if isinstance(sensitivity, Mapping):
            return {name: sensitivity.get(name, DEFAULT_SENSITIVITY) for name in self._gestures[1:]}
        return dict.fromkeys(self._gestures[1:], sensitivity)

    def _keep(self, frame: Frame) -> None:
        self._frame = frame

    def _step(self, prediction: Prediction) -> Iterator[Event]:
        frame, self._frame = self._frame, None
        if frame is None:  # some other plugin emitted this prediction
            return
        wanted = self._ask(self._wanted, frame, prediction)
        if wanted != self._held.keys():
            yield from self._end_all_but(wanted, frame.t)
            if not frame.doubtful:
                yield from self._begin(wanted, frame)
        if self._unconfirmed:
            yield from self._confirm(frame)
        if self._held and self._effort_is_heard():
            for gesture, meter in self._held.items():
                yield Effort(gesture, meter.measure(frame.features), t=frame.t, band=self._band)
        while self._emitted:
            if isinstance(notice := self._emitted.pop(0), Notice):
                yield replace(notice, t=frame.t, band=self._band)

    def _wanted(self, frame: Frame, prediction: Prediction) -> set[str]:
        names = self._detector.step(frame, prediction)
        if names is None or isinstance(names, str) or not self._parts.keys() >= (wanted := set(names)):
            raise MyowireError(
                f"The detector {self._name!r} gave {names!r:.80}, not a collection of the model's gestures, "
                f"such as {[self._gestures[1]]} or []. Fix or upgrade it."
            )
        return wanted and {part for name in wanted for part in self._parts[name] if part != REST}

    def _confirm(self, frame: Frame) -> Iterator[GestureConfirmed]:
        for gesture in [*self._unconfirmed]:
            if gesture in self._held:
                self._unconfirmed[gesture] = frame.t
            if frame.t - self._unconfirmed[gesture] > CONFIRMATION_S:
                del self._unconfirmed[gesture]
            elif not frame.doubtful and self._ask(self._detector.confirms, gesture):
                del self._unconfirmed[gesture]
                yield GestureConfirmed(gesture, t=frame.t, band=self._band)

    def _ask(self, method: Callable[..., T], *arguments: object) -> T:
        try:
            return method(*arguments)
        except (Exception, SystemExit):
            with blaming("detector", self._name):  # entered only now, since entering is slow
                raise

    def _end_all_but(self, wanted: Collection[str], t: float) -> Iterator[GestureEnd]:
        for gesture in [gesture for gesture in self._held if gesture not in wanted]:
            del self._held[gesture]
            yield GestureEnd(gesture, t=t, band=self._band)

    def _begin(self, wanted: Collection[str], frame: Frame) -> Iterator[GestureStart]:
        self._first = self._first or frame
        for index, gesture in enumerate(self._gestures):
            if gesture in wanted and gesture not in self._held:
                means, unknown = self._first.adaptation.means, frame.adaptation.unknown
                self._held[gesture] = EffortMeter(means, index, unknown, *self._effort_ranges.get(gesture, ()))
                self._unconfirmed[gesture] = frame.t
                yield GestureStart(gesture, t=frame.t, band=self._band)
