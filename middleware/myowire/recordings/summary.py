"""Describe a recording in one pass, in constant memory."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from myowire.events import REST
from myowire.recordings.reader import RecordingReader
from myowire.recordings.recording import Recording


def summarise(reader: RecordingReader, chunks: Iterable[Recording] | None = None) -> dict[str, Any]:
    """What `inspect --json` prints. `chunks` is the reader's own, for a caller that watches them go by."""
    squares, counts = np.zeros((2, reader.channels))
    lowest, highest = np.full((2, reader.channels), np.nan)
    labels, samples, bad = Counter[str](), 0, 0
    for chunk in reader if chunks is None else chunks:
        missing = np.isnan(chunk.samples)
        samples += len(chunk.samples)
        bad += int(missing.any(axis=1).sum())
        counts += (~missing).sum(axis=0)
        squares += np.nansum(np.square(chunk.samples, dtype=np.float64), axis=0)
        lowest = np.fmin(lowest, np.fmin.reduce(chunk.samples))
        highest = np.fmax(highest, np.fmax.reduce(chunk.samples))
        labels.update([] if chunk.labels is None else chunk.labels.tolist())
    if (implied := reader.implied_rest()) is not None:
        labels[REST] = labels.pop(implied)
    warnings = reader.warnings
    if samples > 1 and (flat := ", ".join(reader.channel_names[at] for at in np.flatnonzero(~(lowest < highest)))):
        warnings.append(f"No signal on {flat}. Check each electrode, or leave unused ones out with --columns.")
    return {
        "channels": reader.channels,
        "samples": samples,
        "rate_hz": reader.rate_hz,
        "duration_s": samples / reader.rate_hz if reader.rate_hz else None,
        "channel_names": reader.channel_names,
        "rms": [float(f"{(total / n) ** 0.5:.7g}") if n else None for total, n in zip(squares, counts, strict=True)],
        "labels": dict(labels) if reader.labelled else None,
        "bad_samples": bad,
        "gaps": [gap._asdict() for gap in reader.gaps],
        "rectified": reader.rectified,
        "warnings": warnings,
    }
