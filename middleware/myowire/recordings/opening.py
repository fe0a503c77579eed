"""Open any recording."""

from __future__ import annotations

import difflib
from os import PathLike
from pathlib import Path

from myowire.errors import MyowireError
from myowire.recordings.columns.selection import Selection
from myowire.recordings.datasets.folders import FolderReader
from myowire.recordings.datasets.published import open_file
from myowire.recordings.limits import check_rate
from myowire.recordings.reader import RecordingReader, naming
from myowire.recordings.recording import Recording


def open_recording(
    path: str | PathLike[str], *, rate_hz: float | None = None, columns: str | None = None
) -> RecordingReader:
    """Open a file, or the folder of one session, to read it in chunks.

    `rate_hz` overrides the file's own rate. `columns` is the text of the `--columns` option.
    """
    path = Path(path)
    with naming(path):
        selection = Selection.parse(columns)
        if rate_hz is not None:
            check_rate(rate_hz)
        if path.is_file():
            return open_file(path, rate_hz, selection)
        if not path.is_dir():
            raise MyowireError(_why_not(path))
        reader = FolderReader(path, rate_hz, selection)
        reader.settle(rate_hz)
        return reader


def read_recording(path: str | PathLike[str], *, rate_hz: float | None = None, columns: str | None = None) -> Recording:
    """Read a whole recording into memory."""
    return open_recording(path, rate_hz=rate_hz, columns=columns).read()


def _why_not(path: Path) -> str:
    if path.exists():
        return "It is a pipe or a device. Save the recording to a file first."
    neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    close = difflib.get_close_matches(path.name, neighbours, n=1, cutoff=0.75)
    return "There is no such file. " + (f"Did you mean {close[0]}?" if close else "Check the path.")
