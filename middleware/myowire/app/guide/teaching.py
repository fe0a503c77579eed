"""Saves what a lesson makes of a model, or shows why it was refused and asks what to do."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from myowire.app.guide import words
from myowire.app.guide.pages import Answer, Closed, Option, Page, View
from myowire.calibration import Refusal, update_model
from myowire.errors import MyowireError
from myowire.events import STANDARD_GESTURES
from myowire.models import Model

Lesson = Callable[[Model | None, bool], Model]
"""Takes the model that is stored now, and whether the user insists."""

LEARNING = Page(title="Learning your gestures", text="You can relax now.")


def teach(
    view: View, ask: Callable[[Page], Answer], path: Path, lesson: Lesson, insist: bool = False, simulated: bool = False
) -> Model | None:
    """The saved model, or None if the user wants to try again. If they do neither, the lesson's error is raised."""
    view.show(LEARNING)
    try:
        return update_model(path, lambda present: lesson(present, insist), simulated)
    except MyowireError as error:
        with contextlib.suppress(Closed):
            match view.attended and ask(refusal_page(error)).action:
                case "again":
                    return None
                case "insist":
                    return teach(view, ask, path, lesson, insist=True, simulated=simulated)
        raise


def refusal_page(error: MyowireError) -> Page:
    """What went wrong. The first option has the focus, and insisting is the furthest from it."""
    title, text = words.FAILED, str(error)
    options = [Option("again", "Try again"), Option("back", "Leave it")]
    if isinstance(error, Refusal):
        title = f"That looked like {words.caption(error.looked_like)}" if error.looked_like else "Nothing was learnt"
        text = words.captioned(text, (error.cued, error.looked_like, *STANDARD_GESTURES))
        if error.may_insist:
            text += "\nIf you really make it differently now, you can learn it anyway. That can be undone."
            options.append(Option("insist", "Learn it anyway"))
    return Page(title=title, text=text, options=tuple(options))
