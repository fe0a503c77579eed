"""The profile format: reading, checking and editing."""

from myowire.profiles.loading import load_profile
from myowire.profiles.output_specs import OutputSpec
from myowire.profiles.profile import Profile

__all__ = ["OutputSpec", "Profile", "load_profile"]
