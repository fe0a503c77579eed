"""The profile format: reading, checking and editing."""

from myowire.profiles.output_specs import OutputSpec
from myowire.profiles.profile import Profile, load_profile

__all__ = ["OutputSpec", "Profile", "load_profile"]
