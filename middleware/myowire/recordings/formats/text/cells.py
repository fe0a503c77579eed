"""Read one cell as a number or a time."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from datetime import UTC, datetime

from myowire.recordings.limits import MAX_LINE_CHARACTERS

MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"))
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")

_TIME_OF_DAY = re.compile(r"(?:.{0,30}[ T_])?(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,:]\d{1,9})?) ?(?:[AP]M|Z|UTC)?", re.I)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_POINTED = re.compile(r"[+-]?\d{1,3}(\.\d{3}){2,}")
_WITH_UNIT = re.compile(r"([+-]?[\d.,]+) ?[mμu]?[Vs]")


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. With no delimiter, they are parted by any white space."""
    if '"' not in line:
        return line.split(delimiter)
    if delimiter is None:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line[:MAX_LINE_CHARACTERS]], delimiter=delimiter or " ", skipinitialspace=True))


def number(cell: str, decimal_comma: bool) -> float | None:
    """The number in a cell, or None if it holds anything else."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip().lstrip("'")
    if len(text) < 64 and (owed := _ACCOUNTANTS_MINUS.fullmatch(text)):
        text = f"-{owed[1] or owed[2]}"
    if len(text) > 64 or not text.lstrip("+-.,")[:1].isdigit():
        return None
    text = _SPACED_THOUSANDS.sub("", text)
    if unit := _WITH_UNIT.fullmatch(text):
        text = unit[1]
    if GROUPED.fullmatch(text) and not (decimal_comma and text.count(",") == 1 and "." not in text):
        text = text.replace(",", "")
    elif text.rfind(",") > text.rfind(".") or _POINTED.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return None


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the ways in which tools write that there is no value."""
    return cell.strip().lower() in MISSING


def is_word(cell: str) -> bool:
    """Whether a cell starts with a letter, and is not a way of writing a missing value."""
    return cell.strip()[:1].isalpha() and not is_missing(cell) and number(cell, False) is None


def is_date(cell: str) -> bool:
    """Whether a cell is a date with no time."""
    return bool(re.fullmatch(r"\d{1,4}([-/.])\d\d?\1\d{1,4}", cell.strip()))


def seconds(cell: str) -> float:
    """A date and time, or a time of day, in seconds. `nan` for anything else."""
    text = cell.strip()
    if ":" not in text or len(text) > 64:
        return math.nan
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        match = _TIME_OF_DAY.fullmatch(text)
    if not match:
        return math.nan
    return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(re.sub("[,:]", ".", match[3]))
