"""Run a recording through a model as fast as it can go. It checks the profile, and touches no device.

myowire replay play.csv --model me.model --profile doom --events events.jsonl
myowire replay session.mcap --model left=a.model --model right=b.model --profile servo-two-bands
"""

import argparse
import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from myowire import registry
from myowire.app.cli.common import (
    add_engine_options,
    add_recording_options,
    by_band,
    engine_options,
    models_for,
    progress_bar,
    refuse_overwrite,
)
from myowire.app.offline import engine_for
from myowire.app.sessions import play_session
from myowire.engine import Engine
from myowire.errors import MyowireError
from myowire.models import load_model, model_path
from myowire.profiles import Profile, load_profile
from myowire.recordings import RecordingReader, open_recording
from myowire.recordings.bags.encoding import EMG, ORIENTATION
from myowire.recordings.bags.reader import Bag, is_bag
from myowire.recordings.checks import ENVELOPE
from myowire.util.text import counted, say

Playing = tuple[Engine, RecordingReader | Bag, Iterator[float]]
"""An engine, its file, and the steps that play it. Each step gives its seconds of signal."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING")
    parser.add_argument("--model", action="append", help="a path, or a name in your model folder (default: default)")
    parser.add_argument("--profile", help="a path, or a profile's name: also show what would be pressed")
    parser.add_argument("--armed", action="store_true", help="arm vehicles, to see what they would be told")
    add_engine_options(parser)
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    profile = load_profile(args.profile) if args.profile else None
    refuse_overwrite(args.events, [args.recording, *(profile.files if profile else ())])
    whole_session = is_bag(Path(args.recording)) and not (args.columns or args.rate)
    engine, reader, steps = (_session if whole_session else _recording)(args, profile)
    for note in [f"Running on {engine.runtime}.", *engine.notes]:
        say(note)

    began, seconds = time.perf_counter(), 0.0
    with contextlib.ExitStack() as stack:
        bar = stack.enter_context(progress_bar("Replaying", 1.0, bar_format="{l_bar}{bar}| {remaining} left"))
        narrator = registry.create("observer", "narrator", {})
        narrator.write, observers = bar.write, [narrator]
        if args.events:
            observers.append(registry.create("observer", "event-log", {"path": str(args.events), "live": False}))
        for observer in observers:
            stack.callback(observer.close)
            for kind in observer.observes:
                engine.bus.subscribe(kind, observer.observe)
        for step_s in steps:
            seconds += step_s
            bar.update(reader.progress - bar.n)
    for warning in reader.warnings:
        if warning != ENVELOPE:  # a model of raw EMG has refused it by now
            say(f"Warning: {warning}")
    speed = seconds / (time.perf_counter() - began)
    say(f"{counted(narrator.gestures, 'gesture')} in {seconds:.1f} s of signal, at {speed:.0f} times real time.")


def _recording(args: argparse.Namespace, profile: Profile | None) -> Playing:
    def steps() -> Iterator[float]:
        for chunk in reader:
            engine.play(chunk)
            yield len(chunk.samples) / model.rate_hz

    name, *others = args.model or ["default"]
    if others:
        raise MyowireError(f"{args.recording} holds one band, so give --model once.")
    model = load_model(name)
    reader = open_recording(args.recording, rate_hz=args.rate, columns=args.columns)
    refuse_overwrite(args.events, [model_path(name)])
    engine = engine_for(reader, model, profile, armed=args.armed, **engine_options(args))
    return engine, reader, steps()


def _session(args: argparse.Namespace, profile: Profile | None) -> Playing:
    bag = Bag(Path(args.recording))
    names = models_for(bag.bands, by_band("--model", args.model or ["default"]))
    refuse_overwrite(args.events, map(model_path, names.values()))
    models = {band: load_model(name) for band, name in names.items()}
    engine = Engine(models, profile, armed=args.armed, **engine_options(args))
    chunks = play_session(engine, bag.events(EMG, ORIENTATION))
    return engine, bag, (len(chunk.values) / models[chunk.band].rate_hz / len(models) for chunk in chunks)
