"""The reader of a table whose columns are arrays, which every binary format ends in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError
from myowire.recordings.columns import plan_columns
from myowire.recordings.columns.contents import Column
from myowire.recordings.columns.selection import Selection
from myowire.recordings.reader import HEAD_ROWS, Chunk, RecordingReader

Array = NDArray[Any]

CHUNK_ROWS = 4096
NUMERIC = "iuf"


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Around another library's parser, which fails on a damaged file with any exception at all."""
    try:
        yield
    except (MyowireError, PermissionError):
        raise
    except Exception as error:
        if "pickle" in str(error) or "Python objects" in str(error):
            raise MyowireError(
                "It holds pickled Python objects, which could run code. Save it again as plain arrays."
            ) from error
        reason = str(error)[:200] or type(error).__name__
        raise MyowireError(f"It is not a readable {kind} file ({reason}). Copy or export it again.") from error


class ArrayReader(RecordingReader):
    """Reads a table that is given as one array for each column. `rates_hz` are those of the first columns."""

    def __init__(
        self,
        path: Path,
        selection: Selection,
        columns: Sequence[tuple[str, Array]],
        rate_hz: float | None = None,
        rates_hz: Sequence[float] = (),
    ) -> None:
        super().__init__(path, selection)
        self._arrays = [array for _, array in columns]
        self._length = min(map(len, self._arrays), default=0)
        if not self._length:
            raise MyowireError("It has no samples. Check that the armband was streaming when it was recorded.")
        heads = [_column(name, array[:HEAD_ROWS]) for name, array in columns]
        heads[: len(rates_hz)] = [replace(head, rate_hz=own_hz) for head, own_hz in zip(heads, rates_hz, strict=False)]
        self._plan = plan_columns(heads, selection)
        self._follow(self._plan)
        self.rate_hz = self._plan.rate_hz or rate_hz

    def _chunks(self) -> Iterator[Chunk]:
        plan = self._plan
        for start in range(0, self._length, CHUNK_ROWS):
            stop = min(start + CHUNK_ROWS, self._length)
            part = [array[start:stop] for array in self._arrays]
            self.progress = stop / self._length
            yield Chunk(
                np.column_stack([part[index] for index in plan.channels]),
                None if plan.label is None else _as_text(part[plan.label]),
                None if plan.time is None else _column("", part[plan.time]).values,
            )


def _column(name: str, array: Array) -> Column:
    if array.dtype.kind in "Mm":
        with damaged("NumPy"):
            return Column(name, array.astype(f"{array.dtype.kind}8[us]").astype(np.int64) / 1e6, dated=True)
    if array.dtype.kind in NUMERIC + "b":
        with np.errstate(invalid="ignore", over="ignore"):
            return Column(name, np.array(array, np.float64))
    return Column(name, np.full(len(array), np.nan), text=True)


def _as_text(labels: Array) -> Array:
    with damaged("NumPy"):
        if labels.dtype.kind == "f":
            return np.array([f"{label:.12g}" if label == label else "" for label in labels.tolist()])
        if labels.dtype.kind == "S":
            return np.char.decode(labels, "utf-8", "replace")
        if labels.dtype.kind == "U":  # through bytes, since the file may hold numbers that are no characters
            encoding = "utf-32-be" if labels.dtype.str.startswith(">") else "utf-32-le"
            cells = np.ascontiguousarray(labels).view(f"V{labels.itemsize}").tolist()
            return np.array([cell.decode(encoding, "replace").rstrip("\0") for cell in cells], object)
        return labels.astype(np.str_)
