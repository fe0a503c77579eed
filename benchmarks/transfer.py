"""What transfer-mlp gains from transfer where the band sits alike on everyone: `python benchmarks/transfer.py SS-STM`.

A base learns from one trial of rest and seven gestures of each other person. Each tested person then gives one trial of
each. The test is the middle of the holds of two later trials.
"""

import argparse

import numpy as np

from myowire import Examples, Model, registry
from myowire.calibration.population.sessions import RATE_HZ, read_ss_stm
from myowire.training.loop import evaluate
from myowire.training.weights import to_arrays

TESTED = ("sub4", "sub9", "sub10", "sub16", "sub20")
GESTURES, CLIP = 7, 300
SETTINGS = {"step_ms": 50, "batch_size": 64}


def examples(sessions, trials):
    """The middle 1.5 s of each hold, and as much rest."""
    clips, labels = [], []
    for session in sessions:
        for trial in trials:
            clips.append(session.rest[trial * len(session.rest) // 5 :][:CLIP])
            for samples, cued in (own[trial] for own in session.trials[:GESTURES]):
                start = np.clip(round(np.flatnonzero(cued).mean()) - CLIP // 2, 0, len(samples) - CLIP)
                clips.append(samples[start : start + CLIP])
            labels += range(GESTURES + 1)
    takes, names = np.repeat(np.arange(len(clips)), CLIP), ("rest", *sessions[0].gestures[:GESTURES])
    return Examples(np.concatenate(clips), np.repeat(labels, CLIP), takes, names, RATE_HZ)


def accuracy(session, base, **settings):
    classifier = registry.create("classifier", "transfer-mlp", SETTINGS | settings)
    _, network, lesson = classifier.learn(examples([session], [0]), base)
    windows, labels = examples([session], [3, 4]).windows(lesson.window, 20)
    return np.mean(evaluate(network, classifier.features(windows, RATE_HZ)).argmax(1) == labels)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    sessions = read_ss_stm(parser.parse_args().data)
    others = examples([session for session in sessions if session.person not in TESTED], [0])
    network, _, lesson = registry.create("classifier", "transfer-mlp", SETTINGS).learn(others, pretrain=True)
    shape = {"rate_hz": RATE_HZ, "channels": 8, "gestures": others.gestures, "window": lesson.window}
    base = Model(kind="base", classifier="transfer-mlp", arrays=to_arrays(network), **shape)
    conditions = {"fine-tuned": {}, "from scratch": {"transfer": False}, "pretrained only": {"epochs": 0}}
    for name, settings in conditions.items():
        scores = [accuracy(session, base, **settings) for session in sessions if session.person in TESTED]
        print(f"{name:16} {np.mean(scores):.1%}  each:", *(f"{score:.1%}" for score in scores), flush=True)


if __name__ == "__main__":
    main()
