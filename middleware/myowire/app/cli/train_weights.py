"""Train the weights that every personal model starts from: the gesture network, and the population's spread.

myowire train-weights myo-readings-dataset --out population.model
myowire train-weights myo-readings-dataset --fold 0 --out fold0.model

It needs torch. If it is interrupted, the same command carries on. Use the result with `myowire calibrate --base`.
"""

import argparse
from pathlib import Path

from myowire.errors import MyowireError
from myowire.util.text import say

LESSONS, UPDATES = 5, 3000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", help="the folder that myo-readings unpacks to")
    parser.add_argument("--out", default="population.model", metavar="MODEL")
    parser.add_argument("--fold", type=int, choices=range(4), help="leave out this quarter of the people, to test on")
    parser.add_argument("--people", nargs="+", default=(), metavar="ID", help="train on these people only")
    parser.add_argument("--lessons", type=int, default=LESSONS, help="made-up plays from each sitting (%(default)s)")
    parser.add_argument("--updates", type=int, default=UPDATES, help="steps of the optimiser (%(default)s)")
    parser.add_argument("--work", type=Path, metavar="FOLDER", help="for lessons and checkpoints (MODEL.work)")


def run(args: argparse.Namespace) -> None:
    from myowire.calibration.population.building import build
    from myowire.calibration.population.sittings import fold_people, read_sittings
    from myowire.models import model_path, save_model
    from myowire.training.classifier import require_torch

    if min(args.lessons, args.updates) < 1:
        raise MyowireError("--lessons and --updates must be at least 1.")
    require_torch()
    out = model_path(args.out)
    sittings = read_sittings(args.dataset, args.people)
    if args.fold is not None:
        left_out = fold_people(sittings, args.fold)
        say(f"Leaving out {' '.join(left_out)}")
        sittings = [sitting for sitting in sittings if sitting.person not in left_out]
    if not sittings:
        raise MyowireError("No sitting is left to train on. Name more people, or leave out --fold.")
    folder = args.work or out.with_name(f"{out.name}.work")
    folder.mkdir(parents=True, exist_ok=True)
    save_model(build(sittings, folder, lessons=args.lessons, updates=args.updates), out)
    say(f"Saved {out}. You can delete {folder}.")
