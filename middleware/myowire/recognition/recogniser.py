"""Cuts one band's stream into windows, classifies them, and finds where gestures start and end."""

from collections.abc import Iterator

import numpy as np

from myowire.errors import MyowireError
from myowire.events import Event, Fault, GestureEnd, GestureStart, Prediction, Recovered
from myowire.models import Model
from myowire.plugins import registry
from myowire.recognition.hysteresis import Hysteresis
from myowire.runtimes import open_graph

STEP_S = 0.025


class Recogniser:
    """It has no clock, and its events do not depend on how the samples are cut into chunks."""

    def __init__(
        self,
        model: Model,
        runtime: str = "auto",
        *,
        sensitivity: float | None = None,
        adapt: bool = True,
        band: str = "",
    ) -> None:
        self._model, self._band = model, band
        graph = open_graph(model, runtime)
        self.runtime = graph.runtime
        self._classifier = registry.create("classifier", model.classifier, model.settings)
        self._classifier.load(model, graph)
        self._step = max(1, round(STEP_S * model.rate_hz))
        self._window = np.zeros((model.channels, model.window), np.float32)
        self._seen = self._fresh = self._held = 0
        self._stage = Hysteresis()
        self._faulty = False

    @property
    def t(self) -> float:
        """Stream time: the samples seen, divided by the rate."""
        return self._seen / self._model.rate_hz

    def push(self, values: np.ndarray) -> Iterator[Event]:
        """The events that this chunk, shaped (samples, channels), leads to."""
        while len(values):
            piece, values = np.split(values, [self._step - self._seen % self._step])
            self._window = np.hstack([self._window, piece.T])[:, -self._model.window :]
            self._seen += len(piece)
            self._fresh += len(piece)
            if self._seen % self._step == 0 and self._fresh >= self._model.window:
                yield from self._decide()

    def interrupt(self) -> Iterator[Event]:
        """Ends the held gesture after a Fault, and forgets the signal from before it. Recovered follows in time."""
        self._faulty, self._fresh, self._stage = True, 0, Hysteresis()
        yield from self._hold(0)

    def _decide(self) -> Iterator[Event]:
        if not np.isfinite(self._window).all():
            if not self._faulty:
                yield Fault("The signal holds values that are not numbers.", t=self.t, band=self._band)
            yield from self.interrupt()
            return
        probabilities = np.asarray(self._classifier.predict(self._window))
        if probabilities.shape != (len(self._model.gestures),) or not np.isfinite(probabilities).all():
            raise MyowireError(
                f"The classifier {self._model.classifier!r} did not give a probability for each gesture."
            )
        if self._faulty:
            self._faulty = False
            yield Recovered(t=self.t, band=self._band)
        chances = dict(zip(self._model.gestures, probabilities.tolist(), strict=True))
        best = self._model.gestures[probabilities.argmax()]
        yield Prediction(best, chances[best], chances, t=self.t, band=self._band)
        yield from self._hold(self._stage.step(probabilities))

    def _hold(self, gesture: int) -> Iterator[Event]:
        before, self._held = self._held, gesture
        if before and before != gesture:
            yield GestureEnd(self._model.gestures[before], t=self.t, band=self._band)
        if gesture and before != gesture:
            yield GestureStart(self._model.gestures[gesture], t=self.t, band=self._band)
