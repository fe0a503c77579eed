"""Builds a classifier's base model from a data set, for `calibrate --base`.

    myowire pretrain 3DCDataset --classifier fc-reset-cnn --out 3dc-base
    myowire calibrate me.csv --classifier fc-reset-cnn --base 3dc-base --out me

If it is interrupted, the same command carries on from the last whole epoch.
"""

import argparse

from myowire.app.cli.common import add_recording_options, chosen_dataset, model_to_write
from myowire.errors import MyowireError, among
from myowire.util.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", help="the folder that the data set unpacks to")
    parser.add_argument("--classifier", required=True, metavar="NAME[,SETTING=VALUE]...", help="what to pretrain")
    parser.add_argument("--out", required=True, metavar="MODEL", help="a path, or a name in your model folder")
    parser.add_argument("--people", nargs="+", metavar="NAME", help="train on these people only")
    parser.add_argument("--leave-out", nargs="+", default=(), metavar="NAME", help="people to keep unseen")
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    from myowire import registry
    from myowire.models import save_model
    from myowire.training.clips import load_clips
    from myowire.training.pretraining import pretrain, pretrainable

    name, settings = registry.parse_spec("classifier", args.classifier)
    out = model_to_write(args.out)
    pretrainable(name, settings)  # a mistake is refused now, not after the data set is read

    from myowire.training.loop import resumable

    dataset = chosen_dataset(args)
    left_out = among("person", args.leave_out, dataset.people)
    people = set(among("person", args.people or dataset.people, dataset.people)) - set(left_out)
    if not people:
        raise MyowireError("Nobody is left to train on. Leave fewer people out.")
    say(f"Pretraining {name} on {len(people)} people of {dataset.name}.")
    with resumable(out.with_name(f"{out.name}.checkpoints")):
        save_model(pretrain(name, settings, dataset, load_clips(dataset, people)), out)
    say(f"Saved the base as {out}.")
