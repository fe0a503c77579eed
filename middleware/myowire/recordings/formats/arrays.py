"""The reader of arrays: NumPy's `.npy` and `.npz`, and MATLAB's `.mat`. Nothing in them is ever unpickled."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError, unknown
from myowire.recordings.columns import plan_columns
from myowire.recordings.columns.contents import Column
from myowire.recordings.columns.headings import LABEL_WORDS
from myowire.recordings.columns.selection import Selection
from myowire.recordings.formats import matlab
from myowire.recordings.limits import MAX_CHANNELS, MAX_COLUMNS, MAX_UNPACKED_BYTES, check_channels, check_unpacked_size
from myowire.recordings.reader import HEAD_ROWS, Chunk, RecordingReader

Array = NDArray[Any]

CHUNK_ROWS = 4096
SIGNAL_KEYS = ("emg", "semg", "samples", "signal", "data", "x")
LABEL_KEYS = (*LABEL_WORDS, "y")
TIME_KEYS = ("time", "times", "timestamp", "timestamps", "time_stamps", "t")
RATE_KEYS = ("rate_hz", "rate", "fs", "srate", "sfreq", "frequency", "sample_rate", "sampling_rate", "samplerate")
NAMES_KEYS = ("channel_names", "ch_names")

_NUMERIC = "iuf"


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
    """Reads a table that is given as one array for each column."""

    def __init__(
        self, path: Path, selection: Selection, columns: Sequence[tuple[str, Array]], rate_hz: float | None = None
    ) -> None:
        super().__init__(path, selection)
        self._arrays = [array for _, array in columns]
        self._length = min(map(len, self._arrays), default=0)
        if not self._length:
            raise MyowireError("It has no samples. Check that the armband was streaming when it was recorded.")
        self._plan = plan_columns([_column(name, array[:HEAD_ROWS]) for name, array in columns], selection)
        self._follow(self._plan)
        self.rate_hz = rate_hz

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


def open_npy(path: Path, selection: Selection) -> ArrayReader:
    """One array, mapped rather than loaded."""
    with damaged("NumPy"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return open_named_arrays(path, selection, {"data": array})


def open_npz(path: Path, selection: Selection) -> ArrayReader:
    """An archive of named arrays."""
    return open_named_arrays(path, selection, _load_npz(path))


def open_mat(path: Path, selection: Selection) -> ArrayReader:
    """MATLAB's variables, in any format before version 7.3."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "arrays.npz")
        command = [sys.executable, "-P", matlab.__file__, str(path), str(target), str(MAX_UNPACKED_BYTES)]
        result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if result.returncode:
            reason = result.stderr.strip().rpartition("\n")[2].partition(": ")[2][:200] or "it is damaged"
            raise MyowireError(f"It is not a readable MATLAB file ({reason}). Save it again with save -v7.")
        return open_named_arrays(path, selection, _load_npz(target))


def _load_npz(path: Path) -> dict[str, Array]:
    with damaged("NumPy"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if "manifest.json" in archive.namelist() and not members:
            raise MyowireError("It is a model, not a recording. Name a model with --model or --base.")
        if not members:
            raise MyowireError("It is a spreadsheet or an archive. Save the sheet as CSV, or unpack the archive.")
        check_unpacked_size(sum(member.file_size for member in members))
        arrays = {}
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename[:-4]] = np.lib.format.read_array(file, allow_pickle=False)
    return arrays


def open_named_arrays(path: Path, selection: Selection, arrays: Mapping[str, Array]) -> ArrayReader:
    """Find the signal, and any labels, times and rate, by the names that people give them."""
    arrays = {name.lower(): array for name, array in arrays.items()}
    key = _signal_key(arrays, selection)
    signal, turned = _upright(arrays[key])
    if signal.dtype.names:
        columns = _fields(signal)
    else:
        names = [str(name) for key in NAMES_KEYS if key in arrays for name in arrays[key].ravel()[:MAX_COLUMNS]]
        if len(names) != signal.shape[1]:
            names = [f"emg{number + 1}" if "emg" in key else "" for number in range(signal.shape[1])]
        columns = list(zip(names, signal.T, strict=True))
    notes = ["It has one row a channel, and is read turned on its side."] * turned
    for role, keys in (("time", TIME_KEYS), ("label", LABEL_KEYS)):
        name = next((name for name in keys if name in arrays and name != key), None)
        if name is None:
            continue
        vector = np.atleast_1d(arrays[name].squeeze())
        if vector.ndim == 1 and abs(len(vector) - len(signal)) <= 1:  # NinaPro's labels can be one short
            columns.append((role, vector))
        else:
            notes.append(f"The array {name!r} does not have one value a sample, and is left out.")
    rates = (arrays[name] for name in RATE_KEYS if name in arrays)
    rate_hz = next((float(rate.item()) for rate in rates if rate.size == 1 and rate.dtype.kind in _NUMERIC), None)
    reader = ArrayReader(path, selection, columns, rate_hz)
    for note in notes:
        reader.warn(note)
    return reader


def _signal_key(arrays: Mapping[str, Array], selection: Selection) -> str:
    if selection.part is not None:
        if selection.part.lower() not in arrays:
            raise unknown("array", selection.part, list(arrays))
        return selection.part.lower()
    tables = [name for name, array in arrays.items() if array.ndim == 2 and min(array.shape) > 1]
    known = [name for name in SIGNAL_KEYS if name in arrays]
    if known or len(tables) == 1 or len(arrays) == 1:
        return (known or tables or list(arrays))[0]
    choices = ", ".join(map(repr, list(tables or arrays)[:12])) or "none"
    raise MyowireError(f"It is not clear which array is the EMG ({choices}). Choose with --columns from=NAME.")


def _upright(array: Array) -> tuple[Array, bool]:
    """The array with one row a sample, and whether it had to be turned for that."""
    if array.ndim == 1:
        return (array if array.dtype.names else array[:, None]), False
    if array.ndim != 2 or array.dtype.kind not in _NUMERIC:
        raise MyowireError(
            f"Its array has the shape {array.shape} and the type {array.dtype}. Save numbers as samples by channels."
        )
    rows, columns = array.shape
    turned = 0 < rows <= MAX_CHANNELS and columns > max(2 * rows, 32)
    check_channels(rows if turned else columns, MAX_COLUMNS)
    return (array.T if turned else array), turned


def _fields(table: Array) -> list[tuple[str, Array]]:
    """The columns of a structured array, whose fields may be vectors."""
    columns: list[tuple[str, Array]] = []
    for name in table.dtype.names or ():
        field = table[name]
        check_channels(len(columns) + int(np.prod(field.shape[1:])), MAX_COLUMNS)
        if field.ndim == 1:
            columns.append((name, field))
        elif field.ndim == 2:
            columns += [(f"{name}{number}", column) for number, column in enumerate(field.T, 1)]
    return columns


def _column(name: str, array: Array) -> Column:
    if array.dtype.kind in "Mm":
        with damaged("NumPy"):
            return Column(name, array.astype(f"{array.dtype.kind}8[us]").astype(np.int64) / 1e6, dated=True)
    if array.dtype.kind in _NUMERIC + "b":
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
