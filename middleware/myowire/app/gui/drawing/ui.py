"""Input and focus. Screens are redrawn whole each frame, and ask each control as they draw it whether it was used."""

import math
from collections import deque
from collections.abc import Callable

import pygame
from pygame import FRect

from myowire.app.gui.drawing import keys, theme
from myowire.app.gui.drawing.canvas import Canvas
from myowire.app.guide import memory
from myowire.app.guide.pages import Answer

_INPUTS = (pygame.KEYDOWN, pygame.KEYUP, pygame.TEXTINPUT, pygame.MOUSEBUTTONDOWN)
_ARROWS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
_NOTHING = pygame.Event(pygame.NOEVENT)


class Ui:
    """Each frame handles one input, `event`. Tab and the arrows move the focus; Enter, space or a click acts."""

    canvas: Canvas

    def __init__(self, reply: Callable[[Answer], object]) -> None:
        self.event = _NOTHING
        self.focus = ""
        self.controls: dict[str, FRect] = {}
        self.touched = False
        self.left_arm = bool(memory.recall("left-arm", bool))
        self._reply = reply
        self._inputs: deque[tuple[pygame.Event, float]] = deque()
        self._not_before = 0.0
        self._pointer = (-1.0, -1.0)
        self._via: tuple[tuple[str, str], ...] = ()

    def push(self, event: pygame.Event, not_before: float = 0.0) -> None:
        """Takes one of pygame's events, and the earliest time at which it can have happened."""
        if event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN):
            self._pointer = event.pos
        if event.type in _INPUTS:
            self._inputs.append((event, not_before))
            self.touched = True

    def reset(self) -> None:
        """Makes way for another screen."""
        self.focus = ""

    def begin(self, canvas: Canvas) -> None:
        """Starts a frame."""
        self.canvas, self.controls = canvas, {}
        self.event, self._not_before = self._inputs.popleft() if self._inputs else (_NOTHING, 0.0)
        names = (self.key, *keys.ALIASES.get(self.key, ())) if self.key else ()
        clicked = self.event.type == pygame.MOUSEBUTTONDOWN
        self._via = (("mouse", "left"),) if clicked else tuple(("keyboard", name) for name in names)

    def end(self) -> None:
        """Moves the focus, unless the screen had a use for the key."""
        names = list(self.controls)
        if not names or not (self.key == "tab" or self.key in _ARROWS):
            return
        if self.focus not in names:
            self.focus = names[0] if self.focus or self.key == "tab" else ""
        elif self.key == "tab":
            self.focus = names[
                (names.index(self.focus) + (-1 if self.event.mod & pygame.KMOD_SHIFT else 1)) % len(names)
            ]
        else:
            self.focus = self._neighbour(pygame.Vector2(_ARROWS[self.key]))

    @property
    def key(self) -> str:
        """The name of the key that has just gone down."""
        return keys.NAMES.get(self.event.scancode, "") if self.event.type == pygame.KEYDOWN else ""

    @property
    def released(self) -> str:
        """The name of the key that has just come up."""
        return keys.NAMES.get(self.event.scancode, "") if self.event.type == pygame.KEYUP else ""

    def consume(self) -> None:
        """Keeps this frame's input from anything else."""
        self.event = _NOTHING

    def answer(self, action: str, *values: str) -> None:
        """Answers for the user, naming the input that did it."""
        self._reply(Answer(action, values, self._via, self._not_before))

    def tell(self, action: str, *values: str) -> None:
        """Answers for the screen itself."""
        self._reply(Answer(action, values))

    def hovering(self, area: FRect) -> bool:
        """Whether the pointer is over this area."""
        return area.collidepoint(self.canvas.point(self._pointer))

    def control(self, name: str, area: FRect, *, first: bool = False, shortcut: str = "", radius: float = 12) -> bool:
        """Makes an area a control, draws its focus ring, and says whether it was used. `first` takes the focus."""
        self.controls[name] = area
        self.focus = self.focus or (name if first else "")
        if self.focus == name:
            self.canvas.outlined(area.inflate(10, 10), theme.BACKGROUND, theme.TEXT, radius + 5)
        event = self.event
        clicked = event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT
        if clicked and area.collidepoint(self.canvas.point(event.pos)):
            self.focus = self.focus and name  # a screen with no focus gains none, which a later key could work
        elif not (
            self._is_shortcut(shortcut) or (self.focus == name and self.key in ("enter", "numpad_enter", "space"))
        ):
            return False
        self.consume()
        return True

    def _is_shortcut(self, shortcut: str) -> bool:
        return bool(shortcut) and keys.shortcut(self.event) == shortcut

    def _neighbour(self, heading: pygame.Vector2) -> str:
        here = pygame.Vector2(self.controls[self.focus].center)

        def distance(name: str) -> float:
            offset = self.controls[name].center - here
            ahead = offset.dot(heading)
            return ahead + 2.5 * abs(offset.cross(heading)) if ahead > 1 else math.inf

        nearest = min(self.controls, key=distance)
        return nearest if math.isfinite(distance(nearest)) else self.focus
