"""Files of named arrays: NumPy's, MATLAB's and JSON. Nothing in them is ever unpickled."""

import json
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError, unknown
from myowire.recordings.columns import Array, Column, Role, Selection, listed, named_role, names_emg
from myowire.recordings.columns.headings import LABEL_WORDS
from myowire.recordings.formats.libraries import parsing
from myowire.recordings.formats.nested import Arrays, plain_arrays
from myowire.recordings.formats.text.cells import number
from myowire.recordings.limits import MAX_CHANNELS, MAX_COLUMNS, check_channels, check_unpacked_size, read_whole
from myowire.recordings.table import Table

# Each is the last part of a name, in lower case and without separators. The first that a file has is taken.
SIGNAL_KEYS = ("emg", "semg", "samples", "signal", "data", "x", "values", "value")
LABEL_KEYS = (*(f"{word}name" for word in LABEL_WORDS), *LABEL_WORDS, "y")
TIME_KEYS = ("time", "times", "timestamp", "timestamps", "t", "ts")
NAMES_KEYS = ("channelnames", "chnames", "channellabels", "channels", "labels")
RATE_KEY = re.compile(r"(emg)?(sampl(e|ing)|s)?(rate|freq(uency)?)(in)?(hz|hertz)?|fs")
PERIOD_KEY = re.compile(r"ts|dt|sampl(e|ing)(period|interval|time)|isi")
MAX_PERIOD_S = 0.1  # a larger number may be in another unit


def open_npy(path: Path, selection: Selection) -> Table:
    """One array, mapped rather than loaded."""
    with parsing("NumPy"):
        return as_table({"data": np.load(path, mmap_mode="r", allow_pickle=False)}, selection)


