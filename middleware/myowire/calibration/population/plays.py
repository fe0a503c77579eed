"""Makes the gesture network's lessons: a calibration, then a play of other cues, in every way that play can differ."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from myowire import registry
from myowire.api.classifier import Examples
from myowire.calibration.population.sittings import RATE_HZ, Sitting, Trial, muscle_times
from myowire.calibration.states import choose_features, fit_patterns, frames_of, holds_of
from myowire.signal.adaptation import Adapter
from myowire.signal.class_stats import ClassStats
from myowire.signal.episodes import BLOCK
from myowire.signal.features import step_samples
from myowire.signal.repair import repaired
from myowire.signal.stage import adaptation_of

MOST_TRIALS = 21


class Lesson(NamedTuple):
    """The network's inputs (steps, gestures, inputs), and the holds to find: rows of gesture, start and stop."""

    inputs: np.ndarray
    holds: np.ndarray


def make_lesson(sitting: Sitting, others: Sequence[Sitting], rng: np.random.Generator) -> Lesson:
    """One lesson from this sitting. `others` are the same person's, with the band put on anew."""
    count = len(sitting.trials)
    chosen = rng.permutation(count)[: count if rng.random() < 0.85 else rng.integers(1, count)]
    cues = rng.permutation(min(map(len, sitting.trials)))
    taught = cues[: rng.choice([1, 2], p=[0.22, 0.78])]
    teacher = others[int(rng.integers(len(others)))] if others and rng.random() < 0.27 else sitting
    patterns = calibrated(teacher, chosen, taught, rng.choice(["whole", "brisk", "clips"], p=[0.78, 0.14, 0.08]))

    unseen = cues[len(taught) :] if teacher is sitting else cues
    trials = [(label, sitting.trials[g][cue]) for label, g in enumerate(chosen, 1) for cue in unseen]
    if teacher is sitting and len(chosen) < 4:  # gestures that were never calibrated must press nothing
        trials += [(0, sitting.trials[g][unseen[0]]) for g in range(count) if g not in chosen][: 1 + len(chosen) // 2]
    trials = [trial for trial in trials if _lets_go(trial[1])] or trials
    trials = [trials[index] for index in rng.permutation(len(trials))[:MOST_TRIALS]]
    samples, holds = _play(trials, sitting.rest[len(sitting.rest) // 3 :], rng)
    samples, bad = _disturb(samples, rng)
    inputs = inputs_of(samples, patterns, bad, adapt=rng.random() < 0.92)
    holds[:, 1:] = (holds[:, 1:] - patterns.features.window) // step_samples(RATE_HZ)
    return Lesson(inputs.astype(np.float16), holds[holds[:, 0] > 0])


def inputs_of(samples: np.ndarray, patterns: ClassStats, bad: np.ndarray, adapt: bool) -> np.ndarray:
    """What the network sees as this signal plays."""
    features, adapter = patterns.features, Adapter(patterns)
    ends = np.arange(features.window - 1, len(samples), step_samples(RATE_HZ))
    frames = features.at(repaired(samples.T, bad, RATE_HZ).T, ends)
    adapter.ignore(bad)
    fits = {0: adapter.fit}
    for stop in range(BLOCK, len(frames) if adapt else 0, BLOCK):
        before = adapter.fit
        adapter.observe(frames[stop - BLOCK : stop].mean(0))
        if adapter.fit is not before:
            fits[stop] = adapter.fit
    evidence, inputs = registry.load("detector", "learned").evidence.Evidence(patterns.gestures), []
    for fit, part in zip(fits.values(), np.split(frames, list(fits)[1:]), strict=True):
        evidence.follow(adaptation_of(patterns, fit))
        inputs.append(evidence(features.reordered(part, fit.order)))
    return np.concatenate(inputs)


def calibrated(sitting: Sitting, chosen: Collection[int], cues: Collection[int], style: str) -> ClassStats:
    """The patterns from "whole" cues, from "brisk" ones, or from steady "clips" with nothing between them."""
    rest = sitting.rest[: _samples(10 * len(cues) if style == "whole" else 5)]
    parts = [(rest, np.zeros(len(rest), int))]
    for cue in cues:
        for label, gesture in enumerate(chosen, 1):
            samples, cued = sitting.trials[gesture][cue % len(sitting.trials[gesture])]
            start, stop = np.flatnonzero(cued)[[0, -1]]
            kept = np.ones(len(cued), bool)
            if style == "brisk":
                kept[: max(0, start - _samples(1))] = kept[stop + _samples(1.5) :] = False
                kept[start + _samples(2) : stop - _samples(1)] = False
            elif style == "clips":
                kept[: min(start + _samples(1), (start + stop) // 2)] = kept[stop - _samples(0.3) :] = False
            parts.append((samples[kept], cued[kept] * label))
    samples, labels = map(np.concatenate, zip(*parts, strict=True))
    examples = Examples(samples, labels, np.zeros_like(labels), ("",) * (len(chosen) + 1), RATE_HZ)
    features = choose_features(samples, RATE_HZ)
    holds = holds_of(examples, features)
    return fit_patterns(examples, holds, features, frames_of(examples, holds, features))


def _lets_go(trial: Trial) -> bool:
    """Some people follow the cues so late that a gesture runs on into the next trial, where it would pass for rest."""
    sizes = np.abs(trial.samples).mean(1)
    ends = max(sizes[: _samples(0.5)].mean(), sizes[-_samples(1) :].mean())
    onset, offset = muscle_times(trial)
    quiet = max(0.6 * sizes[trial.cued].mean(), 2.5 * np.quantile(sizes, 0.25))
    return bool(ends < quiet and offset - onset > _samples(0.5))


def _play(trials: list[tuple[int, Trial]], rest: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The trials end to end, with holds and pauses of any length, and in some plays none between two gestures.

    The holds are rows of gesture, start and stop.
    """
    parts: list[np.ndarray] = []
    holds, at, joined = [], 0, False
    hurry = rng.choice([0.1, 0.5, 1], p=[0.3, 0.25, 0.45])
    directness, unevenness = 0.25 * (rng.random() < 0.2), 0.2 * (rng.random() < 0.25)
    for index, (label, trial) in enumerate(trials):
        before, held, after = np.split(trial.samples * np.exp(rng.normal(0, unevenness)), muscle_times(trial))
        hurried = rng.random() < hurry
        if hurried:
            before, after = before[-_samples(rng.uniform(0.3, 1)) :], after[: _samples(rng.uniform(0.7, 1.6))]
        if joined:
            before, held = before[:0], held[rng.choice([0, len(held) // 3]) :]
        joined = index + 1 < len(trials) and trials[index + 1][0] != label and rng.random() < directness
        held = _resized(held[: len(held) * 3 // 4] if joined else held, hurried, rng)
        holds.append((label, at + len(before), at + len(before) + len(held)))
        pieces = [before, held] if joined else [before, held, after, *_fidget(rest, rng)]
        parts += pieces
        at += sum(map(len, pieces))
    return np.concatenate(parts), np.array(holds)


def _resized(held: np.ndarray, hurried: bool, rng: np.random.Generator) -> np.ndarray:
    """A hold with its real beginning and end, made shorter or much longer."""
    if hurried:
        length = min(len(held), _samples(0.35 + rng.lognormal(-0.7, 0.6)))
        head = round(length * rng.uniform(0.5, 0.75))
        return np.concatenate([held[:head], held[len(held) - length + head :]])
    if rng.random() < 0.04:
        first, middle, last = np.split(held, [len(held) // 3, len(held) * 3 // 4])
        return np.concatenate([first, *[middle[:: (-1) ** n] for n in range(rng.choice([3, 5, 9]))], last])
    return held


def _fidget(rest: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Now and then, small movements."""
    if rng.random() < 0.15:
        start = rng.integers(len(rest) * 7 // 8)
        yield rest[start : start + _samples(rng.uniform(2, 8))]


def _disturb(samples: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The signal from a band that may have turned, changed its gains, or lost an electrode."""
    channels = samples.shape[1]
    if rng.random() < 0.06:
        samples = np.roll(samples, rng.choice([-1, 1]), axis=1)
    if rng.random() < 0.1:
        samples = samples * np.exp(rng.normal(0, 0.2) + rng.normal(0, 0.15, channels))
    if rng.random() < 0.03:
        share = rng.uniform(0.2, 0.5)
        samples = (1 - share) * samples + share * np.roll(samples, rng.choice([-1, 1]), axis=1)
    return samples, (np.arange(channels) == rng.integers(channels)) & (rng.random() < 0.1)


def _samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)
