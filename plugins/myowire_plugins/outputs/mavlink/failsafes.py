"""Reads back the autopilot's parameters that stop or land the drone when myowire cannot. It changes none."""

import math
import struct
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import common as mav

from myowire import now
from myowire_plugins.outputs.mavlink.firmware import ARDUPILOT, PX4, Firmware

_ASK_S, _TRIES = 1.0, 5
_ADVICE: dict[str, dict[str, tuple[str, Callable[[float], bool]]]] = {  # what each should be, and the test of that
    ARDUPILOT.name: {
        "GUID_TIMEOUT": ("at most 1", lambda seconds: seconds <= 1),
        "FS_GCS_ENABLE": ("5", lambda action: action in (1, 3, 4, 5, 6)),  # each lands or returns
        "FS_GCS_TIMEOUT": ("at most 5", lambda seconds: seconds <= 5),
        "FENCE_ENABLE": ("1", bool),
    },
    PX4.name: {
        "COM_OF_LOSS_T": ("at most 1", lambda seconds: seconds <= 1),
        "COM_OBL_RC_ACT": ("4", lambda action: action in (3, 4)),  # return or land
        "GF_MAX_HOR_DIST": ("your field's radius", bool),
        "GF_MAX_VER_DIST": ("your field's height", bool),
        "GF_ACTION": ("2", lambda action: action in (2, 3, 5)),  # hold, return or land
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
        if unsafe := [name for name, value in self._values.items() if not advice[name][1](value)]:
            listed = "; ".join(f"{name} is {self._values[name]:g}, and should be {advice[name][0]}" for name in unsafe)
            self._notify(f"The autopilot's own failsafes are not all set: {listed}. Set them in a ground station.")
        if unread:
            self._notify(f"The autopilot did not tell its {', '.join(unread)}. Check them in a ground station.")
