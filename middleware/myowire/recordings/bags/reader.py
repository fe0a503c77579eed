"""Reads back what went into a session's engine: all of it in order, or one band as an ordinary recording."""

import json
from collections.abc import Generator
from dataclasses import replace
from functools import cached_property
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from myowire import events as on
from myowire.api.source import StreamInfo
from myowire.errors import MyowireError, unknown
from myowire.recordings.bags.encoding import EMG, MAGIC, ORIENTATION, typestore
from myowire.recordings.bags.writer import EVENTS, event_name
from myowire.recordings.columns import Column, Role, Selection
from myowire.recordings.labels import Cues
from myowire.recordings.limits import check_channels
from myowire.recordings.orientations import as_orientation
from myowire.recordings.reader import naming
from myowire.recordings.table import Table

MAX_RECORD_BYTES = 2**27
_INPUTS = {event_name(kind): kind for kind in (on.Marker, on.Request, on.Fault, on.Recovered, on.Pause, on.Focus)}


def is_bag(path: Path) -> bool:
    """Whether this is an MCAP file, whatever it is called."""
    if not path.is_file():
        return False
    with naming(path), path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class Bag:
    """A file that `run --record` wrote. One that is damaged or cut short is read as far as it is sound."""

    def __init__(self, path: Path) -> None:
        typestore()
        self.path = path
        self.progress = 0.0
        self.warnings: list[str] = []

    @cached_property
    def bands(self) -> dict[str, StreamInfo]:
        """Each band's stream, as it first connected."""
        bands: dict[str, StreamInfo] = {}
        for event in self.events():
            if isinstance(event, on.Opened):
                bands.setdefault(event.band, event.info)
        if not bands:
            raise MyowireError(f"{self.path}: It is MCAP, but holds no armband. Export its EMG as CSV.")
        return bands

    def events(self, *kinds: str) -> Generator[on.Event, None, None]:
        """What came from outside the engine, faults included. `kinds` adds samples, `EMG`, and `ORIENTATION`."""
        from mcap.records import Channel, Message, Schema
        from mcap.stream_reader import StreamReader

        store, size = typestore(), self.path.stat().st_size
        schemas: dict[int, str] = {}
        channels: dict[int, tuple[str, str]] = {}
        with self.path.open("rb") as file:
            try:
                for record in StreamReader(file, record_size_limit=MAX_RECORD_BYTES).records:
                    if isinstance(record, Schema):
                        schemas[record.id] = record.name
                    elif isinstance(record, Channel):
                        kind = schemas.get(record.schema_id, "")
                        if record.topic == EVENTS or (kind in kinds and "band" in record.metadata):
                            channels[record.id] = kind, record.metadata.get("band", "")
                    elif isinstance(record, Message) and record.channel_id in channels:
                        kind, band = channels[record.channel_id]
                        self.progress = file.tell() / size
                        if event := _event(kind, band, store.deserialize_cdr(record.data, kind)):
                            yield event
            except Exception:  # the two libraries, json and numpy have a dozen kinds between them
                self.warnings = [f"It is damaged or cut short at byte {file.tell()}, and is read up to there."]


def open_bag(path: Path, selection: Selection) -> Table:
    """One band of a bag, labelled with its markers."""
    bands = (bag := Bag(path)).bands
    if selection.part is None and len(bands) > 1:
        raise MyowireError(f"It holds the bands {', '.join(bands)}. Choose one with --columns from={min(bands)}.")
    if not (info := bands.get(band := min(bands) if selection.part is None else selection.part)):
        raise unknown("band", band, bands)
    check_channels(info.channels)
    parts, cues, turns, count = [np.zeros((0, info.channels), np.float32)], [], [], 0
    for event in (event for event in bag.events(EMG, ORIENTATION) if event.band == band):
        if isinstance(event, on.Marker):
            cues.append((count, None, event.label))
        elif isinstance(event, on.Orientation):
            turns.append((count, replace(event, band="")))
        elif isinstance(event, on.Samples | on.Dropped) and event.values is not None:
            if event.values.shape[1] != info.channels:
                raise MyowireError("Its number of channels changes. Record each armband to its own file.")
            parts.append(event.values)
            count += len(event.values)
    named = zip(chain(info.channel_names, repeat("")), np.concatenate(parts).T, strict=False)
    columns = [Column(name, cells, Role.CHANNEL) for name, cells in named]
    columns.append(Column("label", Cues(cues).at(np.arange(count)), Role.LABEL))
    return Table(columns, selection, info.rate_hz, bag.warnings, rectified=info.rectified, orientations=turns)


def _event(kind: str, band: str, message: Any) -> on.Event | None:
    if kind == EMG:
        values = message.samples.reshape(-1, message.channels)
        return on.Dropped(len(values), values, band=band) if message.late else on.Samples(values, band=band)
    if kind == ORIENTATION:
        turn = message.quaternion
        try:
            return replace(as_orientation((turn.w, turn.x, turn.y, turn.z)), band=band)
        except ValueError:  # as a source gave it
            return None
    record = json.loads(message.data)
    name = record.pop("event")
    if name == "opened":
        return on.Opened(msgspec.convert(record["info"], StreamInfo), band=str(record["band"]))
    if name == "dropped":
        return on.Dropped(max(0, int(record["samples"])), band=str(record["band"]))
    return msgspec.convert(record, _INPUTS[name]) if name in _INPUTS else None
