"""From myo-readings to a population's weights. Its lessons and checkpoints stay in a folder, so that it can resume."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from myowire.calibration.population.plays import Lesson, calibrated, make_lesson
from myowire.calibration.population.sittings import DATASET, RATE_HZ, Sitting
from myowire.calibration.population.weights import NETWORK, SPREAD
from myowire.calibration.states import nuisance
from myowire.events import REST
from myowire.models import Model
from myowire.signal.features import span_samples
from myowire.signal.ring import symmetrised
from myowire.util.files import atomic_write

T = TypeVar("T")


def build(sittings: Sequence[Sitting], folder: Path, *, lessons: int, updates: int) -> Model:
    """The weights that these sittings teach, with this many lessons from each."""
    from myowire.calibration.population.training import train

    people = sorted({sitting.person for sitting in sittings})
    wanted = [(sitting, number) for sitting in sittings for number in range(lessons)]
    made = [_lesson(sitting, number, sittings, folder) for sitting, number in _progress(wanted, "Lessons")]
    run = zlib.crc32(repr((people, lessons, updates)).encode())
    weights = train(made, updates, folder / f"network-{run:08x}.pt")
    arrays = {NETWORK + name: values for name, values in weights.items()}
    return Model(
        kind="base",
        classifier="covariance",
        rate_hz=RATE_HZ,
        channels=sittings[0].rest.shape[1],
        gestures=(REST, *sittings[0].gestures),
        window=span_samples(RATE_HZ)[-1],
        facts={"dataset": DATASET, "people": people, "lessons": lessons, "updates": updates},
        arrays={**arrays, SPREAD: spread(sittings)},
    )


def spread(sittings: Sequence[Sitting]) -> np.ndarray:
    """The covariance of a person's features about their own patterns, averaged over people and turns of the band."""
    covariances = []
    for sitting in _progress(sittings, "Spread"):
        patterns = calibrated(sitting, range(len(sitting.trials)), range(2), "whole")
        covariances.append(patterns.covariances[-1] - nuisance(patterns.features))
    return symmetrised(np.mean(covariances, 0), patterns.features.channels)


def _lesson(sitting: Sitting, number: int, sittings: Sequence[Sitting], folder: Path) -> Lesson:
    """A lesson depends on its own person alone, so every fold can share it."""
    name = f"{sitting.person}-{sitting.number}-{number}"
    path = folder / f"{name}.npz"
    if path.exists():
        with np.load(path) as saved:
            return Lesson(**saved)
    others = [other for other in sittings if other.person == sitting.person and other is not sitting]
    lesson = make_lesson(sitting, others, np.random.default_rng(zlib.crc32(name.encode())))
    with atomic_write(path) as file:
        np.savez(file, **lesson._asdict())
    return lesson


def _progress(items: Sequence[T], title: str) -> Iterable[T]:
    shown: Iterable[T] = tqdm(items, title, leave=False, disable=None)
    return shown
