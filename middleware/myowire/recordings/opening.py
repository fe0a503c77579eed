"""Choose the reader for a path."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.reader import Chunk, RecordingReader
from myowire.recordings.recording import Recording, numbered_channels


class _Csv(RecordingReader):
    def __init__(self, path: Path, rate_hz: float | None) -> None:
        super().__init__(path)
        try:
            rows = [row for row in csv.reader(path.read_text("utf-8-sig").splitlines()) if row]
        except OSError as error:
            raise MyowireError(f"Cannot read {path}: {error.strerror}.") from error
        header = rows.pop(0) if rows and rows[0][0][:1].isalpha() else []
        if not rows:
            raise MyowireError(f"{path} has no samples.")
        self.labelled = header[-1:] == ["label"]
        self._labels = np.array([row.pop() for row in rows]) if self.labelled else None
        table = np.array(rows, dtype=float)
        if header[:1] == ["time"]:
            rate_hz = rate_hz or round((len(table) - 1) / float(table[-1, 0] - table[0, 0]), 2)
            table = table[:, 1:]
        self._samples = table.astype(np.float32)
        self.rate_hz = rate_hz
        self.channel_names = numbered_channels(table.shape[1])

    def chunks(self) -> Iterator[Chunk]:
        yield self._samples, self._labels


def open_recording(
    path: str | PathLike[str], *, rate_hz: float | None = None, columns: str | None = None
) -> RecordingReader:
    """Open a recording, to read it in chunks."""
    return _Csv(Path(path), rate_hz)


def read_recording(path: str | PathLike[str], *, rate_hz: float | None = None, columns: str | None = None) -> Recording:
    """Read a whole recording."""
    return open_recording(path, rate_hz=rate_hz, columns=columns).read()
