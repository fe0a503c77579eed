"""The `lsl` source."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from myowire import Finding, Marker, MyowireError, Notice, Settings, Source, StreamInfo, load_pylsl, setting
from myowire_plugins.sources.backlog import Backlog, max_lag_setting
from myowire_plugins.sources.channels import choose_channels
from myowire_plugins.sources.lsl import finding
from myowire_plugins.sources.lsl.inlets import LabelInlet, SampleInlet

_BUFFER_S = 30
_SUSPECT_SILENCE_S = 1.0
_STAMP_SLACK_S = 1e-5  # liblsl works out a chunk's time stamps by adding, which rounds


class LslSettings(Settings):
    name: str = setting("The stream's name.", default="")
    type: str = setting("The stream's type. With no name either, it is EMG.", default="")
    channels: str = setting("The channels to keep, by label or counted from 1, such as 1-4,7.", default="")
    markers: str = setting("A marker stream with labels, if the stream's description names none.", default="")
    max_lag_s: float = max_lag_setting()


class Lsl(Source):
    """A Lab Streaming Layer stream, from this machine or another."""

    settings: LslSettings
    argument = "name"

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        streams = [stream for stream in load_pylsl().resolve_streams(finding.SURVEY_S) if finding.is_numeric(stream)]
        for stream in sorted(streams, key=lambda stream: str(stream.name())):
            yield Finding(True, finding.summary(stream), source=f"lsl:{stream.name()}")
        if not streams:
            yield Finding(False, "No LSL stream is on the network.", "Start your sender, or `myowire stream sim`.")

    def open(self) -> StreamInfo:
        pylsl = load_pylsl()
        self._wanted = self.settings.name, self.settings.type or ("" if self.settings.name else "EMG")
        stream = finding.find(*self._wanted)
        if not finding.is_numeric(stream):
            raise MyowireError(f"The LSL stream {stream.name()!r} holds text, not EMG. Choose another with lsl:NAME.")
        try:
            return self._subscribe(stream)
        except (pylsl.util.TimeoutError, pylsl.util.LostError) as error:
            raise ConnectionError(
                f"The LSL stream {stream.name()!r} on {stream.hostname()} does not answer. "
                "If it is still running, let ports 16571-16604 through that machine's firewall."
            ) from error

    def read(self) -> np.ndarray | None:
        if not self._parts:
            values = self._backlog.read()
            if values is None:
                self._look_for_successor()
                return None
            self._successors = None
            if self._channels:
                values = values[:, self._channels]
            if not self._labels or not (due := self._labels.due(self._samples.newest_stamp + _STAMP_SLACK_S)):
                return values
            self._cut(values, due)
        label, values = self._parts.popleft()
        if label != self._label:
            self._label = label
            self.emit(Marker(label))
        return values if len(values) else self.read() if self._parts else None

    def close(self) -> None:
        for name in ("_backlog", "_samples", "_labels", "_successors"):  # pylsl disconnects on letting go
            vars(self).pop(name, None)

    def _subscribe(self, stream: Any) -> StreamInfo:
        # liblsl's own recovery would wait for the same source_id for ever, and hide the gap.
        inlet = load_pylsl().StreamInlet(stream, max_buflen=_BUFFER_S, recover=False)
        described = inlet.info(finding.WAIT_S)
        channels = choose_channels(self.settings.channels, finding.channel_names(described))
        self._channels = channels if self.settings.channels else None
        self._labels = self._open_labels(self.settings.markers or described.desc().child_value("markers"))
        self._label = ""
        self._parts: deque[tuple[str, np.ndarray]] = deque()
        self._uid, self._successors = stream.uid(), None
        inlet.open_stream(finding.WAIT_S)
        self._samples = SampleInlet(inlet)
        rate_hz = stream.nominal_srate() or None
        speed = finding.replay_speed(described)
        paced_hz = speed * (rate_hz or (self.expected and self.expected.rate_hz) or 0)
        self._backlog = Backlog(self._samples.pull, self.emit, paced_hz, self.settings.max_lag_s)
        return StreamInfo(stream.name(), len(channels), rate_hz, speed=speed)

    def _open_labels(self, name: str) -> LabelInlet | None:
        if not name:
            return None
        pylsl = load_pylsl()
        if not (found := pylsl.resolve_bypred(finding.query(name), timeout=finding.WAIT_S)):
            self.emit(Notice(f"The marker stream {name!r} is not there, so the samples have no labels."))
            return None
        inlet = pylsl.StreamInlet(found[0], recover=False, as_numpy=True)
        inlet.open_stream(finding.WAIT_S)
        return LabelInlet(inlet)

    def _cut(self, values: np.ndarray, due: list[tuple[float, str]]) -> None:
        """Queues the samples in parts, so that each label goes out just ahead of its first sample."""
        stamps = self._samples.stamps()
        starts = len(values) - len(stamps) + np.searchsorted(stamps, [at - _STAMP_SLACK_S for at, _ in due])
        self._parts.extend(zip([self._label, *(label for _, label in due)], np.split(values, starts), strict=True))

    def _look_for_successor(self) -> None:
        """A sender that hangs or loses power closes no connection. Its restart shows as a second stream."""
        if self._backlog.silence_s < _SUSPECT_SILENCE_S:
            return
        self._successors = self._successors or load_pylsl().ContinuousResolver(pred=finding.query(*self._wanted))
        if any(stream.uid() != self._uid for stream in self._successors.results()):
            raise ConnectionError("The LSL stream fell silent, and another has taken its place.")
