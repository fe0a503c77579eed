"""Reads zip and .npz files without believing their headers. Nothing is ever unpacked to disk."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import IO

import numpy as np

from myowire.models import limits
from myowire.models.limits import Refused, at_most

_DIRECTORY_BYTES = 256 << 10
_NPY_HEADER_BYTES = 256


class _Rationed(io.BufferedReader):
    """zipfile reads the whole directory at once, and a directory of millions of names would take minutes."""

    most_bytes = _DIRECTORY_BYTES

    def read(self, size: int | None = -1, /) -> bytes:
        at_most("bytes of zip directory", size or 0, self.most_bytes)
        return super().read(size)

    def __del__(self) -> None:
        """The file is its opener's to close."""


class Archive:
    """A zip whose members, packed or unpacked, come to `most_bytes` at most."""

    def __init__(self, file: IO[bytes], most_bytes: int) -> None:
        rationed = _Rationed(file)  # type: ignore[arg-type]
        self._zip = zipfile.ZipFile(rationed)
        rationed.most_bytes = limits.FILE_BYTES
        members = self._zip.infolist()
        self.sizes = {member.filename: member.file_size for member in members}
        at_most("bytes once unpacked", sum(max(m.file_size, m.compress_size) for m in members), most_bytes)
        if len(self.sizes) < len(members):
            raise Refused("two of its parts have one name")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise Refused("it is packed with something other than deflate")

    def read(self, name: str) -> bytes:
        """One member, and never more of it than its header admits to."""
        if name not in self.sizes:
            raise ValueError(f"it has no {name}")
        with self._zip.open(name) as member:
            return member.read(self.sizes[name])


def pack(members: Mapping[str, bytes]) -> bytes:
    """A zip that is the same, byte for byte, whenever its members are."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def read_arrays(npz: bytes, most_bytes: int) -> dict[str, np.ndarray]:
    """The arrays of an .npz, which must hold plain numbers or text."""
    archive = Archive(io.BytesIO(npz), most_bytes)
    at_most("arrays", len(archive.sizes), limits.ARRAYS)
    return {name.removesuffix(".npy"): _read_array(name, archive.read(name)) for name in archive.sizes}


def _read_array(name: str, content: bytes) -> np.ndarray:
    file = io.BytesIO(content)
    if np.lib.format.read_magic(file) != (1, 0) or int.from_bytes(content[8:10], "little") > _NPY_HEADER_BYTES:
        raise Refused(f"the array {name!r:.80} has an unusual header")
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "biufcU":
        raise Refused(f"the array {name!r:.80} holds something other than numbers, such as a pickle")
    at_most("values in one array", math.prod(max(1, abs(size)) for size in shape), limits.FILE_BYTES)
    values = np.frombuffer(content, dtype, offset=file.tell()).reshape(shape, order="F" if fortran_order else "C")
    return values.astype(dtype.newbyteorder("="))
