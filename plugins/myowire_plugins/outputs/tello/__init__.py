"""A Ryze Tello, through its text protocol."""

from myowire_plugins.outputs.tello.output import Tello

__all__ = ["Tello"]
