"""Classifiers side by side on real taps: `python benchmarks/taps.py TOOLS DATA`.

TOOLS is the folder of the play benchmark's play.py, and DATA holds MyoDisCo and DiscoDataset. Each classifier is
calibrated once a person, and plays the first taps of `taps` and of `taps-next`.
"""

import argparse
import dataclasses
import importlib
import sys
from pathlib import Path

import numpy as np

from myowire import Recording, registry
from myowire.calibration.gathering import gather
from myowire.calibration.personal import train_model
from myowire.gestures import recognise
from myowire.scoring import presses_in

CLASSIFIERS = ("covariance", "fc-reset-cnn", "similarity-knn", "lstm-fin")
UNSEEN = ("S2", "S7", "S10")
SCENARIOS = ("taps", "taps-next")


def trained(spec, take):
    """As `calibrate` makes it, less the report."""
    examples = gather([Recording(take.samples.astype(np.float32), 200.0, np.array(take.labels))], print)
    name, settings = registry.parse_spec("classifier", spec)
    model = train_model(registry.create("classifier", name, settings), name, examples)
    return dataclasses.replace(model, settings=settings)


def tally(tool, model, take, taps):
    trials = take.trials[:taps]
    seconds = trials[-1].end
    events = recognise(model, take.samples[: round(seconds * model.rate_hz)].astype(np.float32), "onnxruntime")
    return tool.tally(trials, [tool.Press(*press) for press in presses_in(events, seconds)], seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools")
    parser.add_argument("data", type=Path)
    parser.add_argument("--classifiers", nargs="+", default=CLASSIFIERS, metavar="NAME[,SETTING=VALUE]")
    parser.add_argument("--people", nargs="+", default=UNSEEN)
    parser.add_argument("--taps", type=int, default=50, help="how many to play in each scenario")
    args = parser.parse_args()
    sys.path.append(args.tools)
    tool = importlib.import_module("play")
    people = [[tool.tap_case(args.data, person, scenario) for scenario in SCENARIOS] for person in args.people]
    for spec in args.classifiers:
        tallies = []
        for cases in people:
            model = trained(spec, cases[0].calibration)
            tallies.append([tally(tool, model, case.play, args.taps) for case in cases])
            print(spec, "clean:", [each["clean"] for each in tallies[-1]], file=sys.stderr)
        for scenario, own in zip(SCENARIOS, zip(*tallies, strict=True), strict=True):
            figures = tool.summary(own)
            print(f"{spec}  {scenario}  {figures['clean_pct']}% clean  {figures['lag_ms']:.0f} ms", flush=True)


if __name__ == "__main__":
    main()
