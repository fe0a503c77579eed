"""The steps that made a model, and the way back from each.

The file that a step replaces is kept in the user's state folder, under the digest of the one that replaced it. So undo
follows a model that was moved or renamed, and can never restore another's past.
"""

from __future__ import annotations

import contextlib
import hashlib
from dataclasses import replace
from pathlib import Path

from myowire.errors import MyowireError
from myowire.models import Model, load_model, save_model
from myowire.models.shadowing import merged
from myowire.util.files import atomic_write, user_folder

STEPS = "steps taken"  # the fact's name
MAX_STEPS = 50  # that a model lists, and that can be undone among all models
MAX_BYTES = 256 << 20  # of earlier files


def steps_of(model: Model) -> list[str]:
    """Its last steps, oldest first, such as "calibration", "refit" and "redo fist". A model of format 1 lists none."""
    steps = model.facts.get(STEPS)
    return [str(step) for step in steps] if isinstance(steps, list) else []


def with_step(model: Model, earlier: Model | None, step: str) -> Model:
    """The model, listing the earlier one's steps and then this."""
    steps = [*(steps_of(earlier) if earlier else []), step][-MAX_STEPS:]
    facts = {name: value for name, value in model.facts.items() if name != STEPS}
    return replace(model, facts=merged(facts, {STEPS: steps}))


def save_step(model: Model, path: Path) -> None:
    """Saves the model, so that `undo` can bring back the file that it replaces."""
    replaced = path.read_bytes() if path.is_file() else b""
    save_model(model, path)
    if replaced and replaced != path.read_bytes():
        with contextlib.suppress(MyowireError, OSError):  # a folder that cannot be written to must not cost the step
            with atomic_write(_predecessor(path)) as file:
                file.write(replaced)
            _forget_oldest()


def can_undo(path: Path) -> bool:
    """Whether the file that this one replaced is still kept."""
    return path.is_file() and _predecessor(path).is_file()


def undo(path: Path) -> Model:
    """Puts back the file that the last step replaced, byte for byte, and gives its model."""
    if not can_undo(path):
        raise MyowireError(f"There is nothing to undo: no earlier version of {path} is kept on this computer.")
    earlier = _predecessor(path)
    model = load_model(earlier)
    with atomic_write(path) as file:
        file.write(earlier.read_bytes())
    earlier.unlink()
    return model


def _predecessor(path: Path) -> Path:
    return user_folder("state") / "undo" / f"{hashlib.sha256(path.read_bytes()).hexdigest()[:32]}.model"


def _forget_oldest() -> None:
    files = sorted((user_folder("state") / "undo").glob("*.model"), key=lambda file: -file.stat().st_mtime_ns)
    size = 0
    for count, file in enumerate(files, 1):
        size += file.stat().st_size
        if count > MAX_STEPS or size > MAX_BYTES:
            file.unlink()
