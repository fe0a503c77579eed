"""Write labelled CSV that any tool opens, and that reads back as it was."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError
from myowire.recordings.columns.clock import MIN_GUESS_HZ
from myowire.recordings.columns.headings import Role, named_role, words
from myowire.recordings.labels import as_cell
from myowire.recordings.recording import Recording, numbered_channels
from myowire.util.files import atomic_write

CHUNK_ROWS = 4096


def header_line(channel_names: Sequence[str], rate_hz: float | None, labelled: bool) -> bytes:
    """The header. A channel's name is kept, after `emg1` and so on if it would not read back as a channel's."""
    names = [
        name if named_role(name) is Role.CHANNEL else f"{number} {name}" if words(name) else number
        for name, number in zip(channel_names, numbered_channels(len(channel_names)), strict=True)
    ]
    if any(named_role(name) is not Role.CHANNEL for name in names):
        names = list(numbered_channels(len(names)))
    time = [] if not rate_hz else ["time"] if rate_hz >= MIN_GUESS_HZ else ["time_s"]
    return _encoded([",".join(time + [_quoted(name) for name in names] + ["label"] * labelled)])


def row_lines(samples: NDArray[np.float32], labels: Sequence[str] | None, rate_hz: float | None, first: int) -> bytes:
    """The rows of samples that start at number `first`. Each value takes the fewest digits that keep it exact."""
    whole = bool((np.abs(samples) < 2**31).all() and (samples == np.round(samples)).all())
    rows = [",".join(row) for row in (samples.astype(np.int64) if whole else samples).astype(np.str_).tolist()]
    if rate_hz:
        decimals = 3 if 1000 % rate_hz == 0 else 7
        rows = [f"{index / rate_hz:.{decimals}f},{row}" for index, row in enumerate(rows, first)]
    if labels is not None:
        cells = {label: _quoted(label) for label in set(labels)}
        rows = [f"{row},{cells[label]}" for row, label in zip(rows, labels, strict=True)]
    return _encoded(rows)


def refuse_to_overwrite(path: Path) -> MyowireError:
    """The error for a file that is in the way."""
    return MyowireError(f"{path} already exists. Choose another name, or replace it with --overwrite.")


def check_new(path: Path, overwrite: bool) -> None:
    """Fail now, before an armband is connected, if a file could not be saved here."""
    if path.is_dir() or not path.parent.is_dir():
        raise MyowireError(f"Cannot write {path}. Give the name of a file in a folder that exists.")
    if path.exists() and not overwrite:
        raise refuse_to_overwrite(path)


def write_recording(path: str | PathLike[str], recording: Recording, *, overwrite: bool = False) -> None:
    """Save time (if the rate is known), channels and labels (if any). A failure leaves an older file as it was."""
    path = Path(path)
    if path.exists() and not overwrite:
        raise refuse_to_overwrite(path)
    with atomic_write(path, private=True) as file:
        file.write(header_line(recording.channel_names, recording.rate_hz, recording.labels is not None))
        for start in range(0, len(recording.samples), CHUNK_ROWS):
            part = recording.cut(start, start + CHUNK_ROWS)
            labels = None if part.labels is None else part.labels.tolist()
            file.write(row_lines(part.samples, labels, part.rate_hz, start))


def _quoted(name: str) -> str:
    cell = as_cell(name)
    return '"' + cell.replace('"', '""') + '"' if any(mark in cell for mark in ',";\t|') else cell


def _encoded(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode("utf-8", "replace")
