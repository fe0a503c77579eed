"""List a model's gestures; redo, add or drop one and keep the others; or undo the model's last step.

  myowire gestures
  myowire gestures redo fist --source myo
  myowire gestures add open open.csv --model me
  myowire gestures drop pronation
  myowire gestures undo

If you have put the band back on since the model's last step, refit before you redo or add.
"""

import argparse
from pathlib import Path

from myowire.app.cli import guided
from myowire.app.cli.common import SOURCE_HELP, add_recording_options, model_to_write
from myowire.errors import MyowireError
from myowire.events import Event
from myowire.util.text import printable, say

ACTIONS = ("list", "redo", "add", "drop", "undo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=ACTIONS, default="list", help="default: list")
    parser.add_argument("gesture", nargs="?", metavar="GESTURE", help="the one to redo, add or drop")
    parser.add_argument("recordings", nargs="*", metavar="RECORDING", help="labelled recordings of it and of rest")
    parser.add_argument("--source", help=f"record it live instead: {SOURCE_HELP}")
    parser.add_argument("--model", default="default", help="a path, or a name in your model folder")
    parser.add_argument("--out", metavar="MODEL", help="where to save the result (default: over the model)")
    parser.add_argument("--terminal", action="store_true", help="stay in the terminal, even if there is a screen")
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    from myowire import calibration
    from myowire.models import load_model

    _check(args)
    model, out = load_model(args.model), model_to_write(args.out or args.model, args.recordings)
    if args.action == "undo":
        calibration.undo(out)
        say(f"Undid the last step: {(calibration.steps_of(model) or ['unnamed'])[-1]}.")
    if args.action in ("list", "undo"):
        _list(args.model, out)
        return
    calibration.check_revision(model, args.action, args.gesture)
    if args.source:
        from myowire.app.guide.flow import Job

        guided.follow(Job(args.source, out, base=model, rate_hz=args.rate, revise=args.gesture), args.terminal)
        return
    if args.action == "drop":
        model = calibration.drop_gesture(model, args.gesture, _say)
    else:
        from myowire.recordings import read_recording

        recordings = [read_recording(path, rate_hz=args.rate, columns=args.columns) for path in args.recordings]
        for recording in recordings:
            for warning in recording.warnings:
                say(f"Warning: {recording.name}: {warning}")
        revise = calibration.redo_gesture if args.action == "redo" else calibration.add_gesture
        model = revise(model, args.gesture, recordings, _say)
    calibration.save_step(model, out)
    for line in calibration.report_of(model).lines():
        say(line)
    say(f"Saved {out}")


def _check(args: argparse.Namespace) -> None:
    """Refuses arguments that the action lacks, or would ignore."""
    if args.action in ("list", "undo") and (args.gesture or args.out):
        raise MyowireError(f"`{args.action}` takes no gesture and no --out. Name the model with --model.")
    if args.action in ("redo", "add", "drop") and args.gesture is None:
        raise MyowireError(f"Name the gesture, as in `myowire gestures {args.action} fist`.")
    if args.action in ("redo", "add") and bool(args.source) == bool(args.recordings):
        raise MyowireError("Give either labelled recordings, or --source to record the gesture live.")
    if args.action not in ("redo", "add") and (args.source or args.recordings):
        raise MyowireError(f"`{args.action}` records nothing. Leave out --source and the recordings.")


def _list(name: str, path: Path) -> None:
    from myowire import calibration
    from myowire.models import load_model

    model = load_model(name)
    guessed = calibration.guessed_gestures(model)
    for gesture in model.gestures[1:]:
        print(printable(gesture) + "  (guessed by the standard model)" * (gesture in guessed))
    if steps := calibration.steps_of(model):
        say(f"Steps: {', '.join(steps)}." + " The last can be undone." * calibration.can_undo(path))


def _say(event: Event) -> None:
    say(getattr(event, "message", ""))
