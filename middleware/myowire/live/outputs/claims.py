"""Keeps two runs from driving one device unawares."""

from __future__ import annotations

import contextlib
import errno
import socket
import sys
import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from myowire.errors import MyowireError
from myowire.util.files import user_folder

if TYPE_CHECKING:
    from myowire.profiles.output_specs import OutputSpec


class Lock(Protocol):
    """The system frees one when its process ends, however that happens."""

    def close(self) -> None: ...


class Claims:
    """The devices that this run drives. It sees only the runs on this machine."""

    def __init__(self) -> None:
        self._locks: dict[str, Lock | None] = {}

    def follow(self, outputs: Mapping[str, OutputSpec]) -> list[str]:
        """Claims these outputs' devices and frees the rest. Returns a note for each that another run has.

        A vehicle that is steered cannot be shared, since one run's commands would undo the other's stop.
        """
        wanted = {_key(spec): (name, spec) for name, spec in outputs.items() if spec.destination}
        for key in self._locks.keys() - wanted.keys():
            if lock := self._locks.pop(key):
                lock.close()
        notes = []
        for key, (name, spec) in wanted.items():
            if key in self._locks:
                continue
            try:
                self._locks[key] = lock_socket(key) if sys.platform == "linux" else lock_file(key)
            except BlockingIOError:
                taken = f"Another run of myowire already drives the output {name!r} ({spec.destination})."
                if spec.vehicle and "axis" in spec.controls.values():
                    raise MyowireError(f"{taken} Each would undo the other's stop. Quit that run first.") from None
                notes.append(f"{taken} Each can undo what the other holds. Quit one, unless their controls differ.")
                self._locks[key] = None
            except OSError as error:
                notes.append(f"Cannot tell whether another run drives the output {name!r}: {error.strerror}.")
                self._locks[key] = None
        return notes


def lock_socket(key: str) -> Lock:
    """Takes a name in Linux's abstract socket namespace, which all users share. Nothing listens on it."""
    lock = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    try:
        lock.bind(f"\0myowire-{key}")
    except OSError as error:
        lock.close()
        raise BlockingIOError if error.errno == errno.EADDRINUSE else error from None
    return lock


def lock_file(key: str) -> Lock:
    """Locks a file of this user's."""
    folder = user_folder("state") / "claims"
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as lock:
        file = lock.enter_context((folder / key).open("ab"))
        if sys.platform == "win32":
            import msvcrt

            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            except PermissionError:
                raise BlockingIOError from None
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return lock.pop_all()


def _key(spec: OutputSpec) -> str:
    assert spec.destination
    host = spec.destination.host.lower()
    host = "localhost" if host in ("127.0.0.1", "::1") else host
    return f"{zlib.crc32(repr((spec.plugin, host, spec.destination.place)).encode()):08x}"  # hashlib would cost 4 MB
