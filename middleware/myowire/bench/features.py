"""Times each feature through its command and through Python, on three armbands, idle and beside busy processes.

    myowire bench features --band myo --length 1

The signal is the simulated armband's, since only cost is measured. At the usual length, a calibration has 80 s, a
lesson 16 s and a play 60 s. A command's time includes its start and its files.
"""

import argparse
import contextlib
import itertools
import tempfile
from collections.abc import Callable
from pathlib import Path

import myowire
from myowire.app.cli.common import count
from myowire.app.demo import simulated_recording
from myowire.bench.processes import busy_cores, command
from myowire.recordings import write_recording
from myowire.util.text import markdown, say

BANDS = {"myo": (8, 200), "3dc": (10, 1000), "array": (64, 2000)}  # channels, and Hz
GESTURES = ("flexion", "extension", "radial", "ulnar", "fist")
SCRIPTS = {
    "cues.csv": "rest:10 " + 2 * "".join(f"{gesture}:4 rest:3 " for gesture in GESTURES),
    "lesson.csv": "rest:3.5 " + "".join(f"{gesture}:1 rest:1.5 " for gesture in GESTURES),
    "play.csv": 4 * "".join(f"rest:1.5 {gesture}:1.5 " for gesture in GESTURES),
}
COMMANDS = {
    "start": "--help",
    "calibrate": "calibrate cues.csv --out new.model",
    "lesson": "calibrate lesson.csv --base me.model --out new.model",
    "replay": "replay play.csv --model me.model --profile arrows --events events.jsonl",
    "evaluate": "evaluate play.csv --model me.model",
    "inspect": "inspect play.csv",
    "export": "export me.model --runtime onnxruntime --out graph.onnx",
}
HEADINGS = ("Band", "Length", "Feature", "Command s", "Busy s", "Peak MB", "Python s", "Busy s")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--band", nargs="+", choices=BANDS, default=BANDS, help="array: 64 channels at 2 kHz")
    parser.add_argument("--length", nargs="+", type=count, default=(1, 10), metavar="N", help="default: 1 10")
    parser.add_argument("--feature", nargs="+", choices=COMMANDS, default=COMMANDS)
    parser.add_argument("--classifier", default="covariance", metavar="NAME[,SETTING=VALUE]")


def run(args: argparse.Namespace) -> None:
    rows = []
    for band, length in itertools.product(args.band, args.length):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            calls = _prepare(*BANDS[band], length, args.classifier)
            for feature in args.feature:
                say(f"Timing {feature} on {band}, at length {length}.")
                words = COMMANDS[feature].split() + ["--classifier", args.classifier] * (feature == "calibrate")
                command_s, peak_mb, python_s = _measure(words, calls.get(feature))
                with busy_cores():
                    busy_command_s, _, busy_python_s = _measure(words, calls.get(feature))
                rows.append([band, str(length), feature, command_s, busy_command_s, peak_mb, python_s, busy_python_s])
    print(markdown(HEADINGS, rows))


def _prepare(channels: int, rate_hz: int, length: int, classifier: str) -> dict[str, Callable[[], object]]:
    """Writes the commands' inputs into the current folder, and gives the features that Python has."""
    cues, lesson, play = recordings = [
        simulated_recording(length * script, channels=channels, rate_hz=rate_hz, seed=seed)
        for seed, script in enumerate(SCRIPTS.values())
    ]
    for name, recording in zip(SCRIPTS, recordings, strict=True):
        write_recording(Path(name), recording)
    myowire.save_model(model := myowire.calibrate(cues, classifier=classifier), Path("me.model"))
    return {
        "calibrate": lambda: myowire.calibrate(cues, classifier=classifier),
        "lesson": lambda: myowire.calibrate(lesson, base=model, notify=lambda message: None),
        "replay": lambda: myowire.replay(play, model, profile="arrows"),
        "evaluate": lambda: myowire.evaluate(play, model),
        "inspect": lambda: myowire.read_recording("play.csv"),
    }


def _measure(words: list[str], call: Callable[[], object] | None) -> tuple[str, str, str]:
    """The command's seconds and peak memory, and the call's seconds."""
    began = myowire.now()
    with command(*words) as program:
        peak_mb = program.finish()
    command_s, began = myowire.now() - began, myowire.now()
    if call:
        call()
    return f"{command_s:.2f}", f"{peak_mb:.0f}", f"{myowire.now() - began:.2f}" if call else ""
