"""Runs a paper's protocol. With no protocol, prints one table of what has been measured, beside the papers' figures.

    myowire bench papers fc-reset-cnn 3DCDataset --folds 1 --groups 2 --set epochs=15
    myowire bench papers

A whole protocol takes many hours on a CPU. The options reduce it, and the table says which were used.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from myowire.app.cli.common import count
from myowire.bench.tables import markdown
from myowire.bench.windows import results, running
from myowire.bench.windows.protocols import PROTOCOLS, Protocol
from myowire.errors import MyowireError, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "protocols:\n" + "\n".join(f"  {name:20}{p.summary}" for name, p in PROTOCOLS.items())
    parser.add_argument("protocol", nargs="?", help="one of those below")
    parser.add_argument("dataset", nargs="?", help="the folder that its data set unpacks to")
    running.add_arguments(parser)
    parser.add_argument("--groups", type=count, metavar="N", help="pretrain N bases, not one for each person")
    parser.add_argument("--conditions", nargs="+", metavar="NAME", help="run these conditions only")
    parser.add_argument(
        "--set", nargs="+", default=(), metavar="SETTING=VALUE", help="change the classifier's settings"
    )


def run(args: argparse.Namespace) -> None:
    if args.protocol is None:
        print(_overview(running.folder_of(args)))
        return
    if args.protocol not in PROTOCOLS:
        raise unknown("protocol", args.protocol, PROTOCOLS)
    protocol = PROTOCOLS[args.protocol]
    if args.dataset is None:
        raise MyowireError(
            f"Name the folder that holds {protocol.dataset}: myowire bench papers {args.protocol} FOLDER"
        )
    conditions = {condition.name: condition for condition in protocol.conditions}
    for name in args.conditions or ():
        if name not in conditions:
            raise unknown("condition", name, conditions)
    protocol = replace(
        protocol,
        settings={**protocol.settings, **dict(pair.partition("=")[::2] for pair in args.set)},
        conditions=tuple(conditions[name] for name in conditions if name in (args.conditions or conditions)),
    )
    running.run(args.protocol, protocol, args, args.groups)


def _overview(folder: Path) -> str:
    cells, notes = [], []
    for name, protocol in PROTOCOLS.items():
        path = folder / name / running.SUMMARY
        if path.exists():
            saved = json.loads(path.read_text(encoding="utf-8"))
            cells += [[name, *row] for row in saved["table"]]
            notes.append(f"- {name}: {saved['reductions'] or 'the whole protocol'}")
        else:
            cells += [[name, *row] for row in _not_measured(protocol)]
    return "\n".join([markdown(("Protocol", *results.HEADINGS), cells), "", *notes]).rstrip()


def _not_measured(protocol: Protocol) -> Iterator[list[str]]:
    name = protocol.conditions[0].name
    for size in protocol.sizes:
        paper = results.shown(protocol, protocol.paper.get((name, size)))
        yield [name, str(size or "all"), "not measured", "", paper, "", "", ""]
