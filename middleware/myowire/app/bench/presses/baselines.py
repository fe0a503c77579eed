"""Two usual recipes to compare with. Both learn from the cues as they are, and predict every 25 ms."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from myowire.app.bench.presses.scenarios import Case
from myowire.app.bench.presses.scoring import Keyboard, Press
from myowire.calibration.population.sittings import RATE_HZ
from myowire.events import REST
from myowire.signal.features import step_samples

SURE, DOUBTED = 0.9, 0.01
VOTES, RUN = 20, 8


def vote(case: Case) -> list[Press]:
    """Hudgins' four features on 200 ms, LDA, rejection under 0.9, and the majority of the last 20 predictions."""
    names, times, probabilities = _predict(case, _hudgins, round(0.2 * RATE_HZ), shrinkage=1e-6)
    verdicts = np.where(probabilities.max(1) >= SURE, probabilities.argmax(1), names.index(""))
    keyboard = Keyboard()
    for step, t in enumerate(times):
        keyboard.hold(names[np.bincount(verdicts[max(0, step + 1 - VOTES) : step + 1]).argmax()], t)
    return keyboard.presses(times[-1])


def hysteresis(case: Case) -> list[Press]:
    """Log-covariance on 100 ms and LDA. It presses after 8 predictions above 0.9, and lets go after 8 below 0.01."""
    names, times, probabilities = _predict(case, _log_covariance, round(0.1 * RATE_HZ), shrinkage=0.1)
    keyboard = Keyboard()
    for held, t in zip(_latched(probabilities, names.index("")), times, strict=True):
        keyboard.hold(names[held], t)
    return keyboard.presses(times[-1])


def _latched(probabilities: np.ndarray, rest: int) -> Iterator[int]:
    """The run that presses is counted from the last release."""
    held, released = rest, 0
    for step in range(len(probabilities)):
        recent = probabilities[max(released, step + 1 - RUN) : step + 1]
        if held != rest and recent[:, held].max() < DOUBTED:
            held, released = rest, step + 1
        elif held == rest and len(recent) == RUN and (lowest := recent.min(0)).max() > SURE:
            held = int(lowest.argmax())
        yield held


def _predict(
    case: Case, features: Callable[[np.ndarray], np.ndarray], length: int, shrinkage: float
) -> tuple[list[str], list[float], np.ndarray]:
    """The classes' names with rest's empty, each prediction's time, and its probabilities."""
    step = step_samples(RATE_HZ)

    def described(samples: np.ndarray) -> np.ndarray:
        return features(np.lib.stride_tricks.sliding_window_view(samples.astype(float), length, axis=0)[::step])

    names, labels = np.unique(np.asarray(case.calibration.labels)[length - 1 :: step], return_inverse=True)
    taught = described(case.calibration.samples)
    means = np.array([taught[labels == label].mean(0) for label in range(len(names))])
    spread = np.cov((taught - means[labels]).T)
    weights = np.linalg.solve((1 - shrinkage) * spread + shrinkage * np.diag(spread.diagonal()), means.T)
    scores = described(case.play) @ weights - (means.T * weights).sum(0) / 2 + np.log(np.bincount(labels))
    odds = np.exp(scores - scores.max(1, keepdims=True))
    times = (length + step * np.arange(len(odds))) / RATE_HZ
    return ["" if name == REST else name for name in names.tolist()], times.tolist(), odds / odds.sum(1, keepdims=True)


def _hudgins(windows: np.ndarray) -> np.ndarray:
    steps = np.diff(windows)
    crossings, turns = ((values[..., 1:] * values[..., :-1] < 0).sum(-1) for values in (windows, steps))
    return np.hstack([np.abs(windows).mean(-1), np.abs(steps).sum(-1), crossings, turns])


def _log_covariance(windows: np.ndarray) -> np.ndarray:
    channels, length = windows.shape[1:]
    values, vectors = np.linalg.eigh(windows @ windows.swapaxes(1, 2) / length + np.eye(channels))
    logarithm = (vectors * np.log(values)[:, None]) @ vectors.swapaxes(1, 2)
    sizes = np.hstack([np.abs(windows).mean(-1), np.abs(np.diff(windows)).mean(-1)])
    return np.hstack([logarithm[:, *np.triu_indices(channels)], np.log1p(sizes)])
