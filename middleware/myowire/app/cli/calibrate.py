"""Make a personal model, from labelled recordings or by following cues with an armband on.

myowire calibrate --source myo
myowire calibrate take.csv --rate 200 --out me.model
myowire calibrate rest-and-one-gesture.csv --base me.model --out today.model
myowire calibrate all-rest.csv --base me.model --out me.model       teaches it your daily movement
"""

import argparse

from myowire.app.cli import guided
from myowire.app.cli.common import SOURCE_HELP, add_recording_options, model_to_write
from myowire.errors import MyowireError
from myowire.util.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="*", metavar="RECORDING", help="labelled recordings of one person")
    parser.add_argument("--source", help=f"calibrate live instead: {SOURCE_HELP}")
    parser.add_argument("--out", metavar="MODEL", help=guided.MODEL_HELP)
    parser.add_argument("--classifier", metavar="NAME[,SETTING=VALUE]", help="default: the base's, or else covariance")
    parser.add_argument("--base", metavar="MODEL", help="standard, a pretrained model, or your own to grow")
    parser.add_argument("--filter", action="append", default=[], metavar="NAME[,SETTING=VALUE]", help="a filter plugin")
    parser.add_argument("--insist", action="store_true", help=guided.INSIST_HELP)
    add_recording_options(parser)
    guided.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if bool(args.source) == bool(args.recordings):
        raise MyowireError("Give either labelled recordings, or --source to calibrate live.")
    args.out = guided.model_name(args.out, args.source)
    if args.source:
        guided.run(args)
    elif args.gestures or args.thorough or args.resume:
        raise MyowireError("--gestures, --thorough and --resume are for --source. A recording's labels say the rest.")
    else:
        _from_recordings(args)


def _from_recordings(args: argparse.Namespace) -> None:
    from myowire.app.offline import calibrate
    from myowire.models import Model
    from myowire.recordings import Recording

    def lesson(recordings: list[Recording]) -> Model:
        return calibrate(
            recordings,
            classifier=args.classifier,
            base=args.base or None,
            filters=args.filter,
            notify=say,
            insist=args.insist,
        )

    guided.from_recordings(args, model_to_write(args.out, args.recordings), lesson)
