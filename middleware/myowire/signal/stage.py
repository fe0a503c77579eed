"""The signal stage: Samples in, and a Frame out for each healthy step."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from myowire.errors import MyowireError, describe
from myowire.events import Adaptation, Event, Fault, Frame, Health, Notice, Recovered, Samples
from myowire.models import Model
from myowire.signal.adaptation import Adapter, Fit
from myowire.signal.class_stats import ClassStats
from myowire.signal.episodes import BLOCK
from myowire.signal.filtering import FilterChain
from myowire.signal.health import DESCRIPTIONS, HealthCheck, Verdict, thresholds_in
from myowire.signal.quality import Thresholds
from myowire.signal.repair import repaired
from myowire.signal.screening import Screen
from myowire.signal.spans import span_samples, step_samples
from myowire.signal.windows import Batch, Windows

THRESHOLDS = "usual"  # their array's name in a model file
MAX_BATCH = 32  # steps
MIN_GAIN, MAX_GAIN = 0.5, 2.0


class SignalStage:
    """Filters, windows, electrode health, features and adaptation. How samples are cut into chunks changes nothing."""

    def __init__(self, model: Model, adapt: bool = True, band: str = "") -> None:
        self._model, self._adapt, self._band = model, adapt, band
        self._step = step_samples(model.rate_hz)
        self._length = max(model.window, span_samples(model.rate_hz)[-1])
        self.filters = FilterChain(model.filters, model.channels, model.rate_hz)
        self._windows = Windows(model.channels, self._length, self._step)
        self._stats = ClassStats.of(model)
        self._features, self._adapter = self._stats.features, Adapter(self._stats)
        self.followers: list[Callable[[Adaptation], object]] = []
        """They hear of each new adaptation at once, so that its first frame need not wait for them."""
        self._adopt_fit()
        self._thresholds = thresholds_in(model.arrays[THRESHOLDS])
        self._health = HealthCheck(model.channels, model.rate_hz, self._thresholds)
        self._screen = None
        if isinstance(self._thresholds, Thresholds) and self._features.zero is None and not self._features.mains_hz:
            self._screen = Screen(self._features, self._thresholds, self._health.tolerated)
        self._channels = self._worked_around = self._health.channels
        self._bad: np.ndarray | None = None
        self._warned: set[tuple[int, str]] = set()
        self._block: list[np.ndarray] = []
        self._stopped = self._fault_reported = False

    @property
    def t(self) -> float:
        """Stream time: the samples seen, divided by the rate."""
        return self._windows.seen / self._model.rate_hz

    def process(self, samples: Samples) -> Iterator[Event]:
        """The frames that this chunk completes, and any change of health."""
        values = self.filters.apply(samples.values)
        try:
            yield from self._process(values)
        except (ArithmeticError, LookupError, ValueError) as error:
            raise MyowireError(f"The model cannot follow this signal ({describe(error)}). Calibrate anew.") from error

    def interrupt(self, skipped: int = 0) -> None:
        """Forgets the signal from before a fault, in which `skipped` samples were lost. Recovered follows in time."""
        self._windows.forget(skipped)
        self._stop()

    def catch_up(self, values: np.ndarray) -> None:
        """After `interrupt`: keeps late samples for the next window, and makes no frame of them."""
        for _ in self._windows.push(self.filters.apply(values), MAX_BATCH):
            pass

    def trial_frame(self, amplitude: float = 1.0) -> Frame:
        """A frame of made-up signal, with which to meet any fault in a model before something is pressed."""
        if np.isnan(self._thresholds).any():
            raise ValueError("its thresholds are not numbers")
        window = np.sin(np.arange(self._model.channels * self._length) ** 2.0).reshape(1, -1, self._length)
        HealthCheck(self._model.channels, self._model.rate_hz, self._thresholds).check(window, None)
        return next(self._frames(amplitude * window, self._features(amplitude * window).astype(np.float32), 0))

    def _process(self, values: np.ndarray) -> Iterator[Event]:
        for batch in self._windows.push(values, MAX_BATCH):
            calm = self._health.settled and batch.missing is None and not self._stopped
            features, healthy = self._screen(batch.windows) if calm and self._screen else (None, False)
            if features is not None and healthy:
                yield from self._adapting(batch.windows, features, batch.end)
            else:
                usable = features is not None and self._features.can_take(batch.windows)
                yield from self._check(batch, features if usable else None)

    def _check(self, batch: Batch, features: np.ndarray | None) -> Iterator[Event]:
        first = 0
        for verdict, alike in groupby(self._health.check(batch.windows, batch.missing)):
            run, end = slice(first, first + len(list(alike))), batch.end + first * self._step
            yield from self._report_health(verdict, end / self._model.rate_hz)
            if not verdict.fault:
                windows = batch.windows[run]
                if self._bad is not None:
                    windows, features = repaired(windows, self._bad, self._model.rate_hz), None
                found = self._features(windows).astype(np.float32) if features is None else features[run]
                yield from self._adapting(windows, found, end, verdict.doubtful)
            first = run.stop

    def _report_health(self, verdict: Verdict, t: float) -> Iterator[Event]:
        if verdict.channels != self._channels:
            self._channels = verdict.channels
            yield Health(verdict.channels, t=t, band=self._band)
        if verdict.fault:
            self._stop()
            if not self._fault_reported:
                self._fault_reported = True
                yield Fault(verdict.fault, t=t, band=self._band)
            return
        if self._stopped:
            self._stopped = self._fault_reported = False
            yield Recovered(t=t, band=self._band)
        if not verdict.doubtful and self._channels != self._worked_around:
            yield from self._work_around(t)

    def _work_around(self, t: float) -> Iterator[Notice]:
        self._worked_around = self._channels
        bad = np.array(self._channels) != "ok"
        self._bad = bad if bad.any() else None
        self._adapter.ignore(bad)
        self._adopt_fit()
        for channel, state in enumerate(self._channels, 1):
            if state != "ok" and (channel, state) not in self._warned:
                self._warned.add((channel, state))
                yield Notice(
                    f"Electrode {channel} is {DESCRIPTIONS[state]}, and is being worked around. Check its contact.",
                    t=t,
                    band=self._band,
                )

    def _adapting(self, windows: np.ndarray, features: np.ndarray, end: int, doubtful: bool = False) -> Iterator[Frame]:
        """The frames of consecutive windows, of which the first ends with the stream's sample number `end`.

        A block ends at every BLOCK steps, and is then learnt from. The newest is left until its frames have had their
        effects. Earlier ones are not, so that all the frames that share an adaptation can go out as one batch.
        """
        sent = learnt = 0
        for stop in range(1 + -(end // self._step) % BLOCK, len(windows), BLOCK):
            changed, learnt = self._learn(features[learnt:stop]), stop
            if changed:
                yield from self._frames(windows[sent:stop], features[sent:stop], end + sent * self._step, doubtful)
                self._adopt_fit()
                sent = stop
        yield from self._frames(windows[sent:], features[sent:], end + sent * self._step, doubtful)
        if (end // self._step + len(windows) - 1) % BLOCK:
            self._block.append(features[learnt:])
        elif self._learn(features[learnt:]):
            self._adopt_fit()

    def _frames(self, windows: np.ndarray, features: np.ndarray, end: int, doubtful: bool = False) -> Iterator[Frame]:
        batch = self._features.reordered(features, self._adaptation.order) if self._turned else features
        batch.setflags(write=False)
        for index in range(len(windows)):
            t = (end + index * self._step) / self._model.rate_hz
            yield Frame(windows[index], batch[index:], self._adaptation, doubtful, t=t, band=self._band)

    def _learn(self, features: np.ndarray) -> bool:
        """Takes a block's last features, and adapts to it if it is whole. Says whether the fit has changed."""
        block, self._block, before = [*self._block, features], [], self._adapter.fit
        if self._adapt and sum(map(len, block)) == BLOCK:
            self._adapter.observe(np.concatenate(block, dtype=float))
        return self._adapter.fit is not before

    def _adopt_fit(self) -> None:
        fit = self._adapter.fit
        self._adaptation, self._turned = adaptation_of(self._stats, fit), fit.placement.whole or fit.placement.mirrored
        for follower in self.followers:
            follower(self._adaptation)

    def _stop(self) -> None:
        self._stopped = True
        self._block.clear()


def adaptation_of(stats: ClassStats, fit: Fit) -> Adaptation:
    """What plugins are told of a fit."""
    return Adaptation(
        means=fit.means,
        calibrated_means=stats.means,
        covariances=stats.covariances,
        transitions=stats.transitions,
        durations_s=stats.durations_s,
        unknown=fit.unknown,
        order=fit.order,
        gains=np.minimum(np.maximum(fit.gains, MIN_GAIN), MAX_GAIN),
        distance=fit.distance,
    )
