"""What every source must do."""

import numpy as np

from myowire.api.source import Source, StreamInfo
from myowire.events import Event
from myowire.live.watchdog import RATE_LIMITS
from myowire.testing.calls import Caller, expect
from myowire.util import clock

OPEN_S, READ_S, CLOSE_S = 15.0, 0.5, 3.0
MAX_EMPTY_READS_A_SECOND = 100


def check_source(source: Source, seconds: float = 1.5) -> None:
    """Checks shapes, pace, blocking, shutdown and reconnecting. The device, or a stand-in for it, must be streaming."""
    emitted: list[object] = []
    source.listen(emitted.append)
    with Caller() as call:
        for duration_s in (seconds, 0.0):  # the second time is a reconnection
            try:
                info = call("`open`", OPEN_S, source.open)
                expect(isinstance(info, StreamInfo), f"`open` must return a StreamInfo, not {info!r}.")
                call("`vibrate`", READ_S, lambda: source.vibrate(0.1))
                _check_reads(source, info, call, duration_s)
            finally:
                call("`close`", CLOSE_S, source.close)
    expect(all(isinstance(event, Event) for event in emitted), "`emit` takes events only.")


def _check_reads(source: Source, info: StreamInfo, call: Caller, seconds: float) -> None:
    arrivals: list[tuple[float, int]] = []
    began, empty = clock.now(), 0
    while not arrivals or clock.now() - arrivals[0][0] < seconds:
        try:
            values = call("`read`", READ_S, source.read)
        except EOFError:
            break
        if values is None or not len(values):
            empty += 1
            allowed = MAX_EMPTY_READS_A_SECOND * (1 + clock.now() - began)
            expect(empty < allowed, "`read` must wait for samples rather than return at once without any.")
            expect(arrivals or clock.now() - began < OPEN_S, "`read` gave no samples.")
            continue
        values = np.asarray(values)
        expect(values.dtype.kind in "iuf", f"`read` must give numbers, not {values.dtype}.")
        expect(values.shape[1:] == (info.channels,), f"`read` gave {values.shape}, not (samples, {info.channels}).")
        arrivals.append((clock.now(), len(values)))
    expect(arrivals, "`read` gave no samples.")
    if info.rate_hz and seconds and len(arrivals) > 1:
        rate_hz = sum(count for _, count in arrivals[1:]) / max(arrivals[-1][0] - arrivals[0][0], 1e-9)
        fits = RATE_LIMITS[0] <= rate_hz / (info.rate_hz * info.speed) <= RATE_LIMITS[1]
        expect(fits, f"Samples came at {rate_hz:.0f} Hz, but `open` stated a rate of {info.rate_hz:g} Hz.")
