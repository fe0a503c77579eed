"""An ArduPilot or PX4 drone, through MAVLink."""

from myowire_plugins.outputs.mavlink.output import Mavlink

__all__ = ["Mavlink"]
