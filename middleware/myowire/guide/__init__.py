"""Guided calibration: one flow, driven by stream time, that a window or a terminal shows."""

from myowire.cli.guided import add_arguments, run

__all__ = ["add_arguments", "run"]
