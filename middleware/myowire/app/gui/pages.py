"""The pages that only a window can show."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from myowire.app.guide.pages import Live, Page


@dataclass(frozen=True, kw_only=True)
class Running(Live):
    """A page that follows one session from its start. `bindings` says what each gesture does, in a word or two."""

    bindings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Monitor(Running):
    """`outputs` says whether each output starts armed."""

    outputs: Mapping[str, bool] = field(default_factory=dict)
    can_land: bool = False


@dataclass(frozen=True, kw_only=True)
class Game(Running):
    """The built-in game."""


@dataclass(frozen=True, kw_only=True)
class Practice(Running):
    """Each gesture is asked for `rounds` times. The answer `result` holds the summary's lines.

    The answer `prompts` holds what the drill of presses asked for and when, as JSON.
    """

    rounds: int = 2


@dataclass(frozen=True, kw_only=True)
class Editor(Page):
    """The profile editor. `gestures` are the model's, if there is one."""

    profile: str
    gestures: tuple[str, ...] = ()
