"""From nothing to playing: the armband, a calibration and a profile, all remembered, and then a menu."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from myowire import registry
from myowire.app.gui import activities
from myowire.app.gui.bands import choose_band
from myowire.app.gui.link import Window
from myowire.app.guide import memory
from myowire.app.guide.flow import Guide, Job
from myowire.app.guide.pages import Closed, Option, Page, ask
from myowire.errors import MyowireError, describe
from myowire.events import REST
from myowire.models import Model, load_model, model_path
from myowire.profiles import load_profile
from myowire.profiles.catalogue import shipped_profiles, user_profiles
from myowire.util.text import say

SIMULATED_MODEL = "simulated"
_BACK = Option("back", "Back")


@dataclass(frozen=True)
class Choices:
    """What is remembered. With no `model`, the armband decides which it is."""

    source: str = ""
    model: str = ""
    profile: str = ""

    @property
    def model_name(self) -> str:
        """The simulated armband has a model of its own, so that trying it never replaces a person's."""
        return self.model or (SIMULATED_MODEL if re.match("sim($|[:,])", self.source) else "default")


def remembered(source: str | None = None, model: str | None = None, profile: str | None = None) -> Choices:
    """Last time's choices, but for those given, with paths made whole. Another armband does not inherit the model."""
    if source:
        registry.from_spec("source", source)  # a mistake must not be remembered
    if profile:
        file = load_profile(profile).files[0]
        profile = profile if profile in shipped_profiles() | user_profiles() else str(file.resolve())
    if model and model_path(model) == Path(model):
        model = str(Path(model).resolve())
    last = memory.recall("play", Choices) or Choices()
    last_model = last.model if source in (None, last.source) else ""
    return Choices(source or last.source, model or last_model, profile or last.profile)


class Play:
    """`run` goes on until the user quits, or raises `Closed`. `options` go to the `Engine`."""

    def __init__(self, window: Window, choices: Choices, **options: Any) -> None:
        self._window, self._choices, self._options = window, choices, options
        self._actions: dict[str, Callable[[], object]] = {
            "play": self._play,
            "sparks": lambda: activities.play_sparks(window, self._choices.source, self._model(), "Menu", **options),
            "practice": lambda: activities.practise(window, self._choices.source, self._model(), "Menu", **options),
            "edit": self._edit,
            "refit": lambda: self._calibrate(self._model()),
            "calibrate": self._calibrate,
            "profile": self._choose_profile,
            "band": self._choose_band,
        }

    def run(self) -> None:
        """Does whatever is missing, and otherwise what the user picks from the menu."""
        action = self._next()
        while action != "quit":
            try:
                self._actions[action]()
                action = self._next()
            except (MyowireError, OSError) as error:
                action = self._recover(error, action)

    def _next(self) -> str:
        choices = self._choices
        if not choices.source:
            return "band"
        if not model_path(choices.model_name).exists():
            return "calibrate"
        return ask(self._window, self._menu()).action if choices.profile else "profile"

    def _recover(self, error: Exception, action: str) -> str:
        options = (Option(action, "Try again"), Option("menu", "Menu"), Option("band", "Other armband"))
        page = Page(title="That did not work", text=describe(error), options=(*options, Option("quit", "Quit")))
        action = ask(self._window, page).action
        return self._next() if action == "menu" else action

    def _menu(self) -> Page:
        choices = self._choices
        options = (
            Option("play", "Play your game", f"Gestures press the keys of the profile “{Path(choices.profile).stem}”."),
            Option("refit", "Refit in ten seconds", "Do this each time that you put the band back on."),
            Option("sparks", "Play Sparks", "A minute's flight, built in."),
            Option("practice", "Practise", "Measure your presses, reactions and aim."),
            Option("edit", "Choose your keys", "Pick a gesture, press the key."),
            Option("profile", "Change the profile", "Arrows, WASD, Doom, a mouse, slides and more."),
            Option("calibrate", "Calibrate again", "Learn your gestures afresh, or choose others."),
            Option("band", "Change the armband", "Look for armbands and streams."),
            Option("quit", "Quit"),
        )
        band = "simulated" if choices.source == activities.RESTING_SIM else choices.source
        text = f"Armband: {band}  ·  Model: {choices.model_name}  ·  Profile: {choices.profile}"
        return Page(title="Ready to play", text=text, options=options, default="play")

    def _keep(self, **changes: str) -> None:
        self._choices = replace(self._choices, **changes)
        memory.remember("play", self._choices)

    def _model(self) -> Model:
        self._window.show(Page(title="Starting"))
        self._keep()
        return load_model(self._choices.model_name)

    def _play(self) -> None:
        activities.play_profile(
            self._window, self._choices.source, self._model(), self._choices.profile, **self._options
        )

    def _edit(self) -> None:
        gestures = [gesture for gesture in self._model().gestures if gesture != REST]
        activities.edit(self._window, self._choices.profile, gestures)

    def _calibrate(self, base: Model | None = None) -> None:
        self._keep()
        job = Job(self._choices.source, model_path(self._choices.model_name), base=base, may_leave=True)
        if not base:
            with contextlib.suppress(MyowireError):
                job = replace(job, gestures=load_model(job.out).gestures[1:])
        guide = Guide(self._window, job)
        try:
            guide.run()
        except (Closed, KeyboardInterrupt):
            if not guide.model:
                say(guide.what_is_kept("run `myowire play` again"))
            raise
        if not job.out.exists():
            self._choose_band()

    def _choose_band(self) -> None:
        source = choose_band(self._window, self._choices.source)
        if source != self._choices.source:
            self._keep(source=source, model="" if self._choices.source else self._choices.model)

    def _choose_profile(self) -> None:
        back = (_BACK,) if self._choices.profile else ()
        text = "A profile says which key each gesture presses. You can change its keys afterwards."
        answer = ask(self._window, Page(title="What will you play?", text=text, options=(*_profiles(), *back)))
        if answer.values:
            self._keep(profile=answer.values[0])


def _profiles() -> list[Option]:
    """The user's own profiles first, and vehicles last."""
    ranked = []
    for name in {**user_profiles(), **shipped_profiles()}:
        try:
            profile = load_profile(name)
        except MyowireError as error:
            rank, detail = 3, f"Cannot be used. {error}"
        else:
            vehicle = any(spec.vehicle for spec in profile.outputs.values())
            rank, detail = 2 if vehicle else name not in user_profiles(), profile.description or "Your own profile"
        if name != "demo":
            ranked.append((rank, Option("profile", name, detail, (name,))))
    return [option for _, option in sorted(ranked, key=lambda pair: pair[0])]
