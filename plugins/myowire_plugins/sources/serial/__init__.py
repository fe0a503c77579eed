"""Hobby sensors on a board that prints a line of numbers for each sample, or sends binary frames."""

from myowire_plugins.sources.serial.source import Serial

__all__ = ["Serial"]
