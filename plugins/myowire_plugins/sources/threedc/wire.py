"""Samples from frames on a serial port or socket."""

from collections.abc import Callable

import numpy as np

from myowire import Notice, Source, StreamInfo
from myowire_plugins.sources.backlog import Backlog
from myowire_plugins.sources.frames import frame_parser
from myowire_plugins.sources.layout import MAX_FRAME_BYTES
from myowire_plugins.sources.losses import Losses
from myowire_plugins.sources.ports import Port

_GIVE_UP_S = 5.0
_PATIENCE_BYTES = 3 * MAX_FRAME_BYTES


class Wire(Source):
    """The part of the `3dc` source that reads frames."""

    _port: Port | None = None

    def __init__(self, info: StreamInfo, open_port: Callable[[], Port], frame: str, max_lag_s: float) -> None:
        super().__init__()
        self._info, self._open_port, self._frame, self._max_lag_s = info, open_port, frame, max_lag_s
        self._parser = frame_parser(frame, info.channels)

    def open(self) -> StreamInfo:
        assert self._info.rate_hz
        self._parser, self._unread_bytes = frame_parser(self._frame, self._info.channels), 0
        self._port = self._open_port()
        self._losses = Losses(self.emit, self._info.rate_hz, "Check the link, and that frame= is right.")
        self._backlog = Backlog(self._pull, self.emit, self._info.rate_hz, self._max_lag_s)
        return self._info

    def read(self) -> np.ndarray | None:
        values = self._backlog.read()
        if values is None and self._backlog.silence_s > _GIVE_UP_S:  # a peer that loses power closes no connection
            raise ConnectionError(f"No frames are coming from {self._info.name}. Connecting afresh.")
        return values

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _pull(self, timeout_s: float) -> np.ndarray | None:
        assert self._port
        data = self._port.receive(timeout_s)
        samples, lost, orientation = self._parser.feed(data)
        if len(samples):
            self._unread_bytes = 0
            self._losses.count(len(samples), lost)
            if orientation:
                self.emit(orientation)
            return samples
        if self._unread_bytes <= _PATIENCE_BYTES < self._unread_bytes + len(data):
            self.emit(Notice(f"No frame fits the bytes that come: {data[:64].hex(' ')}. Check frame= and baud=."))
        self._unread_bytes += len(data)
        self._losses.count(0, lost)
        return None
