"""Text for a terminal or a file system, on which users' and devices' words must not act."""

import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence


def encoding_of(content: bytes) -> str:
    """The encoding that a file's byte-order mark gives, else UTF-8 if it is valid, else Windows-1252."""
    if content.isascii():  # as most profiles are, and a live run is then 3 MB smaller
        return "utf_8"
    from charset_normalizer import from_bytes

    # Its statistics take some valid UTF-8 for another encoding, so they get one character to judge, and no veto.
    known = ["utf_8", "utf_16", "utf_32", "cp1252"]
    match = from_bytes(content, 1, 1, threshold=math.inf, cp_isolation=known, preemptive_behaviour=False).best()
    return match.encoding if match else "utf_8"


def printable(text: str) -> str:
    """The text on one line, with control characters spelled out."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def printable_lines(text: str) -> str:
    """As `printable`, but keeping line breaks."""
    return "\n".join(map(printable, text.split("\n")))


def say(message: str) -> None:
    """Tells the user something on standard error, as plain text."""
    print(printable(message), file=sys.stderr)


def markdown(headings: Sequence[str], rows: Iterable[Sequence[str]], aligned: bool = True) -> str:
    """A table. If `aligned`, it reads well in a terminal too."""
    lines = [[printable(cell).replace("|", "\\|") for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) * aligned for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width or 3) for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def counted(number: int, noun: str) -> str:
    """As in "1 gesture" and "2 gestures"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def file_stem(text: str) -> str:
    """The text as part of a file name that is valid on every platform and stays in its folder."""
    marks = "".join(char for char in text if unicodedata.category(char).startswith("M"))  # vowel signs and accents
    stem = re.sub(rf"[^\w{marks}-]+", "_", text)[:60] or "_"
    return f"{stem}_" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", stem) else stem
