"""Guided calibration: one flow, driven by stream time, that a window or a terminal shows."""

from myowire.guide.command import add_arguments, run

__all__ = ["add_arguments", "run"]
