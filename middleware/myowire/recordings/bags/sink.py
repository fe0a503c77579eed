"""An MCAP file that is whole at every moment, so that a killed run leaves one which any reader opens."""

import os
import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from myowire.errors import MyowireError
from myowire.recordings.writer import refuse_to_overwrite
from myowire.util.files import cannot_write, open_private

MAGIC = b"\x89MCAP0\r\n"
# The records Data End and Footer, with no checksums and no summary, as the specification allows.
_ENDING = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQQQI", 0x02, 20, 0, 0, 0) + MAGIC


class Sink:
    """Gathers what the `mcap` library writes. Each commit adds that and an ending, which the next one writes over."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        self._path, self._overwrite = path, overwrite
        self._file: BinaryIO | None = None
        self._pending = bytearray()
        self._size = 0

    def write(self, data: bytes) -> None:
        """For the library."""
        self._pending += data

    def tell(self) -> int:
        """For the library."""
        return self._size + len(self._pending)

    def flush(self) -> None:
        """For the library."""

    def commit(self, finished: bool = False) -> None:
        """Saves all that was written. The first commit makes the file."""
        file = self._file = self._file or self._open()
        data = memoryview(bytes(self._pending) + (b"" if finished else _ENDING))
        try:
            file.seek(self._size)
            while data:
                data = data[file.write(data) :]
            os.fsync(file.fileno())
        except OSError as error:
            with suppress(OSError):  # the last ending had room
                file.truncate(self._size + len(_ENDING))
                file.seek(self._size)
                file.write(_ENDING)
            self.close()
            raise MyowireError(
                f"Cannot write more to {self._path} ({error.strerror}). What was recorded until now is saved. "
                "Free some space, or record to another disk."
            ) from error
        self._size = self.tell()
        self._pending.clear()

    @property
    def is_open(self) -> bool:
        """Whether the file has been made, and can take more."""
        return self._file is not None and not self._file.closed

    def close(self) -> None:
        """Leaves the file as it was last committed."""
        if self._file:
            self._file.close()

    def _open(self) -> BinaryIO:
        try:
            return open(self._path, "wb" if self._overwrite else "xb", buffering=0, opener=open_private)
        except FileExistsError:
            raise refuse_to_overwrite(self._path) from None
        except OSError as error:
            raise cannot_write(self._path, error) from error
