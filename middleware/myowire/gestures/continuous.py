"""The stage of continuous values: the wrist's directions, and any that the classifier gives."""

from collections.abc import Iterator
from functools import partial

from myowire.api.classifier import Classifier
from myowire.bus import Bus
from myowire.errors import MyowireError, blaming
from myowire.events import Continuous, Frame, Prediction
from myowire.models import Model
from myowire.signal.wrist import Wrist


class ContinuousStage:
    """Publishes one band's values after each prediction, unless all are 0 and were before. `names` lists them."""

    def __init__(self, classifier: Classifier, model: Model, frame: Frame, prediction: Prediction) -> None:
        """The frame and its prediction are a trial, which shows the names."""
        self._classifier, self._name, self._wrist = classifier, model.classifier, Wrist(model)
        self._frame: Frame | None = None
        self._moving = False
        self._own_names = set(classifier.predict_continuous(frame, prediction))
        self.names = tuple(self._values(frame, prediction))

    def subscribe(self, bus: Bus, band: str) -> None:
        """Starts to follow the band's events."""
        self._is_heard = partial(bus.is_heard, Continuous, band)
        if self.names:
            bus.subscribe(Frame, self._keep, band)
            bus.subscribe(Prediction, self._step, band)

    def _keep(self, frame: Frame) -> None:
        self._frame = frame

    def _step(self, prediction: Prediction) -> Iterator[Continuous]:
        """A generator, so that it runs after the step's presses have gone out."""
        frame, self._frame = self._frame, None
        if frame and (self._own_names or self._is_heard()):  # with no frame, another plugin emitted this prediction
            values = self._values(frame, prediction)
            was_moving, self._moving = self._moving, any(values.values())
            if self._moving or was_moving:
                yield Continuous(values, t=frame.t, band=frame.band)

    def _values(self, frame: Frame, prediction: Prediction) -> dict[str, float]:
        values = self._wrist.measure(frame, prediction)
        if self._own_names:
            with blaming("classifier", self._name):
                given = self._classifier.predict_continuous(frame, prediction)
                own = {name: float(value) for name, value in given.items()}
            if own.keys() != self._own_names or not all(-1 <= value <= 1 for value in own.values()):
                raise MyowireError(
                    f"The classifier {self._name!r} gave the continuous values {own!r:.120}. It must give the same "
                    "names at each step, with values from -1 to 1. Fix or upgrade it."
                )
            values |= own
        return values
