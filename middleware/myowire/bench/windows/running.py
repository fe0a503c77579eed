"""What `bench papers` and `bench windows` share: their options, and the files that they leave."""

import argparse
import importlib.util
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

from myowire import registry
from myowire.app.cli.common import add_recording_options, chosen_dataset, count, positive
from myowire.bench.cache import Cache
from myowire.bench.windows import results
from myowire.bench.windows.experiment import Experiment
from myowire.bench.windows.protocols import Protocol
from myowire.errors import MyowireError, among, install_extra
from myowire.models import load_model
from myowire.util.files import atomic_write
from myowire.util.text import markdown, say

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
    parser.add_argument("--out", type=Path, default=Cache().folder, metavar="FOLDER", help="default: the cache")


def run(name: str, protocol: Protocol, args: argparse.Namespace, groups: int | None = None) -> None:
    """Runs the protocol as the options reduce it, prints its table and saves the details."""
    conditions = tuple(map(protocol.completed, protocol.conditions))
    for condition in conditions:  # a wrong setting is refused before the data is read
        registry.create("classifier", condition.classifier, condition.settings)
    dataset = chosen_dataset(args)
    if protocol.dataset not in ("", dataset.name):
        raise MyowireError(f"{name} needs {protocol.dataset}, not {dataset.name}. Use `myowire bench windows`.")
    protocol = replace(
        protocol,
        conditions=conditions,
        sizes=tuple(dict.fromkeys(args.repetitions or protocol.sizes)),
        folds=args.folds or protocol.folds,
        test_step_ms=args.test_step_ms or protocol.test_step_ms,
    )
    usual = [person for person in dataset.people if re.fullmatch(protocol.people, person)]
    people, base = among("person", args.people or usual, dataset.people), load_model(args.base) if args.base else None
    outcomes = Experiment(protocol, dataset, people, groups, base, args.jobs).run()
    if not outcomes:
        raise MyowireError("None of these conditions runs at these --repetitions. Leave one of the options out.")
    if protocol.base != "none":  # where it is, training from scratch is the protocol
        for line in dict.fromkeys(f"{each.row}: {said}" for each, outcome in outcomes for said in outcome.notices):
            say(line)
    rows, gestures, folder = results.summarise(outcomes, protocol.metric), outcomes[0][0].gestures, args.out / name
    table = results.table_rows(protocol, rows)
    print(markdown(results.HEADINGS, table))
    with atomic_write(folder / SUMMARY) as file:
        summary = {"reductions": _reductions(args), "table": table, "gestures": gestures, "rows": rows}
        file.write(json.dumps(summary, default=vars).encode())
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