def open_npz(path: Path, selection: Selection) -> Table:
    """An archive of named arrays."""
    with parsing("NumPy"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if "manifest.json" in archive.namelist() and not members:
            raise MyowireError("It is a model, not a recording. Name a model with --model or --base.")
        if not members:
            raise MyowireError("It is an archive. Unpack it first.")
        check_unpacked_size(sum(member.file_size for member in members))
        arrays = {m.filename[:-4]: np.lib.format.read_array(archive.open(m), allow_pickle=False) for m in members}
        return as_table(arrays, selection)


def open_mat(path: Path, selection: Selection) -> Table:
    """MATLAB's variables, in any format before version 7.3."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "arrays.npz")
        command = [sys.executable, "-P", "-m", f"{__package__}.matlab", str(path), str(target)]
        result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if result.returncode:
            reason = result.stderr.strip().rpartition("\n")[2].partition(": ")[2][:200] or "it is damaged"
            raise MyowireError(f"It is not a readable MATLAB file ({reason}). Save it again with save -v7.")
        return open_npz(target, selection)


def load_json(path: Path) -> Arrays:
    """The arrays in one JSON document, or in one on each line."""
    with parsing("JSON"):
        try:
            return plain_arrays(json.loads(content := read_whole(path)))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return plain_arrays([json.loads(line) for line in content.splitlines() if line.strip()])


def as_table(arrays: Arrays, selection: Selection) -> Table:
    """Find the signal, and any labels, times and rate, by the names that people give them."""
    arrays, table = {name.lower(): array for name, array in arrays.items()}, Table([], selection)
    keys = _signal_keys(arrays, selection.part, table.notes)
    # What lies in the same structure as the signal describes it better than what lies elsewhere.
    parents = [keys[0][: dot.end()] for dot in re.finditer(r"\.", keys[0])]
    others = sorted(arrays.keys() - {*keys}, key=lambda n: (-sum(map(n.startswith, parents)), n.count("."), n))
    if len(keys) > 1:
        table.columns = [_column(key, arrays[key].ravel()) for key in keys]
    else:
        table.columns = _split(arrays[keys[0]], "emg" if "emg" in keys[0] else "", table.notes)
    for name in others:
        _take_description(table, name, arrays[name].ravel())
    _add_vectors(table, {name: arrays[name].squeeze() for name in others if arrays[name].size > 1})
    return table


def _signal_keys(arrays: Arrays, part: str | None, notes: list[str]) -> list[str]:
    """The name of the array that holds the EMG, or of each channel's."""
    names = [name for name in arrays if part is None or f".{part.lower()}." in f".{name}."]
    if part is not None and not names:
        raise unknown("array", part, list(arrays))
    if len(names) == 1:
        return names
    signals = [name for name in names if arrays[name].size > 1 and arrays[name].dtype.kind in "iufV"]
    known = [name for name in signals if _key(name) in SIGNAL_KEYS]
    if known := [name for name in known if names_emg(name)] or known:
        best = min(known, key=lambda name: (SIGNAL_KEYS.index(_key(name)), "train" not in name, -arrays[name].size))
        if rivals := [name for name in known if name != best and _key(name) == _key(best)]:
            notes.append(f"{best} is read, and not {listed(rivals)}. Choose with --columns from={rivals[0]}.")
        return [best]
    tables = [name for name in signals if arrays[name].ndim == 2 and min(arrays[name].shape) > 1]
    tables = [name for name in tables if names_emg(name)] or tables
    channels = [name for name in signals if named_role(name.rpartition(".")[2]) is Role.CHANNEL]
    if len(tables) == 1 or (not tables and len({arrays[name].shape for name in channels}) == 1):
        return tables or channels
    shown = listed([*map(repr, tables or names)])
    raise MyowireError(f"It is not clear which array is the EMG ({shown}). Choose with --columns from=NAME.")


def _split(array: Array, stem: str, notes: list[str]) -> list[Column]:
    """The columns of a matrix, or of a structured array, whose fields may be vectors."""
    if not array.size:
        raise MyowireError("It has no samples. Check that the armband was streaming when it was recorded.")
    if array.ndim == 1 and array.dtype.names:
        fields = [(name, array[name]) for name in array.dtype.names if array[name].ndim < 3]
        return [c for name, f in fields for c in (_split(f, name, []) if f.ndim == 2 else [_column(name, f)])]
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise MyowireError(f"Its array is {array.dtype} of shape {array.shape}. Save numbers as samples by channels.")
    array = array.reshape(len(array), -1)
    if len(array) <= MAX_CHANNELS and array.shape[1] > max(2 * len(array), 32):
        notes.append("It has one row a channel, and is read turned on its side.")
        array = array.T
    check_channels(array.shape[1], MAX_COLUMNS)
    return [Column(stem and f"{stem}{place}", cells) for place, cells in enumerate(array.T, 1)]


def _column(path: str, cells: Array) -> Column:
    name = path.rpartition(".")[2]
    if cells.dtype.kind in "Mm":
        return Column(name, cells.astype(f"{cells.dtype.kind}8[us]").astype(np.int64) / 1e6, dated=True)
    return Column(name, np.char.encode(cells, "utf-8", "replace") if cells.dtype.kind == "U" else cells)


def _take_description(table: Table, name: str, values: Array) -> None:
    """Take the channels' names or rates from an array that has one for each, or else the first rate or period."""
    key, columns = _key(name), table.columns
    if len(values) == len(columns) != len(columns[0].cells):
        for column, value in zip(columns, values.tolist(), strict=True):
            if key in NAMES_KEYS and values.dtype.kind == "U":
                column.name = value.strip()
            elif RATE_KEY.fullmatch(key) and values.dtype.kind in "iuf" and len(columns) > 1:  # Delsys's `Fs`
                column.rate_hz = float(f"{value:.7g}")
    if table.rate_hz or re.search(r"(acc|gyr|imu|quat|orient).*\.", name):  # another sensor's
        return
    if (RATE_KEY.fullmatch(key) or PERIOD_KEY.fullmatch(key)) and len(np.unique(values)) == 1:
        value = (number(str(values[0])) or 0) / (1000 if key == "isi" else 1)  # Biopac's is in milliseconds
        if RATE_KEY.fullmatch(key):
            table.rate_hz = value or None
        elif 0 < value <= MAX_PERIOD_S:
            table.rate_hz = float(f"{1 / value:.6g}")


def _add_vectors(table: Table, arrays: Arrays) -> None:
    """Each array of one value a sample becomes a column. NinaPro's labels can be one short."""
    rows, channels = len(table.columns[0].cells), len(table.columns)
    vectors = {name: _column(name, a) for name, a in arrays.items() if a.ndim == 1 and abs(len(a) - rows) <= 1}
    for column in vectors.values():
        column.stated = Role.OTHER
    for role, keys in (Role.TIME, TIME_KEYS), (Role.LABEL, LABEL_KEYS):
        names = [name for key in keys for name in arrays if _key(name) == key and arrays[name].size != channels]
        if fitting := [name for name in names if name in vectors]:
            vectors[fitting[0]].stated = role
        elif names:
            table.notes.append(f"The array {names[0]!r} does not have one value a sample, and is left out.")
    table.columns += vectors.values()
    cues = [column.name for column in vectors.values() if column.lasting and column.stated is not Role.TIME]
    if cues and table.selection.label is None and all(column.stated is not Role.LABEL for column in vectors.values()):
        table.notes.append(f"The labels may be in {listed(cues)}. If so, choose with --columns label={cues[0]}.")


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.rpartition(".")[2])
