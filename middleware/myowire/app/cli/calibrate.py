"""Make a personal model, from labelled recordings or by following cues with an armband on.

myowire calibrate --source myo
myowire calibrate take.csv --rate 200 --out me.model
myowire calibrate rest-and-one-gesture.csv --base me.model --out today.model
myowire calibrate all-rest.csv --base me.model --out me.model       teaches it your daily movement
"""

import argparse

from myowire import registry
from myowire.app.cli import guided
from myowire.app.cli.common import SOURCE_HELP, add_recording_options, model_to_write
from myowire.app.guide.flow import Job
from myowire.app.guide.plan import gesture_names
from myowire.app.offline import calibrate
from myowire.errors import MyowireError
from myowire.models import Model, load_model
from myowire.recordings import Recording
from myowire.training.classifier import TorchClassifier, require_torch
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
    group = parser.add_argument_group("with --source")
    group.add_argument("--gestures", metavar="A,B,...", help="the gestures to learn, with any names (default: five)")
    group.add_argument("--thorough", action="store_true", help="record each gesture twice")
    group.add_argument("--resume", action="store_true", help="carry on from an interrupted calibration")
    group.add_argument("--terminal", action="store_true", help="stay in the terminal, even if there is a screen")


def run(args: argparse.Namespace) -> None:
    if bool(args.source) == bool(args.recordings):
        raise MyowireError("Give either labelled recordings, or --source to calibrate live.")
    args.out = guided.model_name(args.out, args.source)
    if args.source:
        guided.follow(_job(args), args.terminal)
    elif args.gestures or args.thorough or args.resume:
        raise MyowireError("--gestures, --thorough and --resume are for --source. A recording's labels say the rest.")
    else:
        _from_recordings(args)


def _job(args: argparse.Namespace) -> Job:
    classifier, settings = (None, {}) if args.classifier is None else registry.parse_spec("classifier", args.classifier)
    filters = [registry.parse_spec("filter", spec) for spec in args.filter]
    # A mistake is better heard of now than after the recording.
    trainer = registry.create("classifier", classifier, settings) if classifier else None
    registry.from_spec("source", args.source)
    job = Job(
        args.source,
        model_to_write(args.out),
        classifier,
        settings,
        filters,
        base=load_model(args.base) if args.base else None,
        rate_hz=args.rate,
        gestures=() if args.gestures is None else gesture_names(args.gestures.split(",")),
        thorough=args.thorough,
        resume=args.resume,
        insist=args.insist,
    )
    if isinstance(trainer, TorchClassifier) and not job.refit:
        require_torch()
    return job


def _from_recordings(args: argparse.Namespace) -> None:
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
