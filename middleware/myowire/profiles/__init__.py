"""From gestures to setpoints: the profile format, its checks, and the controller that follows it."""

from myowire.profiles.controller import Controller
from myowire.profiles.outputs import OutputSpec
from myowire.profiles.profile import Profile, load_profile

__all__ = ["Controller", "OutputSpec", "Profile", "load_profile"]
