"""Run a recording through a model as fast as it can go. It checks the profile, and touches no device.

myowire replay play.csv --model me.model --profile doom --events events.jsonl
"""

import argparse
import contextlib
import time

from myowire.app.cli.common import (
    add_engine_options,
    add_recording_options,
    engine_options,
    progress_bar,
    refuse_overwrite,
)
from myowire.util.text import counted, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING")
    parser.add_argument("--model", default="default", help="a path, or a name in your model folder (default: default)")
    parser.add_argument("--profile", help="a path, or a profile's name: also show what would be pressed")
    parser.add_argument("--armed", action="store_true", help="arm vehicles, to see what they would be told")
    add_engine_options(parser)
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    from myowire import registry
    from myowire.app.offline import engine_for
    from myowire.models import load_model, model_path
    from myowire.profiles import load_profile
    from myowire.recordings import open_recording

    model = load_model(args.model)
    profile = load_profile(args.profile) if args.profile else None
    reader = open_recording(args.recording, rate_hz=args.rate, columns=args.columns)
    refuse_overwrite(args.events, [args.recording, model_path(args.model), *(profile.files if profile else ())])
    engine = engine_for(reader, model, profile, armed=args.armed, **engine_options(args))
    for note in [f"Running on {engine.runtime}.", *engine.notes]:
        say(note)

    began, samples = time.perf_counter(), 0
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
        for chunk in reader:
            engine.play(chunk)
            samples += len(chunk.samples)
            bar.update(reader.progress - bar.n)
    for warning in reader.warnings:
        say(f"Warning: {warning}")
    seconds = samples / model.rate_hz
    speed = seconds / (time.perf_counter() - began)
    say(f"{counted(narrator.gestures, 'gesture')} in {seconds:.1f} s of signal, at {speed:.0f} times real time.")
