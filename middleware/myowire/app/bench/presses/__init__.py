"""Does one gesture give exactly one press, and how soon? It plays every session of a data set.

    myowire bench presses myo-readings-dataset --base fold0.model fold1.model fold2.model fold3.model
    myowire bench presses my-folder

The data set is myo-readings, or a folder of your own labelled recordings as PERSON/SESSION.csv. A session's first two
cues of each gesture calibrate, and later ones are played.

Each person is played with the first --base that never saw them: `myowire train-weights --fold N` makes those.
The shipped weights have seen all but fold 1, so on the others, figures without --base flatter.
"""

from __future__ import annotations

import argparse
import importlib.util
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from myowire import registry
from myowire.app.bench.presses.plain import plain_sessions
from myowire.app.bench.presses.playing import Method, play
from myowire.app.bench.presses.plot import Rows, plot
from myowire.app.bench.presses.scenarios import SCENARIOS, make_case
from myowire.app.cli.common import add_recording_options, chosen_classifier, progress_bar
from myowire.calibration.population.sessions import Session, read_sessions
from myowire.errors import MyowireError, install_extra
from myowire.gestures.detecting import DEFAULT_DETECTOR, DEFAULT_SENSITIVITY
from myowire.models import Model, load_model, standard_base
from myowire.recordings.datasets import load_dataset, plain
from myowire.scoring import Score
from myowire.util.text import say

SWEEP = tuple(eighths / 8 for eighths in range(9))
BASELINES = ("vote", "hysteresis")
COLUMNS = ("Scenario", "Method", "Cues", "Clean %", "Hit %", "Stray a minute", "Lag ms", "Release ms")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "scenarios:\n" + "\n".join(f"  {name:14}{change}" for name, change in SCENARIOS.items())
    parser.add_argument("dataset", help="the folder that myo-readings unpacks to, or a folder of people")
    add_recording_options(parser)
    parser.add_argument("--scenario", nargs="+", choices=SCENARIOS, metavar="NAME", help="default: all that apply")
    parser.add_argument("--people", nargs="+", default=(), metavar="ID")
    parser.add_argument("--base", nargs="+", default=(), metavar="MODEL", help="population weights, one for each fold")
    parser.add_argument("--classifier", metavar="NAME[,SETTING=VALUE]", help="default: the base's, or else covariance")
    parser.add_argument("--detector", nargs="+", default=(), metavar="NAME[,SETTING=VALUE]", help="a row for each")
    parser.add_argument("--sensitivity", type=float, default=DEFAULT_SENSITIVITY)
    parser.add_argument("--no-adapt", action="store_true")
    parser.add_argument(
        "--plot", type=Path, metavar="PNG", help="also try every sensitivity and the other built-in detectors"
    )


def run(args: argparse.Namespace) -> None:
    if args.plot and not importlib.util.find_spec("matplotlib"):
        raise MyowireError(f"--plot needs matplotlib. {install_extra('plot')}")
    classifier, settings = chosen_classifier(args)
    method = Method(classifier, settings, not args.no_adapt, _rows(args))
    bases = [load_model(path) for path in args.base]
    sessions, scenarios = _read(args)
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    results = {}
    for scenario in scenarios:
        results[scenario] = _measure(sessions, scenario, bases, method)
        for row, figures in results[scenario].items():
            print(f"| {scenario} | {row} | {' | '.join(f'{value:g}' for value in figures.values())} |", flush=True)
    if args.plot:
        plot(results, args.plot)


def _read(args: argparse.Namespace) -> tuple[list[Session], list[str]]:
    """The sessions, and the scenarios to make of them."""
    dataset = load_dataset(args.dataset, rate_hz=args.rate, columns=args.columns)
    if dataset.name != plain.NAME:
        sessions = read_sessions(args.dataset, args.people)
        seen = {session.person for session in sessions} & set(standard_base().facts["people"])
        if seen and not args.base:
            say(f"The shipped weights were trained on {len(seen)} of these people. For honest figures, give --base.")
        return sessions, args.scenario or list(SCENARIOS)
    if "quick" in (args.scenario or ()):
        raise MyowireError("The scenario 'quick' cuts up myo-readings' holds. Record quick gestures instead.")
    for warning in dataset.warnings:
        say(warning)
    sessions = plain_sessions(dataset, args.people)
    numbers = {(session.person, session.number) for session in sessions}
    has_next = any((person, number + 1) in numbers for person, number in numbers)
    unfit = ("quick",) if has_next else ("quick", "next", "refit")
    return sessions, args.scenario or [name for name in SCENARIOS if name not in unfit]


def _rows(args: argparse.Namespace) -> dict[str, tuple[str, float]]:
    """Each row's detector and sensitivity. A plot's sweep is of the first."""
    detectors = {spec: spec for spec in args.detector} or {"myowire": DEFAULT_DETECTOR}
    for spec in detectors.values():
        registry.from_spec("detector", spec)  # a mistake is better heard of before the data set is read
    rows = {row: (spec, args.sensitivity) for row, spec in detectors.items()}
    if args.plot:
        rows |= {f"sensitivity {value:g}": (next(iter(detectors.values())), value) for value in SWEEP}
        rows |= {name: (name, DEFAULT_SENSITIVITY) for name in BASELINES if name not in rows}
    return rows


def _measure(sessions: Sequence[Session], scenario: str, bases: Sequence[Model], method: Method) -> Rows:
    numbered = {(session.person, session.number): session for session in sessions}
    scores = defaultdict(list)
    with progress_bar(scenario, len(sessions)) as bar:
        for session in sessions:
            if case := make_case(session, numbered.get((session.person, session.number - 1)), scenario):
                for row, score in play(case, _stranger_to(session.person, bases), method).items():
                    scores[row].append(score)
            bar.update()
    if not scores:
        raise MyowireError(f"No session can make the scenario {scenario!r}. Name more people.")
    return {row: Score.pooled(parts).figures() for row, parts in scores.items()}


def _stranger_to(person: str, bases: Sequence[Model]) -> Model | None:
    strangers = [base for base in bases if person not in base.facts.get("people", ())]
    if bases and not strangers:
        raise MyowireError(f"Every --base was trained on person {person}. Add the fold that leaves them out.")
    return strangers[0] if strangers else None
