"""One band's way from samples to events: health, predictions, and where gestures start and end."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from myowire import registry
from myowire.errors import MyowireError, describe
from myowire.events import Effort, Event, Fault, GestureEnd, GestureStart, Health, Notice, Prediction, Recovered
from myowire.gestures.effort import EffortMeter
from myowire.gestures.reader import Reader
from myowire.gestures.stage import DEFAULT_SENSITIVITY, GestureStage, Opinions
from myowire.models import Model
from myowire.runtimes import open_graph
from myowire.signal.episodes import BLOCK
from myowire.signal.features import span_samples, step_samples
from myowire.signal.health import DESCRIPTIONS, HealthCheck, Verdict
from myowire.signal.quality import Thresholds
from myowire.signal.windows import Windows


class Recogniser:
    """It has no clock, and its events do not depend on how the samples are cut into chunks.

    `sensitivity` runs from 0, slow and sure, to 1, quick and with more stray presses.
    """

    def __init__(
        self,
        model: Model,
        runtime: str = "auto",
        *,
        sensitivity: float | None = None,
        adapt: bool = True,
        band: str = "",
    ) -> None:
        sensitivity = DEFAULT_SENSITIVITY if sensitivity is None else sensitivity
        if not 0 <= sensitivity <= 1:
            raise MyowireError(f"The sensitivity must be from 0 to 1, not {sensitivity:g}.")
        if model.kind != "personal":
            raise MyowireError("This is a base model, not a person's. Make yours with `myowire calibrate --base`.")
        self._model, self._band = model, band
        graph = open_graph(model, runtime)
        self.runtime = graph.runtime
        classifier = registry.create("classifier", model.classifier, model.settings)
        self._step, length = step_samples(model.rate_hz), max(model.window, span_samples(model.rate_hz)[-1])
        try:
            classifier.load(model, graph)
            self._reader = Reader(model, classifier, adapt)
            usual = Thresholds(*model.arrays["usual"])
            self._try_out(length, usual)
        except MyowireError:
            raise
        except Exception as error:
            raise MyowireError(
                f"The model is corrupt, or its classifier is at fault: they do not fit together ({describe(error)}). "
                "Calibrate anew."
            ) from error
        self._health = HealthCheck(model.channels, model.rate_hz, usual)
        self._effort = EffortMeter(self._reader.fit.means)
        self._windows = Windows(model.channels, length, self._step)
        self._stage = GestureStage(sensitivity)
        self._channels = self._worked_around = self._health.channels
        self._warned: set[tuple[int, str]] = set()
        self._seen = self._held = 0
        self._faulty = self._unhealthy = False
        self.tap: Callable[[Opinions, bool], object] | None = None
        """Hears all that the gesture stage does, so that a benchmark can try other stages in the same replay."""

    @property
    def t(self) -> float:
        """Stream time: the samples seen, divided by the rate."""
        return self._seen / self._model.rate_hz

    def push(self, values: np.ndarray) -> Iterator[Event]:
        """The events that this chunk, shaped (samples, channels), leads to."""
        for end, windows, missing in self._windows.push(values, BLOCK):
            first = 0
            for verdict, alike in groupby(self._health.check(windows, missing)):
                stop = first + len(list(alike))
                yield from self._decide(windows[first:stop], end + first * self._step, verdict)
                first = stop
            if (end // self._step + first - 1) % BLOCK == 0:
                self._reader.learn()  # last, so that it delays no event
        self._seen = self._windows.seen

    def interrupt(self, skipped: int = 0) -> Iterator[Event]:
        """Ends the held gesture after a Fault, and forgets the signal from before it. Recovered follows in time."""
        self._windows.forget(skipped)
        self._seen = self._windows.seen
        yield from self._stop()

    def catch_up(self, values: np.ndarray) -> None:
        """After `interrupt`: keeps late samples for the next window, and decides nothing on them."""
        for _ in self._windows.push(values, BLOCK):
            pass
        self._seen = self._windows.seen

    def _try_out(self, length: int, usual: Thresholds) -> None:
        """Meets any fault in the model now, before something is pressed."""
        if np.isnan(usual).any():
            raise ValueError("its levels are not numbers")
        window = np.sin(np.arange(self._model.channels * length) ** 2.0).reshape(1, -1, length)
        HealthCheck(self._model.channels, self._model.rate_hz, usual).check(window, None)
        if not np.isfinite(next(self._reader.read(window))[0].chances).all():
            raise ValueError("its gesture network gives no numbers")
        self._reader.reset()

    def _decide(self, windows: np.ndarray, end: int, verdict: Verdict) -> Iterator[Event]:
        self._seen = end
        if verdict.channels != self._channels:
            self._channels = verdict.channels
            yield Health(verdict.channels, t=self.t, band=self._band)
        if verdict.fault:
            if not self._unhealthy:
                self._unhealthy = True
                yield Fault(verdict.fault, t=self.t, band=self._band)
            yield from self._stop()
            return
        if self._faulty:
            self._faulty = self._unhealthy = False
            yield Recovered(t=self.t, band=self._band)
        if not verdict.doubtful and self._channels != self._worked_around:
            yield from self._work_around()
        for opinions, features in self._reader.read(windows):
            yield from self._report(opinions, features, verdict.doubtful)
            self._seen += self._step

    def _report(self, opinions: Opinions, features: np.ndarray, doubtful: bool) -> Iterator[Event]:
        names, t = self._model.gestures, self.t
        confidence = max(opinions.probabilities)
        best = names[opinions.probabilities.index(confidence)]
        yield Prediction(best, confidence, dict(zip(names, opinions.probabilities, strict=True)), t=t, band=self._band)
        if self.tap:
            self.tap(opinions, doubtful)
        held = self._stage.step(opinions, doubtful)
        if held != self._held:
            yield from self._hold(held)
        if held:
            yield Effort(names[held], self._effort.measure(features), t=t, band=self._band)

    def _work_around(self) -> Iterator[Event]:
        self._worked_around = self._channels
        self._reader.ignore(np.array(self._channels) != "ok")
        for channel, state in enumerate(self._channels, 1):
            if state != "ok" and (channel, state) not in self._warned:
                self._warned.add((channel, state))
                message = (
                    f"Electrode {channel} is {DESCRIPTIONS[state]}, and is being worked around. Check its contact."
                )
                yield Notice(message, t=self.t, band=self._band)

    def _stop(self) -> Iterator[Event]:
        if not self._faulty:
            self._faulty = True
            self._reader.reset()
            self._stage.reset()
        yield from self._hold(0)

    def _hold(self, gesture: int) -> Iterator[Event]:
        before, self._held = self._held, gesture
        if before:
            yield GestureEnd(self._model.gestures[before], t=self.t, band=self._band)
        if gesture:
            self._effort.begin(gesture, self._reader.fit.unknown)
            yield GestureStart(self._model.gestures[gesture], t=self.t, band=self._band)
