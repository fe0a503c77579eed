"""Files of named arrays: NumPy's, MATLAB's and JSON. Nothing in them is ever unpickled."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError, unknown
from myowire.recordings.columns.contents import Column
from myowire.recordings.columns.headings import LABEL_WORDS, Role, named_role, names_emg
from myowire.recordings.columns.selection import NONE, Selection
from myowire.recordings.formats.arrays import NUMERIC, Array, ArrayReader, damaged
from myowire.recordings.formats.nested import plain_arrays
from myowire.recordings.formats.text.cells import number
from myowire.recordings.limits import MAX_CHANNELS, MAX_COLUMNS, check_channels, check_unpacked_size
from myowire.recordings.reader import HEAD_ROWS

# Each is the last part of a name, in lower case and without separators. The first that a file has is taken.
SIGNAL_KEYS = ("emg", "semg", "samples", "signal", "data", "x", "values", "value")
LABEL_KEYS = (*(f"{word}name" for word in LABEL_WORDS), *LABEL_WORDS, "y")
TIME_KEYS = ("time", "times", "timestamp", "timestamps", "t", "ts")
NAMES_KEYS = ("channelnames", "chnames", "channellabels", "channels", "labels")
RATE_KEY = re.compile(r"(emg)?(sampl(e|ing)|s)?(rate|freq(uency)?)(in)?(hz|hertz)?|fs")
PERIOD_KEY = re.compile(r"ts|dt|sampl(e|ing)(period|interval|time)|isi")
MAX_PERIOD_S = 0.1  # a larger number may be in another unit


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
        command = [sys.executable, "-P", "-m", f"{__package__}.matlab", str(path), str(target)]
        result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if result.returncode:
            reason = result.stderr.strip().rpartition("\n")[2].partition(": ")[2][:200] or "it is damaged"
            raise MyowireError(f"It is not a readable MATLAB file ({reason}). Save it again with save -v7.")
        return open_named_arrays(path, selection, _load_npz(target))


def load_json(path: Path) -> dict[str, Array]:
    """The arrays in one JSON document, or in one on each line."""
    check_unpacked_size(path.stat().st_size)
    content = path.read_bytes()
    with damaged("JSON"):
        try:
            return plain_arrays(json.loads(content))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return plain_arrays([json.loads(line) for line in content.splitlines() if line.strip()])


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
    arrays, notes = {name.lower(): array for name, array in arrays.items()}, list[str]()
    keys = _signal_keys(arrays, selection.part, notes)
    others = {name: arrays[name] for name in _nearest_first(arrays.keys() - {*keys}, keys[0])}
    columns = _columns(arrays, keys, others, notes)
    rows, rates_hz = len(columns[0][1]) if columns else 0, _rates_hz(others, len(columns))
    vectors = {name: np.atleast_1d(array.squeeze()) for name, array in others.items()}
    # NinaPro's labels can be one short.
    vectors = {name: vector for name, vector in vectors.items() if vector.ndim == 1 and abs(len(vector) - rows) <= 1}
    for role, known in (("time", TIME_KEYS), ("label", LABEL_KEYS)):
        choice = getattr(selection, role)
        if choice is None:
            name = _first(vectors, known)
            if not name and (unfit := _first([name for name in others if others[name].size > 1], known)):
                notes.append(f"The array {unfit!r} does not have one value a sample, and is left out.")
        elif name := _named(vectors, choice):
            place = str(len(columns) + 1)
            selection = replace(selection, time=place) if role == "time" else replace(selection, label=place)
        elif choice != NONE and not choice.isdecimal() and not _named([name for name, _ in columns], choice):
            raise unknown("array with one value a sample", choice, list(vectors))
        if name:
            columns.append((role, vectors.pop(name)))
    reader = ArrayReader(path, selection, columns, _rate_hz(others), rates_hz)
    if not reader.labelled and selection.label is None and (cues := [n for n in vectors if _may_be_cues(vectors[n])]):
        notes.append(f"The labels may be in {_listed(cues)}. If so, choose with --columns label={cues[0]}.")
    for note in notes:
        reader.warn(note)
    return reader


def _signal_keys(arrays: Mapping[str, Array], part: str | None, notes: list[str]) -> list[str]:
    """The name of the array that holds the EMG, or of each channel's."""
    names = [name for name in arrays if part is None or f".{part.lower()}." in f".{name}."]
    if part is not None and not names:
        raise unknown("array", part, list(arrays))
    if len(names) == 1:
        return names
    signals = [name for name in names if arrays[name].size > 1 and arrays[name].dtype.kind in NUMERIC + "V"]
    tables = [name for name in signals if arrays[name].ndim == 2 and min(arrays[name].shape) > 1]
    known = [name for name in signals if _key(name) in SIGNAL_KEYS]
    known = [name for name in known if names_emg(name)] or known
    if known:
        best = min(known, key=lambda name: (SIGNAL_KEYS.index(_key(name)), "train" not in name, -arrays[name].size))
        if rivals := [name for name in known if name != best and _key(name) == _key(best)]:
            notes.append(f"{best!r} is read, and not {_listed(rivals)}. Choose with --columns from={rivals[0]}.")
        return [best]
    tables = [name for name in tables if names_emg(name)] or tables
    channels = [name for name in signals if named_role(name.rpartition(".")[2]) is Role.CHANNEL]
    if len(tables) == 1 or (not tables and len({arrays[name].shape for name in channels}) == 1):
        return tables or channels
    raise MyowireError(
        f"It is not clear which array is the EMG ({_listed(tables or names)}). Choose with --columns from=NAME."
    )


