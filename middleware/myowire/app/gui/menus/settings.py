"""The person's settings, and the list of people."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

from myowire.app.gui import login
from myowire.app.gui.choices import DEFAULT_PERSON, SIMULATED_MODEL, Choices
from myowire.app.gui.in_game import Corner, InGame
from myowire.app.gui.menus.dialogs import Action, Item, enter_text, pick, pick_value, run_menu
from myowire.app.gui.pages import Menu
from myowire.app.guide import memory
from myowire.app.guide.pages import View
from myowire.models import model_path
from myowire.util.files import user_folder
from myowire.util.text import file_stem

_SIZES = {"Normal": 100, "Large": 115, "Largest": 130}
_PACES = {"Steady": "steady", "Slow": "slow", "Wait for me": "ask"}
_PACE = "Slow adds a rest before each gesture. “Wait for me” starts each one only when you say so."
_CORNERS = {corner.replace("-", " ").capitalize(): corner for corner in get_args(Corner)}


class SettingsMenu:
    """`keep` is told of each change to the `choices`."""

    def __init__(self, view: View, choices: Choices, keep: Callable[[Choices], object]) -> None:
        self._view, self._choices, self._keep = view, choices, keep

    def run(self) -> None:
        """Until the user goes back."""
        run_menu(self._view, self._menu)

    def _menu(self) -> tuple[Menu, list[Item[Action]]]:
        choices, in_game, left_arm = self._choices, InGame.recall(), bool(memory.recall("left-arm", bool))

        def mine(name: str) -> tuple[Any, Callable[[Any], object]]:
            return getattr(choices, name), partial(self._change, name)

        def playing(name: str) -> tuple[Any, Callable[[Any], object]]:
            return getattr(in_game, name), lambda value: replace(in_game, **{name: value}).remember()

        items = [
            self._choice("Text size", "A larger window makes everything larger too.", _SIZES, *mine("text_size")),
            self._choice("Calibration pace", _PACE, _PACES, *mine("pace")),
            _switch("Left arm", "Mirrors the pictures.", left_arm, partial(memory.remember, "left-arm")),
            _switch("Gestures work the menus", "No keyboard or mouse is needed.", *mine("hands_free")),
            _switch("Straight into the game", "Skips the menu when myowire starts.", *mine("straight_in")),
            _switch("Start at login", "For everyone on this account.", login.starts_at_login(), login.start_at_login),
            _switch("Overlay", "Shows your gesture above the game.", *playing("overlay")),
            self._choice("Overlay's corner", "", _CORNERS, *playing("corner")),
            _switch("Follow the game", "Uses the profile that names its window.", *playing("switch_profile")),
            _switch("Sounds", "For a lock, a layer or a fault.", *playing("sounds")),
            _switch("Buzz", "For a lock, a layer or a fault.", *playing("buzz")),
        ]
        return Menu(title="Settings", text=f"For “{choices.person}”. Each person has their own."), items

    def _choice(
        self, label: str, text: str, values: Mapping[str, Any], now: Any, change: Callable[[Any], object]
    ) -> Item[Action]:
        detail = next(name for name, value in values.items() if value == now)
        return Item(label, lambda: change(pick_value(self._view, label, text, values, now)), detail)

    def _change(self, name: str, value: Any) -> None:
        self._choices = replace(self._choices, **{name: value})
        self._keep(self._choices)


def _switch(label: str, text: str, now: bool, change: Callable[[bool], object]) -> Item[Action]:
    return Item(label, partial(change, not now), f"{'On' if now else 'Off'}. {text}")


@dataclass(frozen=True)
class _Person:
    """All the settings of somebody who is not playing now."""

    choices: Choices
    in_game: InGame
    left_arm: bool = False


def choose_person(view: View, choices: Choices) -> Choices:
    """Puts away the present person's settings, and takes out those of the one that the user picks."""
    people = memory.recall("people", dict[str, _Person]) or {}
    people[choices.person] = _Person(choices, InGame.recall(), bool(memory.recall("left-arm", bool)))
    models = [path.stem for path in sorted(user_folder("models").glob("*.model")) if file_stem(path.stem) == path.stem]
    known = {file_stem(name).casefold(): name for name in (*models, *people) if not name.startswith(SIMULATED_MODEL)}

    def person(name: str) -> _Person:
        return people.get(name) or _Person(Choices(choices.source, "", choices.profile, name), InGame())

    def detail(name: str) -> str:
        return "Calibrated" if model_path(person(name).choices.model_name).exists() else "Not calibrated yet"

    items = [Item(name, name, detail(name)) for name in sorted(known.values(), key=lambda name: name != DEFAULT_PERSON)]
    page = Menu(
        title="Who is playing?", text="Each person has their own gestures and settings.", current=choices.person
    )
    if not (name := pick(view, page, [*items, Item("New person", "")])):
        name = enter_text(view, "What is your name?", "", f"Player {len(known) + 1}")
        name = known.get(file_stem(name).casefold(), name)
    chosen = person(name)
    memory.remember("people", people | {name: chosen})
    memory.remember("left-arm", chosen.left_arm)
    chosen.in_game.remember()
    return chosen.choices
