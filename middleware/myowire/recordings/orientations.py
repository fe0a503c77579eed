"""The armband's orientation during a CSV recording, from the events beside it."""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from myowire.events import Orientation


def events_path(path: Path) -> Path:
    """Where the events of a recording are kept: `take.events.jsonl` beside `take.csv`."""
    return path.with_suffix(".events.jsonl")


def as_orientation(quaternion: Any) -> Orientation:
    """Raises ValueError or TypeError for anything but four numbers that make a turn."""
    w, x, y, z = map(float, quaternion)
    if not 0.5 < math.hypot(w, x, y, z) < 2:
        raise ValueError("not a unit quaternion")
    return Orientation((w, x, y, z))


def read_orientations(
    path: Path, rate_hz: float | None, warn: Callable[[str], None]
) -> Iterator[tuple[int, Orientation]]:
    """Each orientation, after the number of samples that came before it."""
    if not path.is_file() or not (events := events_path(path)).is_file():
        return
    with events.open("rb") as lines:
        for line in lines:
            if b'"orientation"' not in line:
                continue
            try:
                record = json.loads(line)
                if record["event"] == "orientation":
                    sample = record["sample"] if "sample" in record else record["t"] * rate_hz
                    yield round(sample), as_orientation(record["quaternion"])
            except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
                warn(f"Some orientations in {events.name} cannot be read, and are left out.")