def _columns(
    arrays: Mapping[str, Array], keys: list[str], others: dict[str, Array], notes: list[str]
) -> list[tuple[str, Array]]:
    """The signal's columns. The array that names them is taken out of `others`."""
    if len(keys) > 1:
        return [(key.rpartition(".")[2], arrays[key].ravel()) for key in keys]
    signal, turned = _upright(arrays[keys[0]])
    if turned:
        notes.append("It has one row a channel, and is read turned on its side.")
    if signal.dtype.names:
        return _fields(signal)
    fitting = [name for name, array in others.items() if array.size == signal.shape[1] != len(signal)]
    if stated := _first([name for name in fitting if others[name].dtype.kind in "SU"], NAMES_KEYS):
        names = [str(name).strip() for name in others.pop(stated).ravel()]
    else:
        names = [f"emg{place + 1}" if "emg" in keys[0] else "" for place in range(signal.shape[1])]
    return list(zip(names, signal.T, strict=True))


def _rate_hz(arrays: Mapping[str, Array]) -> float | None:
    """From the first array that states the rate or the period, and is not another sensor's."""
    for name, array in arrays.items():
        is_rate, is_period = RATE_KEY.fullmatch(_key(name)), PERIOD_KEY.fullmatch(_key(name))
        if not (is_rate or is_period) or len(values := np.unique(array)) != 1:
            continue
        if (value := number(str(values[0]), False)) is None:
            continue
        if re.search(r"acc|gyr|imu|quat|orient", name.rpartition(".")[0]):
            continue
        if is_rate:
            return value
        if _key(name) == "isi":  # Biopac's, in milliseconds
            value /= 1000
        if 0 < value <= MAX_PERIOD_S:
            return float(f"{1 / value:.6g}")
    return None


def _rates_hz(arrays: Mapping[str, Array], columns: int) -> list[float]:
    """Each column's rate, if an array states them one by one, as Delsys's `Fs` does."""
    for name, array in arrays.items():
        if RATE_KEY.fullmatch(_key(name)) and array.size == columns > 1 and array.dtype.kind in NUMERIC:
            return [float(f"{rate_hz:.7g}") for rate_hz in array.ravel().tolist()]
    return []


def _may_be_cues(vector: Array) -> bool:
    if vector.dtype.kind not in NUMERIC + "b":
        return vector.dtype.kind in "SU"
    return len(vector) > 1 and Column("", vector[:HEAD_ROWS].astype(np.float64)).lasting


def _nearest_first(names: Iterable[str], key: str) -> list[str]:
    """What lies in the same structure as the signal describes it better than what lies elsewhere."""
    parents = [key[: dot.end()] for dot in re.finditer(r"\.", key)]
    return sorted(names, key=lambda name: (-sum(map(name.startswith, parents)), name.count("."), name))


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.rpartition(".")[2])


def _first(names: Iterable[str], keys: tuple[str, ...]) -> str | None:
    return min((name for name in names if _key(name) in keys), key=lambda name: keys.index(_key(name)), default=None)


def _named(names: Iterable[str], choice: str) -> str | None:
    return next((name for name in names if f".{name.lower()}".endswith(f".{choice.lower()}")), None)


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:12])) or "none"


def _upright(array: Array) -> tuple[Array, bool]:
    """The array with one row a sample, and whether it had to be turned for that."""
    if array.ndim == 1:
        return (array if array.dtype.names else array[:, None]), False
    if array.ndim != 2 or array.dtype.kind not in NUMERIC:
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
            columns += [(f"{name}{place}", column) for place, column in enumerate(field.T, 1)]
    return columns
