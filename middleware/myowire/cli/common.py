"""Options and terminal output that several commands share."""

import argparse
import math
import sys
from typing import Any

from myowire.text import printable

SOURCE_HELP = "NAME[:ARGUMENT][,SETTING=VALUE]..., such as myo, lsl:STREAM_NAME, file:play.csv or sim"


def positive(text: str) -> float:
    """An argparse type: a finite number above zero."""
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
    return value


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    """The options that settle what a recording leaves unsaid."""
    parser.add_argument("--rate", type=positive, metavar="HZ", help="the sample rate, if the recording has none")
    parser.add_argument("--columns", help="the columns that hold EMG, by name or counted from 1, such as 2-9")


def say(message: str) -> None:
    """Tells the user something on standard error, as plain text."""
    print(printable(message), file=sys.stderr)


def progress_bar(description: str, total: float | None = None, **options: Any) -> Any:
    """A tqdm bar that shows only on a terminal, and only if the work takes a while."""
    from tqdm import tqdm

    return tqdm(desc=description, total=total, disable=None, delay=0.5, leave=False, **options)
