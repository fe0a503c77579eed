import socket

import numpy as np

from myowire import Notice, Settings, Source, StreamInfo, setting


class UdpSettings(Settings):
    port: int = setting("The port to listen on, on this machine only.", default=9100, low=1, high=65535)
    channels: int = setting("Numbers in a row.", default=8, low=1)
    rate_hz: float = setting("Rows a second.", default=200.0, low=1)


class Udp(Source):
    """Each datagram holds whole rows of numbers, with white space between."""

    settings: UdpSettings
    argument = "port"

    def open(self):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", self.settings.port))
        self.socket.settimeout(0.2)
        return StreamInfo(f"UDP port {self.settings.port}", self.settings.channels, self.settings.rate_hz)

    def read(self):
        try:
            return np.array(self.socket.recv(65536).split(), float).reshape(-1, self.settings.channels)
        except ValueError:
            self.emit(Notice(f"A datagram was not rows of {self.settings.channels} numbers."))
        except TimeoutError:
            pass

    def close(self):
        self.socket.close()
