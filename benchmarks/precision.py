"""What FP16 and INT8 cost in accuracy, on ONNX Runtime: `python benchmarks/precision.py MYO_ARMBAND_FOLDER`.

Each person calibrates on their first session, and is tested on their two later ones. No shipped base has seen them.
It fails if any graph loses half a point or more.
"""

import argparse
import sys

import numpy as np

from myowire import registry
from myowire.calibration import calibrate
from myowire.recordings.datasets import load_dataset
from myowire.runtimes import PRECISIONS, OnnxGraph
from myowire.runtimes.precision import convert

CLASSIFIERS = ("covariance", "fc-reset-cnn", "transfer-mlp", "stft-inception", "similarity-knn", "lstm-fin")
STEP = 25  # samples between test windows
MAX_LOSS = 0.5


def measure(name, settings, takes):
    """For each precision: the accuracy in percent, the layers reduced, and the layers in all."""
    model = calibrate([take.load() for take in takes if take.session == "training0"], name, settings)
    tests = [
        (samples[end - model.window : end].T, model.gestures.index(take.gesture))
        for take in takes
        if take.session != "training0"
        for samples in [take.load().samples]
        for end in range(model.window, len(samples), STEP)
    ]
    for precision in PRECISIONS:
        converted = convert(model, precision)
        classifier = registry.create("classifier", name, model.settings)
        classifier.load(model, OnnxGraph(converted.graph))
        right = [classifier.predict(window).argmax() == label for window, label in tests]
        yield 100 * np.mean(right), converted.reduced, converted.layers


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--people", type=int, default=2, help="how many, from the first (default: 2)")
    parser.add_argument("--max-windows", type=int, help="thin each network's calibration, to save time")
    parser.add_argument("--classifiers", nargs="+", default=CLASSIFIERS)
    args = parser.parse_args()
    dataset = load_dataset(args.folder)
    people = list(dict.fromkeys(take.person for take in dataset.takes if take.session == "Test0"))[: args.people]
    print("| Classifier | FP32 | FP16 | INT8 | Layers in FP16 | Layers in INT8 |\n|---|---|---|---|---|---|")
    worst = 0
    for name in args.classifiers:
        settings = {"max_windows": args.max_windows} if args.max_windows and name != "covariance" else {}
        rows = [list(measure(name, settings, [t for t in dataset.takes if t.person == person])) for person in people]
        full, *reduced = np.mean(rows, axis=0)
        changes = [f"{accuracy - full[0]:+.2f}" for accuracy, _, _ in reduced]
        layers = [f"{some:.3g} of {every:g}" for _, some, every in reduced]
        print("|", " | ".join([f"`{name}`", f"{full[0]:.2f}%", *changes, *layers]), "|", flush=True)
        worst = max(worst, *(full[0] - accuracy for accuracy, _, _ in reduced))
    if worst >= MAX_LOSS:
        sys.exit(f"A graph loses {worst:.2f} points.")


if __name__ == "__main__":
    main()
