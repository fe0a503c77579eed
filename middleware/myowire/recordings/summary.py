"""Describe a recording in one pass, in constant memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from myowire.events import REST
from myowire.recordings.reader import Gap, RecordingReader
from myowire.recordings.recording import Recording


@dataclass(frozen=True)
class Summary:
    """`rms` is in the file's units, and None for a channel with no values. `labels` counts each name's samples."""

    channels: int
    samples: int
    rate_hz: float | None
    duration_s: float | None
    channel_names: tuple[str, ...]
    rms: list[float | None]
    labels: dict[str, int] | None
    bad_samples: int
    gaps: list[Gap]
    rectified: bool
    warnings: list[str]


def summarise(reader: RecordingReader, chunks: Iterable[Recording] | None = None) -> Summary:
    """Read a recording through. `chunks` is the reader's own, for a caller that watches them go by."""
    squares, counts = np.zeros(reader.channels), np.zeros(reader.channels)
    lowest, highest = np.full(reader.channels, np.inf), np.full(reader.channels, -np.inf)
    labels: Counter[str] = Counter()
    samples = bad = 0
    for chunk in reader if chunks is None else chunks:
        missing = np.isnan(chunk.samples)
        samples += len(chunk.samples)
        bad += int(missing.any(axis=1).sum())
        counts += (~missing).sum(axis=0)
        squares += np.nansum(np.square(chunk.samples, dtype=np.float64), axis=0)
        lowest, highest = (
            np.fmin(lowest, np.fmin.reduce(chunk.samples)),
            np.fmax(highest, np.fmax.reduce(chunk.samples)),
        )
        if chunk.labels is not None:
            labels.update(chunk.labels.tolist())
    if (implied := reader.implied_rest()) is not None:
        labels[REST] = labels.pop(implied)
    warnings = reader.warnings
    if samples > 1 and (flat := [reader.channel_names[index] for index in np.flatnonzero(lowest >= highest)]):
        warnings.append(f"No signal on {', '.join(flat)}. Check that every electrode touches the skin.")
    return Summary(
        channels=reader.channels,
        samples=samples,
        rate_hz=reader.rate_hz,
        duration_s=samples / reader.rate_hz if reader.rate_hz else None,
        channel_names=reader.channel_names,
        rms=[float(f"{(total / n) ** 0.5:.7g}") if n else None for total, n in zip(squares, counts, strict=True)],
        labels=dict(labels) if reader.labelled else None,
        bad_samples=bad,
        gaps=reader.gaps,
        rectified=reader.rectified,
        warnings=warnings,
    )
