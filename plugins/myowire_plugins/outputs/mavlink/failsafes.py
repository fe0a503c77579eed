"""Reads back the autopilot's parameters that stop or land the drone when myowire cannot. It changes none."""

import math
import struct
from collections.abc import Callable, Container
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mav

from myowire import now
from myowire_plugins.outputs.mavlink.firmware import ARDUPILOT, PX4, Firmware

_ASK_S, _TRIES = 1.0, 5


class Advice(NamedTuple):
    """What a parameter should be, in words, and the test of its value."""

    wanted: str
    is_safe: Callable[[float], bool]


def _at_most(seconds: float) -> Advice:
    return Advice(f"at most {seconds:g}", lambda value: value <= seconds)


def _one_of(wanted: str, values: Container[float]) -> Advice:
    return Advice(wanted, values.__contains__)


_FIELD = Advice("your field's size", lambda metres: metres > 0)
_ADVICE = {
    ARDUPILOT.name: {
        "GUID_TIMEOUT": _at_most(1),
        "FS_GCS_ENABLE": _one_of("5", {1, 3, 4, 5, 6}),  # each lands or returns
        "FS_GCS_TIMEOUT": _at_most(5),
        "FENCE_ENABLE": _one_of("1", {1}),
    },
    PX4.name: {
        "COM_OF_LOSS_T": _at_most(1),
        "COM_OBL_RC_ACT": _one_of("4", {3, 4}),
        "GF_MAX_HOR_DIST": _FIELD,
        "GF_MAX_VER_DIST": _FIELD,
        "GF_ACTION": _one_of("2", {2, 3, 5}),  # hold, return or land
    },
}


class Failsafes:
    """Asks for each parameter until it comes, and then tells once of those that are not set."""

    def __init__(self, firmware: Firmware, ask: Callable[[str], None], notify: Callable[[str], None]) -> None:
        self._firmware, self._ask, self._notify = firmware, ask, notify
        self._values: dict[str, float] = {}
        self._tries, self._due_at = 0, -math.inf

    def take(self, message: Any) -> None:
        """Takes a PARAM_VALUE. PX4 sends an integer's bytes in the float's place, where ArduPilot converts it."""
        if message.param_id in _ADVICE[self._firmware.name]:
            bytewise = self._firmware is PX4 and message.param_type == mav.MAV_PARAM_TYPE_INT32
            value = message.param_value
            self._values[message.param_id] = struct.unpack("<i", struct.pack("<f", value))[0] if bytewise else value

    def poll(self) -> None:
        """Sends or says what is due."""
        if now() < self._due_at:
            return
        advice = _ADVICE[self._firmware.name]
        unread = [name for name in advice if name not in self._values]
        if unread and self._tries < _TRIES:
            self._tries, self._due_at = self._tries + 1, now() + _ASK_S
            for name in unread:
                self._ask(name)
            return
        self._due_at = math.inf
        unsafe = [name for name in advice if name in self._values and not advice[name].is_safe(self._values[name])]
        if unsafe:
            listed = "; ".join(
                f"{name} is {self._values[name]:g}, and should be {advice[name].wanted}" for name in unsafe
            )
            self._notify(f"The autopilot's own failsafes are not all set: {listed}. Set them in a ground station.")
        if unread:
            self._notify(f"The autopilot did not tell its {', '.join(unread)}. Check them in a ground station.")
