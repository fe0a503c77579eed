"""XDF, as LabRecorder saves LSL streams: one stream is the signal, and a marker stream labels it."""

import gzip
import io
import logging
from contextlib import suppress
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from myowire.errors import MyowireError, unknown
from myowire.recordings.columns import NONE, Column, Role, Selection, listed, named_role, names_emg
from myowire.recordings.formats.libraries import parsing
from myowire.recordings.labels import Cues
from myowire.recordings.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, check_channels, check_unpacked_size, read_whole
from myowire.recordings.table import Table

Stream = dict[str, Any]


def open_xdf(path: Path, selection: Selection) -> Table:
    """The EMG stream of a file. A marker names the gesture from its own time until the next marker."""
    with parsing("XDF") as notes:
        streams = [stream for stream in _load(path, notes) if len(stream["time_stamps"])]
        signal = _signal([s for s in streams if _field(s, "channel_format") != "string"], selection.part)
        if (kind := _field(signal, "type")) and not names_emg(kind) and not selection.part:
            notes.append(f"It may hold no EMG: the stream {_field(signal, 'name')!r} has the type {kind!r}.")
        check_channels(signal["time_series"].shape[1], MAX_COLUMNS)
        columns = [Column("", cells) for cells in signal["time_series"].T]
        with suppress(TypeError, LookupError):
            for column, channel in zip(columns, signal["info"]["desc"][0]["channels"][0]["channel"], strict=False):
                column.name = channel["label"][0] or ""
        columns.append(Column("time (s)", signal["time_stamps"]))
        cues = _cues([stream for stream in streams if stream is not signal], selection.label, notes)
        label = None if columns[0].name and not (cues or selection.label) else NONE  # a nameless flag is no label
        selection = replace(selection, time=str(len(columns)), label=label)
        return Table(columns, selection, float(_field(signal, "nominal_srate")) or None, notes, cues)


def _load(path: Path, notes: list[str]) -> list[Stream]:
    import pyxdf

    content = read_whole(path)
    if not content.startswith(b"XDF:"):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES + 1)
        check_unpacked_size(len(content))
    whole, logger, log = _whole_chunks(content), logging.getLogger("pyxdf"), BufferingHandler(len(content))
    logger.addHandler(log)  # which keeps it off the terminal
    try:
        streams: list[Stream] = pyxdf.load_xdf(io.BytesIO(content[:whole]), dejitter_timestamps=False)[0]
    finally:
        logger.removeHandler(log)
    if whole < len(content) or any(record.levelno >= logging.ERROR for record in log.buffer):
        notes.append("Part of the file is damaged or cut off, and is left out.")
    return streams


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


def _named(streams: list[Stream], name: str) -> list[Stream]:
    if found := [stream for stream in streams if _field(stream, "name") == name]:
        return found[:1]
    raise unknown("stream", name, [_field(stream, "name") for stream in streams])


def _listed(streams: list[Stream]) -> str:
    return listed([repr(_field(stream, "name")) for stream in streams])


def _signal(numeric: list[Stream], name: str | None) -> Stream:
    if not numeric:
        raise MyowireError("It has no samples in any stream of numbers. Check which streams were recorded.")
    kinds = [(stream, _field(stream, "type")) for stream in numeric]
    candidates = (
        (name and _named(numeric, name))
        or [stream for stream, kind in kinds if kind.upper() == "EMG"]
        or [stream for stream, kind in kinds if names_emg(kind) or named_role(_field(stream, "name")) is Role.CHANNEL]
        or [stream for stream, kind in kinds if named_role(kind) is not Role.OTHER and kind.upper() not in ("3D", "6D")]
    )
    if len(candidates) != 1:
        problem = "Several streams may be the EMG" if candidates else "It holds no EMG, by its streams' types"
        raise MyowireError(f"{problem} ({_listed(candidates or numeric)}). Choose with --columns from=NAME.")
    return candidates[0]


def _cues(others: list[Stream], name: str | None, notes: list[str]) -> Cues | None:
    found = [s for s in others if _field(s, "channel_format") == "string" or "marker" in _field(s, "type").lower()]
    found = [stream for stream in found if "label" in _field(stream, "name").lower()] or found
    if name is not None:
        found = [] if name == NONE else _named(others, name)
    if len(found) > 1:
        notes.append(f"Several streams may be the labels ({_listed(found)}). Choose with --columns label=NAME.")
    if len(found) != 1:
        return None
    markers = zip(found[0]["time_stamps"], found[0]["time_series"], strict=True)
    return Cues(((at, None, label if isinstance(label, str) else float(label)) for at, (label, *_) in markers), True)
