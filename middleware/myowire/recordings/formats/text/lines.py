"""Read a text file in blocks of whole lines, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from myowire.errors import MyowireError
from myowire.recordings.formats.text.printed import as_row
from myowire.recordings.limits import MAX_LINE_CHARACTERS

BLOCK_CHARACTERS = 1 << 16
GZIP_MAGIC = b"\x1f\x8b"


class Block(NamedTuple):
    """Lines from number `first` on. An `unfinished` block is a last line that has no line end."""

    first: int
    lines: list[str]
    progress: float
    unfinished: bool = False


def read_blocks(path: Path) -> Iterator[Block]:
    """Yield all the lines of a file, which may be gzipped."""
    size = max(1, path.stat().st_size)
    with path.open("rb") as raw:
        stream = gzip.GzipFile(fileobj=raw) if raw.read(2) == GZIP_MAGIC else raw
        raw.seek(0)
        try:
            encoding = _encoding(stream.read(4096))
            stream.seek(0)
            errors = "surrogateescape" if encoding == "utf-8" else "replace"
            with io.TextIOWrapper(stream, encoding, errors) as text:
                number, tail = 1, ""
                while more := text.read(BLOCK_CHARACTERS):
                    # Files joined end to end keep their byte-order marks, and a power cut leaves zeros.
                    *lines, tail = (tail + more.replace("\ufeff", "").replace("\0", "")).split("\n")
                    _check_length(lines[0] if lines else tail, number)
                    yield Block(number, [*map(as_row, lines)], min(1.0, raw.tell() / size))
                    number += len(lines)
                if tail:
                    yield Block(number, [as_row(tail)], 1.0, unfinished=True)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise MyowireError(f"Its compression is damaged ({error}). Unpack what is left with gzip.") from error


def _check_length(line: str, number: int) -> None:
    """Only a line that spans blocks can be too long."""
    if len(line) > MAX_LINE_CHARACTERS:
        raise MyowireError(
            f"Line {number} is longer than the limit of {MAX_LINE_CHARACTERS} characters. "
            "Save the recording with one row a sample."
        )


def _encoding(start: bytes) -> str:
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    encoding = "utf-8"
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.decode(start.rstrip(b"\0") if encoding == "utf-8" else start, encoding, "replace")
    if sum(character < "\t" or "\r" < character < "\x1a" for character in text) > max(2, len(text) / 25):
        raise MyowireError("It is not text, XDF, EDF, NumPy or MATLAB. Export the recording as CSV.")
    return encoding
