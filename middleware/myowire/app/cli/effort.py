"""Fit a gesture's effort to your light and your firm hold, for a gripper or a throttle. It takes 13 seconds.

myowire effort fist --source myo --model me.model
myowire effort fist take.csv --model me.model       with the labels light and firm
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from myowire.app.cli import guided
from myowire.app.cli.common import SOURCE_HELP, add_recording_options, model_to_write
from myowire.errors import MyowireError
from myowire.util.text import say

if TYPE_CHECKING:
    from myowire.models import Model
    from myowire.recordings import Recording

CUES = (  # the label, its seconds, the words, and how strong a simulated wearer makes it
    ("rest", 3, "Relax.", ""),
    ("light", 4, "Hold {} lightly, as if on an egg.", "@60%"),
    ("rest", 2, "Relax.", ""),
    ("firm", 4, "Hold {} as firmly as you can keep up in comfort.", "@140%"),
)
WAKE_S = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("gesture", metavar="GESTURE")
    parser.add_argument("recording", nargs="?", metavar="RECORDING", help="holds labelled light and firm")
    parser.add_argument("--source", help=f"follow cues instead: {SOURCE_HELP}")
    parser.add_argument("--model", help=guided.MODEL_HELP)
    parser.add_argument("--out", metavar="MODEL", help="save it here, and leave --model as it is")
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    from myowire.calibration.effort import calibrate_effort, check_gesture
    from myowire.calibration.history import update_model, with_step
    from myowire.gestures.effort import effort_ranges
    from myowire.models import load_model
    from myowire.recordings import read_recording

    if bool(args.source) == bool(args.recording):
        raise MyowireError("Give either a labelled recording, or --source to follow cues.")
    args.model = guided.model_name(args.model, args.source)
    model, out = load_model(args.model), model_to_write(args.out or args.model, [args.recording or ""])
    check_gesture(model, args.gesture)
    if args.source:
        recording = _follow_cues(args.source, model, args.gesture)
    else:
        recording = read_recording(args.recording, rate_hz=args.rate, columns=args.columns)

    def fit(_: Model | None) -> Model:
        fitted = calibrate_effort(load_model(args.model), args.gesture, recording)
        return with_step(fitted, fitted, f"effort {args.gesture}")

    light, firm = effort_ranges(update_model(out, fit))[args.gesture]
    say(f"Light is {light:.0%} of your calibration's {args.gesture}, and firm is {firm:.0%}. Saved {out}")


def _follow_cues(spec: str, model: Model, gesture: str) -> Recording:
    import numpy as np

    from myowire import registry
    from myowire.api.source import StreamInfo
    from myowire.app.demo import is_simulated
    from myowire.events import REST, Fault, Notice, Opened, Samples
    from myowire.live.source_thread import Ended, SourceThread
    from myowire.recordings import Recording

    source = registry.from_spec("source", spec)
    source.expected = StreamInfo("the model", model.channels, model.rate_hz)
    chunks, labels = list[np.ndarray](), list[str]()
    upcoming, label, next_cue_at = list(CUES), REST, 0.0
    names: tuple[str, ...] = ()
    with SourceThread(source) as thread:
        while upcoming or len(labels) < next_cue_at:
            match thread.get(WAKE_S):
                case Opened(info):
                    model.check_signal(info.name, info.channels, info.rate_hz)
                    names = info.channel_names
                case Fault(message) | Notice(message):
                    say(message)
                case Ended(error):
                    raise error or MyowireError("The signal ended before the last cue, so the model is unchanged.")
                case Samples(values):
                    if len(labels) >= next_cue_at:
                        label, seconds, words, strength = upcoming.pop(0)
                        next_cue_at += seconds * model.rate_hz
                        say(words.format(gesture))
                        thread.cue(REST if label == REST else gesture + strength * is_simulated(source))
                    chunks.append(values)
                    labels += [label] * len(values)
    say("Relax.")
    return Recording(np.concatenate(chunks), model.rate_hz, np.array(labels), channel_names=names)
