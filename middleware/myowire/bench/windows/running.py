"""What `bench papers` and `bench windows` share: their options, and the files that they leave."""

from __future__ import annotations

import argparse
import importlib.util
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

from myowire import registry
from myowire.app.cli.common import add_recording_options, count, positive
from myowire.bench.cache import Cache
from myowire.bench.tables import markdown
from myowire.bench.windows import results
from myowire.bench.windows.experiment import Experiment
from myowire.bench.windows.protocols import Protocol
from myowire.errors import MyowireError, install_extra
from myowire.models import load_model
from myowire.recordings.datasets import load_dataset
from myowire.training.clips import choose_people
from myowire.util.files import atomic_write
from myowire.util.text import say

SUMMARY = "summary.json"
REDUCTIONS = ("people", "repetitions", "folds", "groups", "conditions", "test_step_ms", "base", "set")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that reduce a protocol, and say where and how it runs."""
    add_recording_options(parser)
    parser.add_argument("--people", nargs="+", metavar="NAME", help="test these people only")
    parser.add_argument("--repetitions", nargs="+", type=count, metavar="N", help="how many of a person's to use")
    parser.add_argument("--folds", type=count, metavar="N", help="folds or repeats, for each person or pool")
    parser.add_argument("--test-step-ms", type=positive, metavar="MS", help="the time between test windows")
    parser.add_argument("--base", metavar="MODEL", help="start from this base")
    parser.add_argument("--jobs", type=count, default=1, metavar="N", help="folds to run at once (default: 1)")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="for the results (default: the cache)")


def folder_of(args: argparse.Namespace) -> Path:
    """Where the results go."""
    folder: Path = args.out or Cache().folder
    return folder


def run(name: str, protocol: Protocol, args: argparse.Namespace, groups: int | None = None) -> None:
    """Runs the protocol as the options reduce it, prints its table and saves the details."""
    for condition in protocol.conditions:  # a wrong setting is refused before the data is read
        settings = {**protocol.settings, **condition.settings}
        registry.create("classifier", condition.classifier or protocol.classifier, settings)
    dataset = load_dataset(args.dataset, rate_hz=args.rate, columns=args.columns)
    if protocol.dataset not in ("", dataset.name):
        raise MyowireError(
            f"{name} needs {protocol.dataset}, not {dataset.name}. For that, use `myowire bench windows`."
        )
    for warning in dataset.warnings:
        say(warning)
    protocol = replace(
        protocol,
        sizes=tuple(dict.fromkeys(args.repetitions or protocol.sizes)),
        folds=args.folds or protocol.folds,
        test_step_ms=args.test_step_ms or protocol.test_step_ms,
    )
    people = choose_people(dataset, args.people or [p for p in dataset.people if re.fullmatch(protocol.people, p)])
    outcomes = Experiment(
        protocol=protocol,
        dataset=dataset,
        people=people,
        cache=Cache(),
        groups=groups,
        base=load_model(args.base) if args.base else None,
        jobs=args.jobs,
    ).run()
    if not outcomes:
        raise MyowireError("None of these conditions runs at these --repetitions. Leave one of the options out.")
    if protocol.base != "none":  # where it is, training from scratch is the protocol
        for line in dict.fromkeys(
            f"{evaluation.row}: {said}" for evaluation, outcome in outcomes for said in outcome.notices
        ):
            say(line)
    rows = results.summarise(outcomes, protocol.metric)
    _publish(folder_of(args) / name, protocol, rows, outcomes[0][0].gestures, _reductions(args))


def _publish(
    folder: Path, protocol: Protocol, rows: list[results.Row], gestures: tuple[str, ...], reductions: str
) -> None:
    table = results.table_rows(protocol, rows)
    print(markdown(results.HEADINGS, table))
    with atomic_write(folder / SUMMARY) as file:
        summary = {"reductions": reductions, "table": table, "gestures": gestures, "rows": list(map(vars, rows))}
        file.write(json.dumps(summary).encode())
    results.write_people(folder / "people.csv", rows)
    if importlib.util.find_spec("matplotlib"):
        results.plot_confusions(folder, rows, gestures)
    else:
        say(f"Confusion plots need matplotlib. {install_extra('plot')}")
    say(f"Each person's {protocol.metric} and the confusions are in {folder}.")


def _reductions(args: argparse.Namespace) -> str:
    words = []
    for option in REDUCTIONS:
        if value := getattr(args, option, None):
            words += [f"--{option.replace('_', '-')}", *map(str, value if isinstance(value, list) else [value])]
    return shlex.join(words)
