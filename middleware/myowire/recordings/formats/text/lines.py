"""Read a text file in blocks of lines, and make plain rows of the lists and `name:value` that programs print."""

import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO, NamedTuple

from myowire.errors import MyowireError
from myowire.recordings.limits import MAX_LINE_CHARACTERS
from myowire.util.text import encoding_of

BLOCK_SIZE = 1 << 16
FOOTER_LINES = 6
MAX_LISTS = 8  # in one line: EMG, and a few motion sensors

NAME = re.compile(r"(?<![^\s,;|])>?([^\W\d][\w .()-]{0,31}?) ?[:=]\s*(?=[-+]?\d|nan)")
_LIST = re.compile(r'"?[\[(]([-+\d.e, ]{5,20000})[\])]"?')
_STAMP = re.compile(r"(\d\d:\d\d:\d\d\.\d+)(?: -> |[\t;, ])")  # the Arduino serial monitor's


class Block(NamedTuple):
    """Lines from number `first` on. The `last` block has only a few, and ends with what follows the last line end."""

    first: int
    lines: list[str]
    progress: float
    last: bool


class Text:
    """A text file, which may be gzipped. Its first block that is not ASCII shows its encoding."""

    def __init__(self, opener: Callable[[], BinaryIO]) -> None:
        self._opener = opener
        with self._open() as (stream, _):
            blocks = (block for block in iter(partial(stream.read, BLOCK_SIZE), b"") if not block.isascii())
            self._encoding = encoding_of(next(blocks, b"").rstrip(bytes(range(128, 256))))  # not half a letter

    def __iter__(self) -> Iterator[Block]:
        with self._open() as (stream, progress), io.TextIOWrapper(stream, self._encoding, "replace") as text:
            number, tail, more = 1, "", text.read(BLOCK_SIZE)
            if len(re.findall("[\x01-\x08\x0e-\x19]", more)) > max(2, len(more) / 25):
                raise MyowireError("It is not text, nor a format that myowire knows. Export the recording as CSV.")
            while more:
                # Files joined end to end keep their byte-order marks, and a power cut leaves zeros.
                content, more = tail + more.replace("\ufeff", "").replace("\0", ""), text.read(BLOCK_SIZE)
                lines = content.split("\n")
                if len(lines[0]) > MAX_LINE_CHARACTERS:  # only a line that spans blocks can be
                    limit = f"the limit of {MAX_LINE_CHARACTERS} characters"
                    raise MyowireError(f"Line {number} is longer than {limit}. Save it with one row a sample.")
                tail, body = (lines.pop(), len(lines)) if more else ("", max(0, len(lines) - FOOTER_LINES))
                body -= body and "".join(lines[body:]).count('"') % 2  # a cell with a line break stays whole
                if any(mark in content for mark in ("[", "(", " -> ")):
                    lines = [*map(_as_row, lines)]
                yield Block(number, lines[:body], progress(), False)
                number += body
                if not more:
                    yield Block(number, lines[body:], 1.0, True)

    @contextmanager
    def _open(self) -> Iterator[tuple[Any, Callable[[], float]]]:
        with self._opener() as file:
            packed, size = file.read(2) == b"\x1f\x8b", file.seek(0, io.SEEK_END)
            file.seek(0)
            try:
                yield gzip.GzipFile(fileobj=file) if packed else file, lambda: file.tell() / size
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise MyowireError(f"Its compression is damaged ({error}). Unpack what is left with gzip.") from error


def printed_names(lines: list[str]) -> tuple[str, ...]:
    """The columns' names, if most of the last lines write every value as `name:value`."""
    sampled, layouts = [line for line in lines[-50:] if line.strip()], Counter[tuple[str, ...]]({(): 0})
    for line in sampled:
        names = ("time",) * bool(_STAMP.match(line)) + tuple(NAME.findall(line))
        layouts[names] += len(names) == len(re.findall(r"[^\s,;|]+", NAME.sub("", line)))
    names, count = layouts.most_common(1)[0]
    return names if count > max(1, 0.7 * len(sampled)) else ()


def _as_row(line: str) -> str:
    """Gives a cell of its own to a time stamp, and to each number in a list such as `0.5,"[3, -1, 2]"`."""
    if " -> " in line and (stamp := _STAMP.match(line)):
        rest = line[stamp.end() :]
        line = stamp[1] + next((mark for mark in "\t;,|" if mark in rest), " ") + rest
    delimiter = next((mark for mark in "\t;" if mark in line), ",")

    def unpacked(match: re.Match[str]) -> str:
        items = match[1].replace(",", " ").split()
        # After more cells than it has items, it is a gesture's name.
        is_name = match.end() == len(line) and line.count(delimiter, 0, match.start()) > len(items)
        return match[0] if len(items) < 4 or is_name else delimiter.join(items)

    return line if line.lstrip("#%/ ").startswith("{") else _LIST.sub(unpacked, line, count=MAX_LISTS)  # or JSON
