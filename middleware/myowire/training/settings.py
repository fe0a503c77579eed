"""The settings that every torch classifier has."""

import dataclasses
from typing import Any

from myowire.settings import Settings, setting


class TorchSettings(Settings):
    """Subclass this to add settings, and use `inherit` to change a default."""

    window_ms: float = setting("The length of a window: at most 300 in live use.", default=200.0, low=20, high=5000)
    step_ms: float = setting("The least time between two training windows.", default=5.0, low=0)
    transfer: bool = setting("Start from a base, where one fits.", default=True)
    max_windows: int = setting("A calibration is thinned to this many windows.", default=8000, low=16)
    epochs: int = setting("Passes over a calibration, from a base.", default=8, low=0)
    scratch_epochs: int = setting("Passes over a calibration, without a base.", default=12, low=1)
    pretrain_windows: int = setting("A data set is thinned to this many windows.", default=200_000, low=16)
    pretrain_epochs: int = setting("Passes over a data set, to make a base.", default=3, low=1)
    batch_size: int = setting("Windows in each step of the optimiser.", default=64, low=4)
    learning_rate: float = setting("The optimiser's first learning rate.", default=1e-3, low=0, high=1)
    seed: int = setting("Seeds the first weights and the order of the windows.", default=0, low=0, high=2**31)


def inherit(name: str, default: Any) -> Any:
    """Declares one of `TorchSettings`' fields again with another default, keeping its help and limits."""
    field = next(field for field in dataclasses.fields(TorchSettings) if field.name == name)
    return setting(default=default, **field.metadata)
