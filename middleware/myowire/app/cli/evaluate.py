"""Score a model on labelled recordings: did each cue give one right press, and how soon?

myowire evaluate later.csv --model me.model
myowire evaluate monday.csv tuesday.csv --json --plot failures.png
"""

import argparse
import json
from pathlib import Path

from myowire.app.cli.common import add_recognition_options, add_recording_options, engine_options
from myowire.app.evaluation import evaluate
from myowire.models import load_model
from myowire.recordings import read_recording
from myowire.util.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING", help="labelled, and not those it calibrated on")
    parser.add_argument("--model", default="default", help="a path, or a name in your model folder (default: default)")
    parser.add_argument("--json", action="store_true", help="print the figures and every trial as JSON")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the trials that failed")
    add_recognition_options(parser)
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    model = load_model(args.model)
    recordings = [read_recording(path, rate_hz=args.rate, columns=args.columns) for path in args.recordings]
    found = evaluate(recordings, model, **engine_options(args))
    for warning in found.warnings:
        say(f"Warning: {warning}")
    details = {"gestures": found.gestures, "trials": found.trials, "warnings": found.warnings}
    print(json.dumps(found.figures | details) if args.json else found)
    if args.plot:
        found.plot(args.plot)
        say(f"Saved {args.plot}")
