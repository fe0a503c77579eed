"""Measures accuracy, presses and speed. Each benchmark has its own --help."""

import argparse
from importlib import import_module

from myowire.app.cli.parser import Parser
from myowire.errors import unknown

BENCHMARKS = {
    "presses": "does one gesture give one press, and how soon?",
    "play": "taps, changes, pairs, and false presses in daily life",
    "lock": "how often a lock works, and how often it changes unmeant",
    "latency": "the time from a sample to its key press",
    "features": "the time and memory of each command, on three armbands",
    "windows": "any classifier's accuracy, on a public data set or a folder of your own",
    "runtimes": "each classifier on your GPU, checked and timed against ONNX Runtime",
    "papers": "each paper's own protocol, beside its published figures",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "benchmarks:\n" + "\n".join(f"  {name:10}{summary}" for name, summary in BENCHMARKS.items())
    parser.add_argument("benchmark", help="one of those below")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="the benchmark's own")


def run(args: argparse.Namespace) -> None:
    if args.benchmark not in BENCHMARKS:
        raise unknown("benchmark", args.benchmark, BENCHMARKS)
    module = import_module(f"myowire.bench.{args.benchmark}")
    parser = Parser(f"myowire bench {args.benchmark}", description=module.__doc__)
    module.add_arguments(parser)
    module.run(parser.parse_args(args.options))
