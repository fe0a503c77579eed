"""Works the window by gestures: they move the focus, choose and go back, as keys do."""

import math
from collections.abc import Mapping
from typing import Any

from pygame import FRect

from myowire.app.gui.drawing import theme, widgets
from myowire.app.gui.drawing.ui import Ui
from myowire.app.gui.pages import Monitor
from myowire.app.gui.screens import Screen
from myowire.app.guide import words
from myowire.app.guide.pages import Cue
from myowire.events import Event, GestureEnd, GestureStart, Prediction

HOLD_S = 0.5
REPEAT_AFTER_S, REPEAT_S = 0.8, 0.3
WAKE_S, SLOW_WAKE_S, AWAKE_S = 3.0, 10.0, 5.0
QUIET_S = 1.5  # after a key or the mouse, since the hand that works them makes gestures too


class Steering:
    """`moves` says what each gesture does. Times are the stream's.

    Choosing and going back need a short hold. Where gestures have another use, or the user has gone to another
    window, they do nothing here until a long hold wakes them for a few seconds.
    """

    def __init__(self, ui: Ui) -> None:
        self.moves: Mapping[str, str] = {}
        self._ui = ui
        self._t = 0.0
        self.reset()

    def reset(self) -> None:
        """For a new screen, on which a gesture that is already held does nothing."""
        self._held, self._began_at, self._due_at = "", 0.0, math.inf
        self._awake_until = -math.inf

    def handle(self, event: Event, screen: Screen[Any]) -> None:
        """Takes each event."""
        if not isinstance(event, Prediction | GestureStart | GestureEnd):
            return
        self._t = event.t
        if -math.inf < self._awake_until < self._t:
            self.reset()
            self._ui.focus = ""
        if isinstance(event, GestureStart):
            self._begin(event.gesture, screen)
        elif isinstance(event, GestureEnd) and event.gesture == self._held:
            if self._is_awake(screen) and "next" not in self.moves.values():
                self._ui.steer("next")  # with one gesture, a short press moves on
            self._held = ""
        elif self._held and self._t >= self._due_at:
            self._act(screen)

    def draw(self, screen: Screen[Any]) -> None:
        """Says what the gestures do, and shows how far a hold has got."""
        canvas, awake = self._ui.canvas, self._is_awake(screen)
        if not self.moves or not (awake or math.isfinite(self._wake_s(screen))):
            return
        hint = f"To use the buttons, hold “{words.caption(self._waker)}” for {self._wake_s(screen):g} s"
        canvas.text(
            self._legend() if awake else hint, (theme.WIDTH / 2, 591), 12, theme.MUTED, align="centre", room=900
        )
        if self._held and self.moves[self._held] in ("choose", "back"):
            share = (self._t - self._began_at) / (self._due_at - self._began_at)
            if awake or share > 0.3:
                widgets.bar(canvas, FRect(theme.WIDTH / 2 - 100, 8, 200, 8), share)

    @property
    def _waker(self) -> str:
        gestures = {move: gesture for gesture, move in self.moves.items()}
        return gestures.get("back") or gestures.get("choose", "")

    def _is_awake(self, screen: Screen[Any]) -> bool:
        return self._t <= self._awake_until or not (screen.uses_gestures or self._ui.away)

    def _wake_s(self, screen: Screen[Any]) -> float:
        """Never during a recording, nor beside a vehicle, which no menu gesture may arm."""
        page = screen.page
        if isinstance(page, Cue) or (isinstance(page, Monitor) and not all(page.outputs.values())):
            return math.inf
        playing = isinstance(page, Monitor) and self._waker in page.held and not screen.state.locked
        return SLOW_WAKE_S if playing else WAKE_S

    def _begin(self, gesture: str, screen: Screen[Any]) -> None:
        self._held, move = "", self.moves.get(gesture)
        if not move or (self._ui.idle_s < QUIET_S and not screen.uses_gestures):
            return
        if not self._is_awake(screen):
            if gesture == self._waker:
                self._hold(gesture, self._wake_s(screen))
            return
        if self._t <= self._awake_until:
            self._awake_until = self._t + AWAKE_S
        if move in ("choose", "back"):
            self._hold(gesture, HOLD_S)
        else:
            self._hold(gesture, REPEAT_AFTER_S)
            self._ui.steer(move)

    def _hold(self, gesture: str, seconds: float) -> None:
        self._held, self._began_at, self._due_at = gesture, self._t, self._t + seconds

    def _act(self, screen: Screen[Any]) -> None:
        move = self.moves.get(self._held, "")
        if not self._is_awake(screen):
            self._held, self._ui.away = "", False
            if screen.uses_gestures:
                self._awake_until, self._ui.focus = self._t + AWAKE_S, screen.page.options[0].action
            return
        self._ui.steer(move)
        self._due_at += REPEAT_S
        if move in ("choose", "back"):
            self._held = ""

    def _legend(self) -> str:
        name = {move: words.caption(gesture) for gesture, move in self.moves.items()}
        name.setdefault("next", name["choose"])
        verbs = {"previous": "previous", "next": "next", "choose": "hold to choose", "back": "hold to go back"}
        return "     ".join(f"{name[move]}: {verb}" for move, verb in verbs.items() if move in name)
