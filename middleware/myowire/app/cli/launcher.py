"""Adds myowire to your menu of applications. The entry starts `myowire play`, from this installation."""

import argparse

from myowire.app.launcher import menu_entry, write_launcher
from myowire.util.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(args: argparse.Namespace) -> None:
    path = menu_entry()
    if not args.remove:
        write_launcher(path, ["play"])
        say(f"myowire is in your menu of applications, as {path}.")
    elif path.exists():
        path.unlink()
        say(f"Removed {path}.")
    else:
        say("myowire was not in your menu.")
