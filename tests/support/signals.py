"""Made-up EMG, for tests of training that must be quick. No accuracy figure comes from it."""

import dataclasses

import numpy as np

from myowire import Examples, Model
from myowire.runtimes import OnnxGraph

GESTURES = ("rest", "fist", "my wave")


def examples(channels=8, rate_hz=200.0, seconds=2.0, seed=0, gestures=GESTURES):
    """A steady clip of each gesture, each loud on every third channel and at its own strength."""
    count = round(seconds * rate_hz)
    labels = np.repeat(np.arange(len(gestures)), count)
    gain = 1 + 3 * labels[:, None] * (1 + 2 * ((np.arange(channels) + labels[:, None]) % 3 == 0))
    samples = np.random.default_rng(seed).normal(size=gain.shape) * gain
    return Examples(samples.astype(np.float32), labels, labels, gestures, rate_hz)


def loaded(classifier, taught, trained):
    """A fresh classifier of the same settings, ready to predict from what training left."""
    model = Model(
        classifier="tested",
        rate_hz=taught.rate_hz,
        channels=taught.samples.shape[1],
        gestures=taught.gestures,
        window=trained.window,
        facts=trained.facts,
        arrays=trained.arrays,
    )
    fresh = type(classifier)(**dataclasses.asdict(classifier.settings))
    fresh.load(model, OnnxGraph(trained.graph))
    return fresh


def accuracy(classifier, tested):
    windows, labels = tested.windows(classifier.model.window, round(tested.rate_hz / 10))
    return np.mean([classifier.predict(window).argmax() for window in windows] == labels)


def write_3dc(folder, people=3, rows=420):
    """A tiny data set in 3DC's layout: three gestures, and two repetitions in each of two sessions."""
    for person in range(1, people + 1):
        for index, (session, cycle) in enumerate([("train", 0), ("train", 1), ("test", 0), ("test", 1)]):
            made = examples(10, 1000.0, rows / 1000, seed=10 * person + index)
            (files := folder / f"Participant{person}" / session / "EMG").mkdir(parents=True, exist_ok=True)
            for gesture in range(3):
                path = files / f"3dc_EMG_gesture_{cycle}_{gesture}.txt"
                np.savetxt(path, 20 * made.samples[made.labels == gesture], "%d", ",")
    return folder
