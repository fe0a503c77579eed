"""Save a recording while it is being made."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myowire.errors import MyowireError
from myowire.recordings.labels import UNLABELLED
from myowire.recordings.orientations import events_path
from myowire.recordings.recording import numbered_channels
from myowire.recordings.writer import check_new, header_line, refuse_to_overwrite, row_lines
from myowire.util.clock import now
from myowire.util.files import cannot_write, open_private, protect

SYNC_EVERY_S = 0.5


class GrowingFile:
    """An unbuffered file that is always whole: it ends with a whole line, or with an `ending` that moves along."""

    def __init__(self, path: Path, overwrite: bool, ending: bytes = b"") -> None:
        self._path, self._ending = path, ending
        self._size = 0
        self._synced_s = now()
        try:
            self._file = open(path, "wb" if overwrite else "xb", buffering=0, opener=open_private)  # noqa: SIM115
        except FileExistsError:
            raise refuse_to_overwrite(path) from None
        except OSError as error:
            raise cannot_write(path, error) from error

    def append(self, data: bytes, last: bool = False) -> None:
        """Adds bytes. The `last` bring their own ending."""
        written, ended = 0, data if last else data + self._ending
        try:
            if self._ending:
                self._file.seek(self._size)
            while written < len(ended):
                written += self._file.write(ended[written:])
            if now() - self._synced_s >= SYNC_EVERY_S and self._path.is_file():
                os.fsync(self._file.fileno())
                self._synced_s = now()
        except OSError as error:
            self._size += 0 if self._ending else data.rfind(b"\n", 0, written) + 1
            with suppress(OSError):
                self._file.truncate(self._size + len(self._ending))  # the last ending had room
                self._file.seek(self._size)
                self._file.write(self._ending)
            raise MyowireError(
                f"Cannot write more to {self._path} ({error.strerror}). What was recorded until now is saved. "
                "Free some space, or record to another disk."
            ) from error
        self._size += len(data)

    def close(self) -> None:
        """Puts it on the disk."""
        if not self._file.closed:
            with suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()


class RecordingWriter:
    """Writes labelled CSV, and events as JSON Lines beside it.

    Every call reaches the operating system before it returns, so a killed process loses nothing that it wrote.
    A call can wait for the disk: keep it off the control path.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        *,
        rate_hz: float | None,
        channels: int,
        labelled: bool = True,
        overwrite: bool = False,
        channel_names: Sequence[str] = (),
    ) -> None:
        self.path = Path(path)
        self.samples = 0
        self._position = 0  # counts lost samples too
        self._rate_hz, self._channels = rate_hz, channels
        self._labelled, self._overwrite = labelled, overwrite
        self._events: GrowingFile | None = None
        self.check_free(self.path, overwrite)
        self._rows = GrowingFile(self.path, overwrite)
        try:
            self._rows.append(header_line(channel_names or numbered_channels(channels), rate_hz, labelled))
        except MyowireError:
            self.close()
            raise
        events_path(self.path).unlink(missing_ok=True)  # those of the recording that was replaced

    @staticmethod
    def check_free(path: Path, overwrite: bool) -> None:
        """Fail now, before an armband is connected, if a recording could not be saved here."""
        if path.suffix.lower() == ".mcap":
            raise MyowireError(f"Only `myowire run --record` writes MCAP. Name the file {path.with_suffix('.csv')}.")
        if path.suffix.lower() in (".xdf", ".xdfz", ".npy", ".npz", ".mat", ".gz", ".xlsx"):
            raise MyowireError(f"Recordings are saved as CSV. Name the file {path.with_suffix('.csv')}.")
        check_new(path, overwrite)
        protect(path, "a recording")
        check_new(events_path(path), overwrite)

    def write(self, samples: ArrayLike, labels: str | Sequence[str] | NDArray[np.str_] | None = None) -> None:
        """Add samples by channels, with one label for all of them or one for each."""
        rows = np.asarray(samples, dtype=np.float32)
        if rows.ndim != 2 or rows.shape[1] != self._channels:
            raise MyowireError(
                f"{self.path} has {self._channels} channels, but samples came in the shape {rows.shape}."
            )
        names = [labels or UNLABELLED] * len(rows) if labels is None or isinstance(labels, str) else list(labels)
        self._rows.append(row_lines(rows, names if self._labelled else None, self._rate_hz, self._position))
        self.samples += len(rows)
        self._position += len(rows)

    def skip(self, samples: int) -> None:
        """Leave a gap in the time column for samples that were lost."""
        self._position += samples

    def event(self, fields: Mapping[str, Any]) -> None:
        """Add an event. Without a `t` of its own, it happens after the samples so far."""
        self._events = self._events or GrowingFile(events_path(self.path), self._overwrite)
        when = {"t": round(self.samples / self._rate_hz, 6)} if self._rate_hz else {}
        self._events.append(json.dumps({**when, **fields}, default=float).encode() + b"\n")

    def close(self) -> None:
        """Finish the files."""
        self._rows.close()
        if self._events:
            self._events.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
