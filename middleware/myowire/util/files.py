"""Where the user's files live, and how they are replaced safely."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from myowire.errors import MyowireError

_RECORDINGS = (".csv", ".tsv", ".xdf", ".npy", ".mat", ".mcap")
_KEPT = {".model": "a model", ".toml": "a profile"} | dict.fromkeys(_RECORDINGS, "a recording")
_REMEDIES = {
    errno.ENOENT: "Make its folder first, or check the path.",
    errno.ENOTDIR: "Part of its path is a file, not a folder.",
    errno.EISDIR: "Give a file's name.",
    errno.ENOSPC: "Make room, or choose another place.",
}


def user_folder(kind: Literal["models", "profiles", "recordings", "plugins", "cache", "state"]) -> Path:
    """The platform's folder for one kind of file, which may not exist yet. MYOWIRE_HOME moves them all."""
    if home := os.environ.get("MYOWIRE_HOME"):
        return Path(home, kind)
    from platformdirs import PlatformDirs

    folders = PlatformDirs("myowire", appauthor=False)
    if kind == "cache":
        return folders.user_cache_path
    return (folders.user_config_path if kind in ("profiles", "plugins") else folders.user_data_path) / kind


def protect(path: Path, content: str) -> None:
    """Refuses to put `content`, such as "a model", in the place of another kind of the user's files."""
    kept = _KEPT.get(path.suffix.lower(), content)
    if kept != content and os.path.isfile(path) and path.stat().st_size:
        raise MyowireError(f"{path} is {kept} by its name, and {content} would replace it. Choose another file.")


def cannot_write(what: Path | str, error: OSError) -> MyowireError:
    """The error for a failed write, with the remedy that fits it."""
    remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
    return MyowireError(f"Cannot write {what}: {error.strerror}. {remedy}")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is whole, so a failure leaves the earlier one intact."""
    target = path.resolve()
    draft = target.parent / f".{target.name[:50]}.{os.getpid()}.tmp"
    try:
        if target.exists() and not target.is_file() and not target.is_dir():  # such as /dev/null: never replace it
            with target.open("wb") as file:
                yield file
            return
        with suppress(FileExistsError):
            target.parent.mkdir(parents=True)
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error
