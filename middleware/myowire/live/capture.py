"""Save a live stream of events as a recording."""

from __future__ import annotations

from pathlib import Path

from myowire.api.observer import Observer
from myowire.api.source import StreamInfo
from myowire.errors import MyowireError
from myowire.events import Battery, Event, Lost, Marker, Orientation, Samples
from myowire.live.eventlog import LOGGED, as_record
from myowire.live.feed import Opened
from myowire.recordings.gaps import GapFinder
from myowire.recordings.recorder import Recorder, check_free
from myowire.recordings.recording import numbered_channels
from myowire.util import clock


class Capture(Observer):
    """Takes one band's events from `Opened` on. Samples go to the CSV with the latest marker, and the rest beside it.

    The file is made when the first samples come, so a band that never connects replaces nothing. After a pause, events
    wait until it is known whether samples were lost.
    """

    observes = (Opened, Samples, Lost, Orientation, Battery, *LOGGED)

    def __init__(self, path: Path, *, overwrite: bool = False, rate_hz: float | None = None, label: str = "") -> None:
        super().__init__()
        check_free(path, overwrite)
        self.path, self.rate_hz = path, rate_hz
        self._overwrite, self._fixed_label, self._label = overwrite, label, ""
        self._info: StreamInfo | None = None
        self._recorder: Recorder | None = None
        self._early: list[Event] = []
        self._gaps: GapFinder | None = None
        self.samples = 0
        """How many have been taken."""
        self.lost_samples = 0

    def observe(self, event: Event) -> None:
        """Save an event."""
        if isinstance(event, Opened):
            self._opened(event.info)
            return
        if isinstance(event, Samples):
            self.samples += len(event.values)
        for ready in self._gaps.push(event, clock.now()) if self._gaps else [event]:
            self._save(ready)

    def close(self) -> None:
        """Finish the files."""
        try:
            for event in self._gaps.finish() if self._gaps else ():
                self._save(event)
        finally:
            if self._recorder:
                self._recorder.close()

    def _save(self, event: Event) -> None:
        if isinstance(event, Lost):
            if self._recorder:
                self._recorder.event({"event": "lost", "samples": event.samples})
                self._recorder.skip(event.samples)
                self.lost_samples += event.samples
        elif isinstance(event, Samples):
            (self._recorder or self._start(event.values.shape[1])).write(event.values, self._fixed_label or self._label)
        else:
            if isinstance(event, Marker):
                self._label = event.label
            self._log(event)

    def _opened(self, info: StreamInfo) -> None:
        if self._info and (info.channels, info.rate_hz) != (self._info.channels, self._info.rate_hz):
            raise MyowireError(
                f"{info.name} came back with other channels or another rate. {self.path} holds what came before; "
                "record the rest to another file."
            )
        self._info, self.rate_hz = info, self.rate_hz or info.rate_hz
        if self.rate_hz and info.speed == 1 and not self._gaps:  # a fast replay that lags has lost nothing
            self._gaps = GapFinder(info.rate_hz or self.rate_hz)

    def _start(self, channels: int) -> Recorder:
        names = numbered_channels(channels)
        self._recorder = Recorder(self.path, rate_hz=self.rate_hz, channel_names=names, overwrite=self._overwrite)
        for event in self._early:
            self._log(event)
        return self._recorder

    def _log(self, event: Event) -> None:
        if self._recorder:
            self._recorder.event(as_record(event))
        else:
            self._early = [*self._early[-99:], event]
