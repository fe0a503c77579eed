"""What the `myo` source needs of a radio, and how it picks a band among those that one hears."""

import re
from dataclasses import dataclass
from typing import Protocol

from myowire import now
from myowire_plugins.sources.myo.protocol import Attribute, Packet

SCAN_S = 2.5
_LISTEN_ON_S = 0.5

LOST = "The Myo has disconnected. Waiting for it to come back."


@dataclass(frozen=True)
class Advert:
    """A Myo that is waiting for a connection."""

    address: str
    name: str
    signal_dbm: int

    def __str__(self) -> str:
        return f"{self.name or 'Myo'} ({self.address})"

    def answers_to(self, choice: str) -> bool:
        """Whether the user means this band. Case does not matter, nor do an address's separators."""
        return self.has_address(choice) or choice.strip().casefold() in ("", self.name.strip().casefold())

    def has_address(self, choice: str) -> bool:
        return re.sub("[:-]", "", choice).upper() == re.sub("[:-]", "", self.address).upper()


class Link(Protocol):
    """A radio. Whatever goes wrong with it is a `ConnectionError`."""

    name: str

    def start_scan(self) -> None: ...

    def next_advert(self, timeout_s: float) -> Advert | None:
        """The next Myo that is heard, or None, perhaps early."""

    def stop_scan(self) -> None: ...

    def connect(self, address: str) -> None: ...

    def read(self, attribute: Attribute) -> bytes: ...

    def write(self, attribute: Attribute, value: bytes) -> None: ...

    def write_soon(self, attribute: Attribute, value: bytes) -> None:
        """Writes without waiting, and without a word if that fails."""

    def subscribe(self, attribute: Attribute) -> None: ...

    def receive(self, timeout_s: float) -> list[Packet]:
        """Waits for notifications. It may return none early. Once the band is gone, every call raises."""

    def close(self) -> None: ...


def scan(link: Link, choice: str | None = None) -> list[Advert]:
    """The bands in range, nearest first. The scan ends early once the chosen one has been heard."""
    heard: dict[str, Advert] = {}
    end = now() + SCAN_S
    link.start_scan()
    while (left_s := end - now()) > 0:
        if advert := link.next_advert(left_s):
            heard[advert.address] = advert
            if choice is not None and advert.answers_to(choice):
                certain = advert.name and advert.has_address(choice)  # else its name, or a nearer band, may follow
                end = min(end, now() + (0 if certain else _LISTEN_ON_S))
    link.stop_scan()
    return sorted(heard.values(), key=lambda advert: -advert.signal_dbm)
