"""A ROS 1 or ROS 2 robot, through rosbridge."""

from myowire_plugins.outputs.ros.output import Ros

__all__ = ["Ros"]
