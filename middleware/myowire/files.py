"""Where the user's files live, and how they are replaced safely."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal

from myowire.errors import MyowireError


def user_folder(kind: Literal["models", "profiles", "recordings", "plugins", "cache", "state"]) -> Path:
    """The platform's folder for one kind of file, which may not exist yet. MYOWIRE_HOME moves them all."""
    if home := os.environ.get("MYOWIRE_HOME"):
        return Path(home, kind)
    from platformdirs import PlatformDirs

    folders = PlatformDirs("myowire", appauthor=False)
    if kind == "cache":
        return folders.user_cache_path
    return (folders.user_config_path if kind in ("profiles", "plugins") else folders.user_data_path) / kind


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is whole, so a failure leaves the earlier one intact."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise MyowireError(f"Cannot write {path}: {error.strerror}. Choose another place, or make room.") from error
