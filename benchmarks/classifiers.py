"""The papers' classifiers in live use: `python benchmarks/classifiers.py MYO_READINGS_FOLDER`.

Each plays the press benchmark's scenario `same`, on the first session of the eight people whom the shipped bases have
not seen. Times are CPU time: the longest calibration, and the median decision from window to probabilities.
"""

import argparse
import statistics
import sys
import time

from myowire import registry
from myowire.app.bench.presses.scenarios import make_case
from myowire.app.cli.common import add_detector_option
from myowire.calibration import calibrate
from myowire.calibration.population.sessions import read_sessions
from myowire.gestures import recognise
from myowire.runtimes import open_graph
from myowire.scoring import Score, presses_in

CLASSIFIERS = ("similarity-knn", "fc-reset-cnn", "transfer-mlp", "stft-inception", "lstm-fin")
UNSEEN = ("10000", "14478", "26082", "41924", "46666", "60186", "77777", "91827")


def decision_ms(model, samples):
    classifier = registry.create("classifier", model.classifier, model.settings)
    classifier.load(model, open_graph(model, "onnxruntime"))
    times = []
    for start in range(0, 5000, 50):
        began = time.thread_time()
        classifier.predict(samples[start : start + model.window].T)
        times.append(time.thread_time() - began)
    return 1000 * statistics.median(times)


def measure(spec, detector, case):
    """One session's score, seconds of calibration, and milliseconds a decision."""
    began = time.process_time()
    model = calibrate([case.calibration], *registry.parse_spec("classifier", spec))
    calibration_s = time.process_time() - began
    events, seconds = recognise(model, case.play, "onnxruntime", detector=detector), len(case.play) / model.rate_hz
    score = Score.of(case.answers, presses_in(events, seconds), seconds)
    print(f"{spec}: {score.clean} of {len(score.outcomes)} clean", file=sys.stderr)
    return score, calibration_s, decision_ms(model, case.play)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset")
    parser.add_argument("--classifiers", nargs="+", default=CLASSIFIERS, metavar="NAME[,SETTING=VALUE]")
    parser.add_argument("--people", nargs="+", default=UNSEEN, choices=UNSEEN)
    add_detector_option(parser)
    args = parser.parse_args()
    first = {session.person: session for session in reversed(read_sessions(args.dataset, args.people))}
    cases = [make_case(first[person], None, "same") for person in args.people]
    print("| Classifier | Clean | Stray a minute | Lag | Calibration | Decision |\n|---|---|---|---|---|---|")
    for spec in args.classifiers:
        scores, calibrations_s, decisions_ms = zip(*(measure(spec, args.detector, case) for case in cases), strict=True)
        figures = Score.pooled(scores).figures()
        print(
            f"| `{spec}` | {figures['clean_pct']}% | {figures['stray_per_min']} | {figures['lag_ms']:.0f} ms "
            f"| {max(calibrations_s):.0f} s | {statistics.median(decisions_ms):.2f} ms |",
            flush=True,
        )


if __name__ == "__main__":
    main()
