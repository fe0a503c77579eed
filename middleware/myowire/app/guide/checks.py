"""The contact check and the quality report, as pages."""

import re
from collections.abc import Sequence

import numpy as np

from myowire.app.guide import sensors, words
from myowire.app.guide.pages import Contact, Grade, Option, Page, Report
from myowire.app.guide.plan import Plan
from myowire.app.guide.wearer import Wearer
from myowire.calibration.history import steps_of
from myowire.calibration.report import Quality, report_of
from myowire.events import REST, STANDARD_GESTURES
from myowire.models import Model
from myowire.signal.health import HealthCheck

SETTLE_S = 1.5
FINISH = Option("finish", "Finish")
ADD = "add"
_TRY = Option("try", "Try it out")


def check_contact(wearer: Wearer, extra: tuple[Option, ...]) -> bool:
    """Shows each electrode's state until the user answers, and returns whether they go on."""
    health = HealthCheck(wearer.info.channels, wearer.rate_hz)
    places = tuple(sensors.PLACES[gesture] for gesture in sensors.gestures_for(wearer.info.channels))
    movement = sensors.Movement(wearer.info.channels)

    def watch(chunk: np.ndarray) -> Contact:
        health.push(chunk)
        states, fault = (
            (movement.states(chunk, health.channels), "") if places else (health.channels, health.verdict.fault)
        )
        advice = fault or " ".join(words.contact_advice(states))
        return Contact(
            title="Place the sensors" if places else "Check the contact",
            text=advice or "Every electrode has a signal.",
            options=(Option("go", "Go on anyway" if advice else "Continue"), *extra),
            default="go",
            stage="Contact",
            states=states,
            places=places,
            well=not advice,
        )

    pages = [watch(chunk) for chunk in wearer.read(round(SETTLE_S * wearer.rate_hz))]
    return wearer.ask(pages[-1], watch).action == "go"


def result_page(model: Model, plan: Plan, notes: Sequence[str]) -> Page:
    """How the calibration went, with what training had to say, and what can be done next."""
    if plan.refit or not set(model.gestures) <= {REST, *plan.gestures}:
        return _step_page(model, notes)
    report = report_of(model)
    weak = any(quality.verdict == "weak" for quality in report.gestures)
    changes = [
        Option(action, f"{action.capitalize()} {gesture}", values=(gesture,))
        for action in ("redo", "drop")
        for gesture in plan.gestures
        if action == "redo" or plan.without(gesture).gestures
    ]
    return Report(
        title="Some gestures are weak" if weak else "Your gestures are learnt",
        text=" ".join([*_advice(model), *notes])
        or "These scores are from one sitting, and may flatter. Try the gestures out.",
        options=(_TRY, FINISH, *changes),
        default=FINISH.action,
        stage="Result",
        grades=tuple(sorted(map(grade, report.gestures), key=lambda row: plan.gestures.index(row.gesture))),
        note=f"The model is saved. Redoing a gesture takes {plan.seconds_of(plan.gestures[:1]) * plan.rounds} s.",
    )


def _step_page(model: Model, notes: Sequence[str]) -> Page:
    """After a refit, a quick start, or one gesture more. The last two offer the next gesture."""
    step = steps_of(model)[-1]
    title, again, more = "Refitted", "Refit again", []
    if step != "refit":
        title, again = "Your gestures are ready", "Record again"
        advice = [line for line in _advice(model) if line.startswith("Redo")]
        notes = [*notes, f"The model knows {', '.join(map(words.caption, model.gestures[1:]))}.", *advice[:1]]
        more = [
            Option(ADD, f"Add {words.caption(name).lower()}", values=(name,))
            for name in STANDARD_GESTURES
            if name not in model.gestures
        ]
    options = _TRY, FINISH, Option("again", again), *more
    text = "\n".join([*notes, "The model is saved."])
    return Page(title=title, text=text, options=options, default=FINISH.action, stage="Result")


def _advice(model: Model) -> list[str]:
    """The report's advice for the weakest gesture, and its caveats, with gestures called as the screens call them."""
    lines = report_of(model).advice
    redos = [line for line in lines if line.startswith("Redo")]
    names = "|".join(map(re.escape, sorted(model.gestures[1:], key=len, reverse=True)))
    kept = [line for line in lines if line not in redos[1:]]
    return [re.sub(rf"(?<!\w)({names})(?!\w)", lambda match: f"“{words.caption(match[0])}”", line) for line in kept]


def grade(quality: Quality) -> Grade:
    """A gesture's quality in a player's words."""
    rivals = " and ".join(REST if name == REST else words.caption(name) for name in quality.confused_with)
    return Grade(quality.gesture, quality.score, quality.verdict, rivals and f"looks like {rivals}")
