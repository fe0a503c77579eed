"""Measure your clean presses, reaction time and Fitts' throughput, in a window. Nothing is pressed.

Your model learns from the prompts, unless the source is the simulated armband or a file.

myowire practice                  with the armband and model that `myowire play` remembers
myowire practice --source myo --model me.model
myowire practice --history
"""

import argparse

from myowire.app.cli.common import SOURCE_HELP
from myowire.app.demo import demo_model
from myowire.app.gui import Window, activities
from myowire.app.gui.choices import is_simulated_model, remembered
from myowire.app.guide import memory
from myowire.errors import MyowireError
from myowire.models import load_model, model_path
from myowire.util.stopping import quit_on_signals
from myowire.util.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", help=SOURCE_HELP)
    parser.add_argument("--model", help="a path, or a name in your model folder")
    rounds = "how often each gesture and each target is asked for (default: 2)"
    parser.add_argument("--rounds", type=int, choices=range(1, 11), default=2, metavar="1-10", help=rounds)
    parser.add_argument("--no-learn", dest="learn", action="store_false", help="do not add the prompts to the model")
    parser.add_argument("--history", action="store_true", help="print your earlier results instead")


def run(args: argparse.Namespace) -> None:
    if args.history:
        for result in memory.recall("practice", list[list[str]]) or [["No results yet."]]:
            print(*map(printable, result), sep="  ")
        return
    choices = remembered(args.source, args.model)
    if not choices.source:
        raise MyowireError("No armband is remembered. Start with `myowire play`, or give --source and --model.")
    name = choices.model_name
    model = demo_model() if is_simulated_model(name) and not model_path(name).exists() else load_model(name)
    learn = model_path(name) if args.learn else None
    with quit_on_signals(), Window() as window:
        activities.practise(window, choices.source, model, "Quit", args.rounds, learn)
