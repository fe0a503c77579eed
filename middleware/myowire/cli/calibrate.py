"""Make a personal model, from labelled recordings or by following cues with an armband on.

myowire calibrate --source myo
myowire calibrate take.csv --rate 200 --out me.model
"""

import argparse

from myowire.cli.common import SOURCE_HELP, add_recording_options, say
from myowire.errors import MyowireError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="*", metavar="RECORDING", help="labelled recordings of one person")
    parser.add_argument("--source", help=f"calibrate live instead: {SOURCE_HELP}")
    parser.add_argument("--out", default="default", metavar="MODEL", help="a path, or a name in your model folder")
    parser.add_argument("--classifier", default="covariance", metavar="NAME[,SETTING=VALUE]")
    parser.add_argument("--base", metavar="MODEL", help="a pretrained model, or your earlier one to refit")
    parser.add_argument("--filter", action="append", default=[], metavar="NAME[,SETTING=VALUE]", help="a filter plugin")
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    from myowire.calibration import calibrate
    from myowire.models import load_model, model_path, save_model
    from myowire.plugins import registry
    from myowire.recordings import read_recording

    if not args.recordings:
        raise MyowireError("Give labelled recordings, or --source to calibrate live.")
    recordings = [read_recording(path, rate_hz=args.rate, columns=args.columns) for path in args.recordings]
    model = calibrate(
        recordings,
        *registry.parse_spec("classifier", args.classifier),
        base=load_model(args.base) if args.base else None,
        filters=[registry.parse_spec("filter", spec) for spec in args.filter],
        notify=lambda event: say(getattr(event, "message", "")),
    )
    save_model(model, model_path(args.out))
    say(f"Saved {model_path(args.out)}")
