"""Go from nothing to playing, in a window: find the armband, calibrate, choose a profile and play.

The armband, the model and the profile are remembered, so the next time starts at the menu.
"""

import argparse
import contextlib

from myowire.app.cli.common import SOURCE_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", help=f"the armband, instead of looking for one: {SOURCE_HELP}")
    parser.add_argument("--model", help="a path, or a name in your model folder; it is calibrated if it is missing")
    parser.add_argument("--profile", help="a path, or a name from `myowire profiles list`")


def run(args: argparse.Namespace) -> None:
    from myowire.app.gui import Window
    from myowire.app.gui.play import Play, remembered
    from myowire.app.guide.pages import Closed
    from myowire.util.stopping import quit_on_signals

    choices = remembered(args.source, args.model, args.profile)
    with Window() as window, quit_on_signals(), contextlib.suppress(Closed):
        Play(window, choices).run()
