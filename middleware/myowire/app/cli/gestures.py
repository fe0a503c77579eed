"""List a model's gestures; redo, add or drop one and keep the others; or undo the model's last step.

  myowire gestures
  myowire gestures redo fist --source myo
  myowire gestures add open open.csv --model me
  myowire gestures drop pronation
  myowire gestures forget           the daily movement that the model has learnt
  myowire gestures undo
  myowire gestures restore          takes the undo back
  myowire gestures history          numbers the earlier versions
  myowire gestures restore 3

If you have put the band back on since the model's last step, refit before you redo or add.
"""

import argparse
from pathlib import Path

from myowire import calibration
from myowire.app.cli import guided
from myowire.app.cli.common import SOURCE_HELP, add_recording_options, model_to_write
from myowire.app.guide.flow import Job
from myowire.app.guide.words import duration
from myowire.calibration.daily import daily_seconds, forget_daily
from myowire.calibration.history import command_for, last_step, restore, undo, update_model
from myowire.errors import MyowireError
from myowire.events import Event
from myowire.models import Model, load_model
from myowire.recordings import Recording
from myowire.util.files import written_at
from myowire.util.text import printable, say
from myowire.util.versions import Versions

ACTIONS = ("list", "redo", "add", "drop", "forget", "undo", "restore", "history")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=ACTIONS, default="list", help="default: list")
    parser.add_argument("gesture", nargs="?", metavar="GESTURE", help="the one to redo, add or drop, or a version")
    parser.add_argument("recordings", nargs="*", metavar="RECORDING", help="labelled recordings of it and of rest")
    parser.add_argument("--source", help=f"record it live instead: {SOURCE_HELP}")
    parser.add_argument("--model", help=guided.MODEL_HELP)
    parser.add_argument("--out", metavar="MODEL", help="where to save the result (default: over the model)")
    parser.add_argument("--terminal", action="store_true", help="stay in the terminal, even if there is a screen")
    parser.add_argument("--insist", action="store_true", help=guided.INSIST_HELP)
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    _check(args)
    args.model = guided.model_name(args.model, args.source)
    path = model_to_write(args.out or args.model, args.recordings)
    if args.action == "history":
        _history(path)
    elif args.action in ("redo", "add", "drop"):
        _revise(args, path)
    else:
        if args.action == "forget":
            _forget(args.model, path)
        elif args.action != "list":
            _go_back(args, path)
        _list(args.model, path)


def _revise(args: argparse.Namespace, out: Path) -> None:
    model = load_model(args.model)
    calibration.check_revision(model, args.action, args.gesture)
    if args.source:
        job = Job(args.source, out, base=model, rate_hz=args.rate, revise=args.gesture, insist=args.insist)
        guided.follow(job, args.terminal)
        return

    def lesson(recordings: list[Recording]) -> Model:
        base = load_model(args.model)
        if args.action == "drop":
            return calibration.drop_gesture(base, args.gesture, _say)
        revise = calibration.redo_gesture if args.action == "redo" else calibration.add_gesture
        return revise(base, args.gesture, recordings, _say, insist=args.insist)

    guided.from_recordings(args, out, lesson)


def _forget(name: str, path: Path) -> None:
    update_model(path, lambda _: forget_daily(load_model(name)))
    say(f"Forgot the daily movement in {path}. {command_for('undo', path)} takes that back.")


def _go_back(args: argparse.Namespace, path: Path) -> None:
    if args.action == "undo":
        say(f"Undid “{undo(path)}” in {path}. {command_for('restore', path)} takes that back.")
    else:
        step = restore(path, int(args.gesture)) if args.gesture else undo(path, "after")
        say(f"Restored {path} as “{step}” left it. {command_for('undo', path)} takes that back.")


def _history(path: Path) -> None:
    copies = Versions(path).copies()
    for number, copy in copies.items():
        print(f"{number:3}  until {written_at(copy)}  {printable(last_step(copy))}")
    say(f"{command_for('restore NUMBER', path)} brings one back." if copies else f"{path} has no earlier versions.")


def _check(args: argparse.Namespace) -> None:
    """Refuses arguments that the action lacks, or would ignore."""
    is_version = args.action == "restore" and (args.gesture or "").isdecimal()
    if args.action not in ("redo", "add", "drop") and ((args.gesture and not is_version) or args.out):
        raise MyowireError(f"`{args.action}` takes no gesture and no --out. Name the model with --model.")
    if args.action in ("redo", "add", "drop") and args.gesture is None:
        raise MyowireError(f"Name the gesture, as in `myowire gestures {args.action} fist`.")
    if args.action in ("redo", "add") and bool(args.source) == bool(args.recordings):
        raise MyowireError("Give either labelled recordings, or --source to record the gesture live.")
    if args.action not in ("redo", "add") and (args.source or args.recordings):
        raise MyowireError(f"`{args.action}` records nothing. Leave out --source and the recordings.")


def _list(name: str, path: Path) -> None:
    model = load_model(name)
    guessed = calibration.imputed_gestures(model)
    for gesture in model.gestures[1:]:
        print(printable(gesture) + "  (guessed by the standard model)" * (gesture in guessed))
    say(f"Daily movement learnt: {duration(daily_seconds(model))}.")
    if steps := calibration.steps_of(model):
        say(f"Steps: {', '.join(steps)}." + " The last can be undone." * calibration.can_undo(path))


def _say(event: Event) -> None:
    say(getattr(event, "message", ""))
