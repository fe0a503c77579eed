"""What `myowire play` remembers of each person."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from myowire import registry
from myowire.app.guide import memory
from myowire.models import model_path
from myowire.profiles import load_profile
from myowire.profiles.catalogue import shipped_profiles, user_profiles
from myowire.util.text import file_stem

DEFAULT_PERSON, SIMULATED_MODEL = "default", "simulated"


@dataclass(frozen=True)
class Choices:
    """With no `model`, the person and the armband decide which it is. `text_size` is in percent."""

    source: str = ""
    model: str = ""
    profile: str = ""
    person: str = DEFAULT_PERSON
    text_size: Literal[100, 115, 130] = 100
    pace: Literal["steady", "slow", "ask"] = "steady"
    hands_free: bool = True
    straight_in: bool = False

    @property
    def simulated(self) -> bool:
        """Whether the armband is the simulated one."""
        return bool(re.match("sim($|[:,])", self.source))

    @property
    def model_name(self) -> str:
        """The simulated armband has models of its own, so that trying it never replaces a person's."""
        if self.model or not self.simulated:
            return self.model or file_stem(self.person)
        return SIMULATED_MODEL if self.person == DEFAULT_PERSON else f"{SIMULATED_MODEL}-{file_stem(self.person)}"

    def remember(self) -> None:
        """Makes these the choices that the next run starts with."""
        memory.remember("play", self)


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
    return replace(last, source=source or last.source, model=model or last_model, profile=profile or last.profile)
