"""An arm that a Python program moves."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from myowire import Arm, ArmCommand, ArmSettings, ArmState, Control, now, setting

_EXPIRY_S = 0.25


class PythonSettings(ArmSettings):
    triggers: list[str] = setting("Names for things that the program does once.", default=[])

    @property
    def control_names(self) -> list[str]:
        return [*super().control_names, *self.triggers]


class Python(Arm):
    """Your own program's arm or robot. Its control loop asks `Gestures.command` what to do."""

    settings: PythonSettings
    observes = (*Arm.observes, ArmState)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._fired: list[str] = []

    def controls(self) -> Iterable[Control]:
        return [*super().controls(), *(Control(name, "trigger") for name in self.settings.triggers)]

    def trigger(self, control: str) -> None:
        self._fired.append(control)

    def move(self, command: ArmCommand) -> None:
        self.emit(dataclasses.replace(command, triggers=tuple(self._fired), expires_at=now() + _EXPIRY_S))
        self._fired.clear()
