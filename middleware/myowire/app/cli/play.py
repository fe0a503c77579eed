"""Go from nothing to playing, in a window: find the armband, calibrate, choose a profile and play.

The armband, the model and the profile are remembered, so the next time starts at the menu. Gestures work it too.
"""

import argparse
import contextlib

from myowire import registry
from myowire.app.cli.common import SOURCE_HELP, add_detector_option
from myowire.app.gui import Window
from myowire.app.gui.choices import remembered
from myowire.app.gui.play import Play
from myowire.app.guide.pages import Closed
from myowire.util.stopping import quit_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", help=f"the armband, instead of looking for one: {SOURCE_HELP}")
    parser.add_argument("--model", help="a path, or a name in your model folder; it is calibrated if it is missing")
    parser.add_argument("--profile", help="a path, or a name from `myowire profiles list`")
    parser.add_argument("--start", action="store_true", help="skip the menu, and go straight into the last game")
    add_detector_option(parser)


def run(args: argparse.Namespace) -> None:
    registry.from_spec("detector", args.detector)  # a mistake is better heard of now than after calibrating
    choices = remembered(args.source, args.model, args.profile)
    with Window() as window, quit_on_signals(), contextlib.suppress(Closed):
        Play(window, choices, detector=args.detector).run(args.start)
