"""Write labelled CSV."""

from __future__ import annotations

import csv
from os import PathLike
from pathlib import Path

from myowire.recordings.recording import Recording


def write_recording(path: str | PathLike[str], recording: Recording) -> None:
    """Save a recording as CSV: time if the rate is known, the channels, and labels if there are any."""
    rate_hz, labels = recording.rate_hz, recording.labels
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time"] * bool(rate_hz) + [*recording.channel_names] + ["label"] * (labels is not None))
        for index, row in enumerate(recording.samples.tolist()):
            time = [f"{index / rate_hz:.6f}"] if rate_hz else []
            writer.writerow(time + [f"{value:.9g}" for value in row] + ([] if labels is None else [labels[index]]))
