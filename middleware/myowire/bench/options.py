"""Options that several benchmarks take."""

import argparse


def count(text: str) -> int:
    """An argparse type: a whole number above zero."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number above 0")
    return int(text)
