"""What `myowire calibrate` and `myowire gestures` share: teaching a model by the guide, or from recordings."""

import argparse
import contextlib
from collections.abc import Callable
from pathlib import Path

from myowire.app.gui.choices import Choices
from myowire.app.gui.link import NoWindow, Window, has_screen
from myowire.app.guide.flow import Guide, Job
from myowire.app.guide.pages import Closed, View
from myowire.app.guide.terminal import Terminal
from myowire.calibration import Refusal, report_of, steps_of, update_model
from myowire.calibration.history import can_undo, command_for
from myowire.errors import MyowireError, describe
from myowire.models import Model
from myowire.recordings import Recording, read_recording
from myowire.util.stopping import quit_on_signals
from myowire.util.terminal import has_terminal
from myowire.util.text import say

MODEL_HELP = "a path, or a name in your model folder (default: default, or for the source sim, simulated)"
INSIST_HELP = "save it even if it looks like a mistake, because you really make a gesture differently now"
REPORTED_STEPS = ("calibration", "add", "redo", "drop")  # any other keeps the earlier report
PATIENCE_S = 5.0
"""Started from a script, an untouched window waits this long at each question."""


def model_name(given: str | None, source: str | None) -> str:
    """The model that a command teaches. Unless the user names one, the simulated armband teaches only its own."""
    return Choices(source or "").model_name if given is None else given


def follow(job: Job, terminal: bool) -> None:
    """Guides the wearer through a job, and saves the recording and the model."""
    trouble = "The calibration was stopped."
    with contextlib.ExitStack() as stack:
        guide = Guide(_open_view(terminal, stack), job)
        try:
            with quit_on_signals(), contextlib.suppress(Closed):
                guide.run()
        except (MyowireError, OSError) as error:
            if not guide.session:
                raise
            trouble = _explained(error)
            if guide.model:
                say(trouble)
    if not guide.model:
        raise MyowireError(f"{trouble} {guide.what_is_kept('run the same command with --resume')}".strip())
    assert guide.session
    say(f"Saved the recording as {guide.session.path}")
    _say_saved(job.out, "Saved the model as")


def from_recordings(args: argparse.Namespace, out: Path, lesson: Callable[[list[Recording]], Model]) -> None:
    """Saves what `lesson` makes of the command's recordings. It runs under the lock, and so must load its own base."""
    recordings = [read_recording(path, rate_hz=args.rate, columns=args.columns) for path in args.recordings]
    for recording in recordings:
        for warning in recording.warnings:
            say(f"Warning: {recording.name}: {warning}" if len(recordings) > 1 else f"Warning: {warning}")
    try:
        model = update_model(out, lambda _: lesson(recordings))
    except Refusal as refusal:
        raise MyowireError(_explained(refusal)) from refusal
    if any(step.startswith(REPORTED_STEPS) for step in steps_of(model)[-1:]):
        for line in report_of(model).lines():
            say(line)
    _say_saved(out, "Saved")


def _explained(error: Exception) -> str:
    way_round = isinstance(error, Refusal) and error.may_insist
    return describe(error) + " Record again or, if you really make it differently now, add --insist." * way_round


def _say_saved(out: Path, saved: str) -> None:
    say(f"{saved} {out}")
    if can_undo(out):
        say(f"{command_for('undo', out)} takes that back.")


def _open_view(terminal: bool, stack: contextlib.ExitStack) -> View:
    if has_screen() and not terminal:
        try:
            return stack.enter_context(Window(None if has_terminal() else PATIENCE_S))
        except NoWindow:
            say("No window would open, so this goes on in the terminal.")
    return Terminal()
