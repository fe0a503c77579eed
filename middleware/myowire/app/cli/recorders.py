"""`myowire run --record`: its options, and the observers that do the work."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from myowire.errors import MyowireError

if TYPE_CHECKING:
    from myowire.api.observer import Observer
    from myowire.profiles import Profile

_BRIDGE = {"url", "ca_file"}  # the settings that an output shares with the recording, if it has a rosbridge


def add_record_options(parser: argparse.ArgumentParser) -> None:
    """The options that save a run."""
    what = "also save the session: whole as FILE.mcap, or as a CSV file for each band"
    parser.add_argument("--record", type=Path, metavar="FILE", help=what)
    topic = "put a robot's topic in the MCAP file too, such as /joint_states=sensor_msgs/JointState"
    parser.add_argument("--record-topic", action="append", default=[], metavar="TOPIC=TYPE", help=topic)
    parser.add_argument("--overwrite", action="store_true", help="let --record replace a file that exists")


def record_paths(path: Path | None, bands: Sequence[str]) -> dict[str, Path]:
    """The files to write, by band: take.left.csv and take.right.csv for take.csv. A file for all is under no name."""
    if path is None:
        return {}
    if _is_bag(path) or len(bands) == 1:
        return {"": path}
    return {band: path.parent / f"{path.stem}.{band}{path.suffix or '.csv'}" for band in bands}


def recorders(args: argparse.Namespace, bands: Sequence[str], profile: Profile) -> Iterator[Observer]:
    """The observers that the options ask for."""
    from myowire import registry

    if args.record_topic and not (args.record and _is_bag(args.record)):
        raise MyowireError("A robot's topics go into an MCAP file. Add --record FILE.mcap.")
    for band, path in record_paths(args.record, bands).items():
        name, settings = ("mcap", _robot(args.record_topic, profile)) if _is_bag(path) else ("recorder", {"band": band})
        yield registry.create("observer", name, {"path": str(path), "overwrite": args.overwrite, **settings})


def _is_bag(path: Path) -> bool:
    return path.suffix.lower() == ".mcap"


def _robot(topics: Sequence[str], profile: Profile) -> dict[str, Any]:
    if not topics:
        return {}
    outputs = (spec.all_settings for spec in profile.outputs.values())
    robot = next((settings for settings in outputs if settings.keys() >= _BRIDGE), None)
    if robot is None:
        raise MyowireError(f"--record-topic reads from a robot's rosbridge, but no output of {profile.name!r} has one.")
    types = {topic: kind for topic, _, kind in (each.partition("=") for each in topics)}
    return {"topics": types} | {name: robot[name] for name in _BRIDGE}
