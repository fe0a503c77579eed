"""The profile editor: pick a gesture, press the key."""

import pygame
from pygame import FRect

from myowire.app.gui.drawing import keys, poses, theme, widgets
from myowire.app.gui.editing import KeyMap
from myowire.app.gui.pages import Editor
from myowire.app.gui.screens.base import BODY, FOOTER, Screen
from myowire.app.guide import words
from myowire.errors import MyowireError, describe

_ACTIONS = {
    "hold": "The key is down while the gesture lasts.",
    "tap": "The key is pressed once.",
    "toggle": "The key stays down until the next time.",
    "repeat": "The key is tapped while the gesture lasts.",
}


class EditorScreen(Screen[Editor]):
    """Each change is saved at once. While a key is awaited, every key is one to bind, and only the mouse cancels."""

    def setup(self) -> None:
        self.keys = KeyMap(self.page.profile, self.page.gestures)
        self.selected = ""
        self.listening = False
        self._modifiers: list[str] = []
        self._message: tuple[str, widgets.Mood | None] = ("", None)

    def draw(self, elapsed_s: float) -> None:
        ui = self.ui
        if self.listening:
            self._listen()
        self.header(f"profile: {self.keys.name}")
        if self.listening:
            hint = "Hold Ctrl, Shift or Alt with it for a chord. Click anywhere to keep what is there."
            self.heading(f"Press the key for “{words.caption(self.selected)}”", hint)
        else:
            self.heading(text="Pick a gesture, then press the key that it should play. Each change is saved at once.")
        gestures, area = self.keys.gestures, FRect(BODY.topleft, (BODY.width, 306))
        for gesture, cell in zip(gestures, widgets.cards(area, len(gestures)), strict=False):
            if ui.control(f"gesture {gesture}", cell, first=gesture == gestures[0]):
                self.selected, self.listening, self._modifiers = gesture, True, []
            self._card(gesture, cell)
        if self.selected:
            self._actions(FRect(BODY.left, BODY.bottom - 38, 560, 38))
        self.remark(self._message[0], FOOTER.left, self.footer(), self._message[1])

    def _card(self, gesture: str, area: FRect) -> None:
        ui, lit = self.ui, gesture == self.selected
        widgets.card(ui, area, lit)
        picture = FRect(area.left, area.top + 5, area.width, area.height - 44)
        poses.draw_pose(ui.canvas, gesture, picture, left_arm=ui.left_arm)
        y, awaited = area.bottom - 21, lit and self.listening
        does = "press a key…" if awaited else self.keys.summary.get(gesture, "")
        left = area.left + 12 + ui.canvas.text(words.caption(gesture), (area.left + 12, y), 15, bold=True, room=90)
        if does:
            size, room = 14 if len(does) < 12 else 11, area.right - left - 16
            widgets.chip(ui.canvas, does, (area.right - 10, y), lit=awaited, size=size, align="right", room=room)
        else:
            ui.canvas.text("no key", (area.right - 12, y), 13, theme.MUTED, align="right")

    def _actions(self, area: FRect) -> None:
        action, chord = self.keys.binding(self.selected)
        if not chord:
            return
        *cells, last = widgets.grid(area, len(_ACTIONS) + 1, 1, 12)
        for name, cell in zip(_ACTIONS, cells, strict=True):
            if widgets.button(self.ui, name.capitalize(), cell, fill=theme.ACCENT if name == action else theme.RAISED):
                self._save(chord, name)
            if name == action:
                self.ui.canvas.disc((cell.left + 13, cell.centery), 3.5, theme.BACKGROUND)
        if widgets.button(self.ui, "Remove", last):
            self._save([], action)
        self.ui.canvas.text(_ACTIONS[action], (area.right + 16, area.centery), 14, theme.MUTED, room=330)

    def _listen(self) -> None:
        ui = self.ui
        if ui.event.type == pygame.MOUSEBUTTONDOWN:
            self.listening = False
            return
        if ui.key in keys.MODIFIERS:
            self._modifiers.append(ui.key)
        elif ui.key or ui.released in self._modifiers:
            self.listening, action = False, self.keys.binding(self.selected)[0]
            self._save([*self._modifiers, ui.key] if ui.key else self._modifiers, action, keyboard=True)
        elif ui.event.type == pygame.KEYDOWN:
            self._message = "The editor has no name for that key. Press another, or edit the file.", "warn"
        ui.consume()

    def _save(self, chord: list[str], action: str, keyboard: bool = False) -> None:
        try:
            controls = self.keys.on_keyboard(chord) if keyboard else chord
            path = self.keys.bind(self.selected, controls, action)
        except (MyowireError, OSError) as error:
            self._message = describe(error), "bad"
        else:
            self._message = f"Saved to {path}", "good"
