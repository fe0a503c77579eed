"""Where an output's commands go."""

import re
from dataclasses import dataclass

from myowire.settings import Settings

_ADDRESS_SETTINGS = ("url", "connection", "address", "host")
_PLACE_SETTINGS = ("port", "topic", "prefix", "system")
_URL = re.compile(r"\w+://(?:[^/?#]*@)?(?P<host>\[[^]]*\]|[^:/?#]*):?(?P<place>.*)", re.DOTALL)
_HOST_AND_PORT = re.compile(r"(?:\w+:)?(?P<host>\[[^]]*\]|[^:]+):(?P<place>\d+)")
_DEVICE = re.compile(r"/.*|COM\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Destination:
    """What an output drives: a `place`, such as a port and a topic, on a `host`, which is empty for this machine."""

    place: str
    host: str = ""

    @property
    def is_local(self) -> bool:
        """Whether it stays on this machine. No name is looked up."""
        import ipaddress  # an output's process never asks

        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() in ("", "localhost")

    def __str__(self) -> str:
        return ":".join(filter(None, (self.host, self.place)))


def destination_in(settings: Settings) -> Destination | None:
    """The destination that settings with the usual names give, if they hold an address."""
    values = vars(settings)
    name = next((name for name in _ADDRESS_SETTINGS if values.get(name)), None)
    if name is None:
        return None
    host, place = str(values[name]), ""
    if parts := _URL.fullmatch(host) or _HOST_AND_PORT.fullmatch(host):
        host, place = parts["host"].strip("[]"), parts["place"].rstrip("/")
    elif _DEVICE.fullmatch(host):
        host, place = "", host
    places = [place, *(str(values.get(name) or "") for name in _PLACE_SETTINGS)]
    return Destination(" ".join(filter(None, places)), host)
