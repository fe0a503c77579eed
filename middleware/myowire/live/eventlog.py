"""Events as JSON Lines."""

import dataclasses
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from myowire import events
from myowire.api.observer import Observer
from myowire.util.files import cannot_write, protect

LOGGED = (
    events.Prediction,
    events.GestureStart,
    events.Effort,
    events.GestureEnd,
    events.Health,
    events.Fault,
    events.Recovered,
    events.Notice,
    events.Marker,
    events.Layer,
    events.Arming,
    events.Setpoint,
)
_encode = json.JSONEncoder(default=float).encode


def as_record(event: events.Event) -> dict[str, Any]:
    """The event's line in a log: `t`, `event`, then its fields. An empty `band` is left out."""
    kind: type = type(event)
    name, fields = _layout(kind)
    record = {"t": round(event.t, 6), "event": name} | {field: getattr(event, field) for field in fields}
    return record | {"band": event.band} if event.band else record


@cache
def _layout(kind: type[events.Event]) -> tuple[str, list[str]]:
    name = re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()
    return name, [field.name for field in dataclasses.fields(kind) if field.name not in ("t", "band", "probabilities")]


class EventLog(Observer):
    """Writes the file of `--events`. A live log reaches the file line by line, so that others can follow it."""

    observes = LOGGED

    def __init__(self, path: Path, *, live: bool = False) -> None:
        super().__init__()
        self._path = path
        protect(path, "an event log")
        try:
            self._file = path.open("w", buffering=1 if live else -1, encoding="utf-8", newline="\n")
        except OSError as error:
            raise cannot_write(f"events to {self._path}", error) from error

    def observe(self, event: events.Event) -> None:
        try:
            self._file.write(_encode(as_record(event)) + "\n")
        except OSError as error:
            raise cannot_write(f"events to {self._path}", error) from error

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            raise cannot_write(f"events to {self._path}", error) from error
