"""Read one cell as a number or a time."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

from myowire.recordings.limits import MAX_LINE_CHARACTERS

MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"))

_TIME_OF_DAY = re.compile(r"(?:.{0,30}[ T_])?(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,:]\d{1,9})?) ?(?:[AP]M|Z|UTC)?", re.I)
# As spreadsheets show one: its minus may be brackets or come last, and spaces may part its thousands.
_NUMBER = re.compile(r"'?([-(−]|\+?)((?:[\d.,]|[ '’](?=\d{3}(?!\d))){1,48}(?:[eE][-+]?\d+)?)\)?(-?) ?(?:[mμu]?V)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^\d{mark}]\d+)?") for mark in ".,"}


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. With no delimiter, they are parted by any white space."""
    if '"' not in line:
        return line.split(delimiter)
    if delimiter is None:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line[:MAX_LINE_CHARACTERS]], delimiter=delimiter or " ", skipinitialspace=True))


def number(cell: str, thousands: str = "") -> float | None:
    """The number in a cell, or None. A point or comma that does not mark `thousands` is a decimal mark."""
    if "_" not in cell and not (thousands == "." and "." in cell):
        with suppress(ValueError):
            return float(cell)
    if not (match := _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).strip())):
        return None
    digits = re.sub("[ '’]", "", match[2])
    if thousands and thousands in digits:
        digits = digits.replace(thousands, "") if _GROUPED[thousands].fullmatch(digits) else ""
    with suppress(ValueError):
        return float(digits.replace(",", ".")) * (-1 if match[1].strip("+") or match[3] else 1)
    return None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that cannot be those of thousands, as in `0,005`, or which follow those."""
    matches = (_NUMBER.fullmatch(cell.strip()) for cell in cells)
    marked = ((match[2], re.findall("[.,]", match[2])) for match in matches if match)
    return {m[-1] for digits, m in marked if m and m.count(m[-1]) == 1 and not _GROUPED[m[-1]].fullmatch(digits)}


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of the ways of writing one."""
    return any(number(cell, thousands) is not None for thousands in ("", ".", ","))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time."""
    return is_number(cell) or not math.isnan(seconds(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the ways in which tools write that there is no value."""
    return cell.strip().lower() in MISSING


def is_word(cell: str) -> bool:
    """Whether a cell starts with a letter, and is not a way of writing a value or a missing one."""
    return cell.strip()[:1].isalpha() and not is_missing(cell) and not is_value(cell)


def seconds(cell: str) -> float:
    """A date and time, or a time of day, in seconds. `nan` for anything else."""
    if ":" not in (text := cell.strip()) or len(text) > 64:
        return math.nan
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return math.nan
    return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(re.sub("[,:]", ".", match[3]))
