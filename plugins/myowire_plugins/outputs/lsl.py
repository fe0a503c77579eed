"""The `lsl` output: a Lab Streaming Layer marker stream, for experiments."""

import socket
import time
from typing import Any

from myowire import load_pylsl, setting
from myowire_plugins.outputs.messages import MessageOutput, MessageSettings

_THIS_MACHINE = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[log]
level = -3
"""
_DRAIN_S = 0.1


class LslSettings(MessageSettings):
    name: str = setting("The stream's name.", default="myowire")
    network: bool = setting("Let other machines find the stream, as your LSL configuration says.", default=False)


class Lsl(MessageOutput):
    """Pushes one text marker for each change, such as `fire=1`, `steer=-0.5` or `gesture_start=fist`."""

    settings: LslSettings
    _outlet: Any = None

    def open(self) -> None:
        pylsl = load_pylsl()
        if not self.settings.network:
            pylsl.set_config_content(_THIS_MACHINE)
        name = self.settings.name or "myowire"
        source_id = f"myowire:{socket.gethostname()}:{name}"  # by which an inlet finds it again after a restart
        self._outlet = pylsl.StreamOutlet(
            pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", source_id)
        )

    def send(self, name: str, *values: float | str) -> None:
        value, *band = values
        text = value if isinstance(value, str) else f"{value:g}"
        self._outlet.push_sample(["@".join(map(str, filter(None, [f"{name}={text}", *band])))])

    def close(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(_DRAIN_S)  # liblsl drops what it has not sent, and the last markers are the releases
        self._outlet = None
