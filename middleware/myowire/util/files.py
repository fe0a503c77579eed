"""The user's files: where they live, who can read them, and how they are locked and replaced."""

import errno
import glob
import os
import re
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from myowire.errors import MyowireError
from myowire.util.text import say

_SIGNATURES = {
    "a model": rb"PK\x03\x04.{26}manifest\.json",
    "an event log": rb'\{"t": [^,]+, "event": ',
    "an engine": rb"[a-z]trt|\x08.[\x12:B]",  # TensorRT's plan, or ONNX
    "figures": rb'\{"[^"]*": \{',
}
_SUFFIXES = {".model": "a model", ".toml": "a profile"}
_SUFFIXES |= dict.fromkeys((".plan", ".engine", ".onnx"), "an engine")
_SUFFIXES |= dict.fromkeys((".csv", ".tsv", ".gz", ".xdf", ".edf", ".npy", ".npz", ".mat", ".mcap"), "a recording")
_SUFFIXES |= dict.fromkeys((".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp"), "a picture")
_RECORDED_EVENTS = rb'"event": "(marker|orientation|lost|battery|command)"|"sample": \d'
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
    if os.path.isfile(path) and path.stat().st_size and path not in (Path("/dev/stdout"), Path("/dev/stderr")):
        kept = _kind_of(path) or ("another kind of file" if content in (*_SIGNATURES, "a picture") else content)
        if kept != content:
            raise MyowireError(f"{path} is {kept}, and {content} would replace it. Choose another file.")


def _kind_of(path: Path) -> str | None:
    """By its first bytes, or else by its name. A recording may have any name."""
    stem = path.name.removesuffix(".events.jsonl")
    is_beside_recording = stem != path.name and any(
        each != path and f"{each.name}.".startswith(f"{stem}.") for each in path.parent.iterdir()
    )
    with path.open("rb") as file:
        head = file.read(64)
        file.seek(0)
        if is_beside_recording and any(re.search(_RECORDED_EVENTS, line) for line in file):
            return "a recording's own events"
    found = (kind for kind, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL))
    return next(found, _SUFFIXES.get(path.suffix.lower()))


def cannot_write(what: Path | str, error: OSError) -> MyowireError:
    """The error for a failed write, with the remedy that fits it."""
    remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
    return MyowireError(f"Cannot write {what}: {error.strerror}. {remedy}")


def written_at(path: Path) -> str:
    """When a file was last written, for the user."""
    return time.strftime("%d %b %Y, %H:%M", time.localtime(path.stat().st_mtime))


def open_private(path: str | Path, flags: int) -> int:
    """An `opener` for `open`, whose file only its owner can read."""
    descriptor = os.open(path, flags, 0o600)
    _keep_to_owner(Path(path))
    return descriptor


@contextmanager
def atomic_write(path: Path, private: bool = False) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is whole, so a failure leaves the earlier one intact.

    It takes the earlier one's permissions. Whatever holds somebody's signal is `private`: for its owner alone.
    """
    target = path.resolve()
    draft = target.parent / f".{target.name[:50]}.{os.getpid()}.tmp"
    try:
        if target.exists() and not target.is_file() and not target.is_dir():  # such as /dev/null: never replace it
            with target.open("wb") as file:
                yield file
            return
        with suppress(FileExistsError):
            target.parent.mkdir(0o700 if private else 0o777, parents=True)
        for earlier in target.parent.glob(f".{glob.escape(target.name[:50])}.*.tmp"):
            _remove_if_abandoned(earlier)
        try:
            with open(draft, "wb", opener=open_private if private else None) as file:
                with suppress(OSError):  # there is no earlier one, or this file system has no permissions
                    draft.chmod(target.stat().st_mode & (0o700 if private else 0o777))
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Makes the other threads and processes of this user wait to change the file. It can be nested."""
    from filelock import FileLock, Timeout

    key = zlib.crc32(os.fsencode(str(path.resolve()).casefold()))
    lock = FileLock(user_folder("state") / "locks" / f"{key:08x}", is_singleton=True)
    with ExitStack() as held:
        try:
            held.enter_context(lock.acquire(timeout=1))
        except Timeout:
            say(f"Waiting for another myowire, which is changing {path}.")
            held.enter_context(lock.acquire())
        except OSError:
            pass  # with no folder of its own, myowire can still write new files elsewhere
        yield


def tidy() -> None:
    """Keeps the folders that hold people's signal to their owner, and clears them of what killed writers left."""
    for folder in (user_folder("models"), user_folder("recordings"), user_folder("state")):
        with suppress(OSError):
            for path in (folder.resolve(), *folder.rglob("*")):
                _keep_to_owner(path)
                _remove_if_abandoned(path)
    with suppress(OSError):  # the cache can be vast, and hold hard links to others' files: closing it is enough
        _keep_to_owner(user_folder("cache").resolve())
        for path in user_folder("cache").glob("*/.*.tmp"):
            _remove_if_abandoned(path)


def _keep_to_owner(path: Path) -> None:
    with suppress(OSError):
        mode = path.lstat().st_mode
        if mode & 0o077 and (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
            path.chmod(mode & 0o700)


def _remove_if_abandoned(path: Path) -> None:
    """Removes a draft whose writer has ended. Windows itself refuses while the writer has it open."""
    if draft := re.fullmatch(r"\..+\.(\d{1,9})\.tmp", path.name):
        with suppress(OSError):
            with suppress(ProcessLookupError):
                if os.name == "posix":
                    return os.kill(int(draft[1]), 0)
            path.unlink()
