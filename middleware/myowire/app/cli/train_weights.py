"""Train the population's weights: the learned detector's network, the standard model, and the usual covariance.

myowire train-weights myo-readings-dataset SS-STM_for_MyoDatasets --out population.model
myowire train-weights myo-readings-dataset --fold 0 --out fold0.model

It needs torch. If it is interrupted, the same command carries on. Use the result with `myowire calibrate --base`.
"""

import argparse
from pathlib import Path

from myowire.app.cli.common import model_to_write
from myowire.errors import MyowireError, unknown
from myowire.util.text import say

LESSONS, UPDATES = 10, 6000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("datasets", nargs="+", metavar="dataset", help="the folder of myo-readings, or of SS-STM")
    parser.add_argument("--out", default="population.model", metavar="MODEL")
    parser.add_argument("--fold", type=int, choices=range(4), help="leave out this quarter of the people, to test on")
    parser.add_argument("--people", nargs="+", default=(), metavar="ID", help="train on these people only")
    parser.add_argument("--lessons", type=int, default=LESSONS, help="made-up plays from each session (%(default)s)")
    parser.add_argument("--updates", type=int, default=UPDATES, help="steps of the optimiser (%(default)s)")
    parser.add_argument("--work", type=Path, metavar="FOLDER", help="for checkpoints (MODEL.work)")


def run(args: argparse.Namespace) -> None:
    from myowire import registry
    from myowire.calibration.population.building import build
    from myowire.calibration.population.sessions import Session, fold_people, read_sessions, read_ss_stm
    from myowire.gestures.detecting import DEFAULT_DETECTOR
    from myowire.models import save_model
    from myowire.training.classifier import require_torch

    if min(args.lessons, args.updates) < 1:
        raise MyowireError("--lessons and --updates must be at least 1.")
    out = model_to_write(args.out)
    require_torch()
    sessions, people = list[Session](), set[str]()
    for dataset in args.datasets:
        found = read_ss_stm(dataset) or read_sessions(dataset)
        people |= {session.person for session in found}
        found = [session for session in found if not args.people or session.person in args.people]
        left_out = [] if args.fold is None else fold_people(found, args.fold)
        if left_out:
            say(f"Leaving out {' '.join(left_out)}")
        sessions += [session for session in found if session.person not in left_out]
    for person in set(args.people) - people:
        raise unknown("person", person, sorted(people))
    if not sessions:
        raise MyowireError("No session is left to train on. Name more people, or leave out --fold.")
    folder = args.work or out.with_name(f"{out.name}.work")
    folder.mkdir(parents=True, exist_ok=True)
    detector = registry.create("detector", DEFAULT_DETECTOR, {})
    save_model(build(sessions, detector, folder, lessons=args.lessons, updates=args.updates), out)
    say(f"Saved {out}. You can delete {folder}.")
