"""Matches a signal's channels to a model's by name, where both have names."""

import re
from collections.abc import Sequence

import numpy as np

from myowire.errors import MyowireError
from myowire.models.model import Model

NAMES = "channel names"  # the fact's name
_PLACE = re.compile(r"^emg\d+ ")  # which a saved recording puts before a name such as flexor


def names_in(model: Model) -> tuple[str, ...]:
    """The names of the channels that it was calibrated on. A model of version 0.2 has none."""
    names = model.facts.get(NAMES)
    return tuple(map(str, names)) if isinstance(names, list) and len(names) == model.channels else ()


def in_order(values: np.ndarray, order: list[int] | None) -> np.ndarray:
    """Samples, shaped (samples, channels), as `channel_order` puts them."""
    return values[:, order] if order else values


def channel_order(signal: str, given: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Where each wanted channel is among those given, or None if they are to be taken as they come."""
    theirs, ours = ([_PLACE.sub("", name).strip().casefold() for name in names] for names in (given, wanted))
    if theirs == ours or not len(set(theirs)) == len(set(ours)) == len(theirs) == len(ours):
        return None
    if set(theirs) == set(ours):
        return [theirs.index(name) for name in ours]
    only_numbered = len({re.sub(r"\d+", "", name) for name in (*theirs, *ours)}) == 1  # ch0 to ch7, and ch1 to ch8
    if not only_numbered and any(name in theirs and name != theirs[place] for place, name in enumerate(ours)):
        raise MyowireError(
            f"{signal} has the channels {', '.join(given):.200}, but {', '.join(wanted):.200} are expected. "
            "Give them the same names, or calibrate anew."
        )
    return None
