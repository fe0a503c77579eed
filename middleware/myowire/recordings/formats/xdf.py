"""XDF, as LabRecorder saves LSL streams: one stream is the signal, and a marker stream labels it."""

from __future__ import annotations

import gzip
import io
import logging
from pathlib import Path
from typing import Any

import numpy as np

from myowire.errors import MyowireError, unknown
from myowire.recordings.columns.headings import Role, named_role
from myowire.recordings.columns.selection import NONE, Selection
from myowire.recordings.formats.arrays import Array, ArrayReader, damaged
from myowire.recordings.formats.text.lines import GZIP_MAGIC
from myowire.recordings.limits import (
    MAX_COLUMNS,
    MAX_LABEL_CHARACTERS,
    MAX_UNPACKED_BYTES,
    check_channels,
    check_unpacked_size,
)

Stream = dict[str, Any]


class _Complaints(logging.Handler):
    """Keeps pyxdf's log off the terminal, and notes whether it found damage."""

    damage = False

    def emit(self, record: logging.LogRecord) -> None:
        self.damage |= record.levelno >= logging.ERROR


def open_xdf(path: Path, selection: Selection) -> ArrayReader:
    """The EMG stream of a file. A marker names the gesture from its own time until the next marker."""
    with damaged("XDF"):
        streams, damage = _load(path)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        signal = _signal([s for s in streams if _field(s, "channel_format") != "string"], selection.part)
        check_channels(signal["time_series"].shape[1], MAX_COLUMNS)
        rate_hz = float(_field(signal, "nominal_srate")) or None
        columns = [*zip(_channel_names(signal), signal["time_series"].T, strict=True)]
        columns.append(("time (s)", signal["time_stamps"]))
        markers, notes = _markers([stream for stream in streams if stream is not signal], selection.label)
        if markers is not None:
            columns.append(("label", _labels(markers, signal["time_stamps"], rate_hz)))
    reader = ArrayReader(path, Selection(selection.channels, rest=selection.rest), columns, rate_hz)
    for note in notes + ["Part of the file is damaged or cut off, and is left out."] * damage:
        reader.warn(note)
    return reader


def _load(path: Path) -> tuple[list[Stream], bool]:
    import pyxdf

    check_unpacked_size(path.stat().st_size)
    content = path.read_bytes()
    if content.startswith(GZIP_MAGIC):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES + 1)
        check_unpacked_size(len(content))
    whole = _whole_chunks(content)
    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.addHandler(complaints)
    try:
        with np.errstate(all="ignore"):
            streams, _ = pyxdf.load_xdf(io.BytesIO(content[:whole]), dejitter_timestamps=False)
    finally:
        logger.removeHandler(complaints)
    return streams, complaints.damage or whole < len(content)


def _whole_chunks(content: bytes) -> int:
    """The length up to the first chunk that is cut off, or that claims more samples than it has bytes.

    pyxdf would fill such a chunk by repeating a sample, for as long as it claims.
    """

    def counted(at: int) -> tuple[int, int]:
        size = content[at] if at < len(content) else 0
        value = int.from_bytes(content[at + 1 : at + 1 + size], "little") if size in (1, 4, 8) else len(content)
        return value, at + 1 + size

    position = len(b"XDF:")
    while position < len(content):
        length, body = counted(position)
        is_samples = content[body : body + 2] == b"\x03\x00"
        if length < 2 or body + length > len(content) or (is_samples and counted(body + 6)[0] > length):
            break
        position = body + length
    return position


def _field(stream: Stream, name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "")


def _by_name(streams: list[Stream], name: str, what: str) -> Stream:
    names = [_field(stream, "name") for stream in streams]
    if name not in names:
        raise unknown(what, name, names)
    return streams[names.index(name)]


def _listed(streams: list[Stream]) -> str:
    return ", ".join(repr(_field(stream, "name")) for stream in streams)


def _signal(numeric: list[Stream], name: str | None) -> Stream:
    if name is not None:
        return _by_name(numeric, name, "stream")
    candidates = (
        [stream for stream in numeric if _field(stream, "type").upper() == "EMG"]
        or [stream for stream in numeric if named_role(_field(stream, "name")) is Role.CHANNEL]
        or [stream for stream in numeric if not _is_markers(stream)]
    )
    if not candidates:
        raise MyowireError("It has no samples in any stream of numbers. Check which streams were recorded.")
    if len(candidates) > 1:
        raise MyowireError(f"Several streams may be the EMG ({_listed(candidates)}). Choose with --columns from=NAME.")
    return candidates[0]


def _is_markers(stream: Stream) -> bool:
    return _field(stream, "channel_format") == "string" or _field(stream, "type").lower().startswith("marker")


def _markers(others: list[Stream], name: str | None) -> tuple[Stream | None, list[str]]:
    if name is not None:
        return None if name == NONE else _by_name(others, name, "marker stream"), []
    candidates = [stream for stream in others if _is_markers(stream)]
    candidates = [s for s in candidates if "label" in _field(s, "name").lower()] or candidates
    if len(candidates) > 1:
        return None, [f"Several streams may be the labels ({_listed(candidates)}). Choose with --columns label=NAME."]
    return (candidates[0] if candidates else None), []


def _channel_names(stream: Stream) -> list[str]:
    """The stream's own names where they tell EMG from other channels, and else numbered ones."""
    count = stream["time_series"].shape[1]
    try:
        names = [str(channel["label"][0] or "") for channel in stream["info"]["desc"][0]["channels"][0]["channel"]]
    except (TypeError, IndexError, KeyError):
        names = []
    if len(names) == count and all(any(map(str.isalpha, name)) for name in names):
        return names
    return [f"emg{number + 1}" for number in range(count)]


def _labels(markers: Stream, stamps: Array, rate_hz: float | None) -> Array:
    order = np.argsort(markers["time_stamps"], kind="stable")
    values = [markers["time_series"][index][0] for index in order]
    names = np.array(
        ["", *(value[:MAX_LABEL_CHARACTERS] if isinstance(value, str) else f"{value:.12g}" for value in values)], object
    )
    slack_s = 0.25 / rate_hz if rate_hz else 0.0  # a marker sent with a sample belongs to it, whatever the rounding
    return names[np.searchsorted(markers["time_stamps"][order], stamps + slack_s, side="right")]
