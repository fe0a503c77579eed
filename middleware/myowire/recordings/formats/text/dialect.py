"""Work out from a file's first lines how it is delimited, what its columns are called and where its rows start."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from myowire.errors import MyowireError
from myowire.recordings.columns.headings import Role, named_role
from myowire.recordings.formats.text import preamble
from myowire.recordings.formats.text.cells import GROUPED, is_missing, is_word, number, seconds, split
from myowire.recordings.labels import from_cell
from myowire.recordings.limits import MAX_COLUMNS, check_channels

DELIMITERS = ("\t", ";", ",", "|", None)
COMMENT_MARKS = ("#", "%", "//")
SAMPLED_LINES = 40
SPACE_WEIGHT = 0.96  # white space also finds the numbers in a title


@dataclass(frozen=True)
class Dialect:
    """How one file is written."""

    delimiter: str | None
    decimal_comma: bool
    width: int  # cells in a usual row
    filled: int  # of which these come before any trailing separators
    names: list[str]
    roles: list[Role]  # as the lines above state them
    rates_hz: list[float | None]  # likewise, where each column has its own
    side_table: bool  # whether cells after the last column belong to another table
    start: int  # lines above the first row
    rate_hz: float | None  # as the lines above state it


def is_comment(line: str) -> bool:
    """Whether a line is a remark. A spreadsheet's error values start with `#` too, but are cells."""
    return line.lstrip().startswith(COMMENT_MARKS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def sniff(lines: list[str], names: Sequence[str] = ()) -> Dialect:
    """The dialect of a file that starts with these lines. `names` stand in for a header."""
    sampled = _sampled(lines)
    delimiter = max(DELIMITERS, key=lambda candidate: _count_values(sampled, candidate))
    lines, rates_hz = preamble.without_rate_rows(lines, delimiter)
    sampled, widest = (_sampled(lines), len(rates_hz)) if rates_hz else (sampled, 2 * MAX_COLUMNS)
    rows = [cells for line in sampled if any(map(_is_value, cells := split(line, delimiter)[:widest]))]
    if not rows:
        raise MyowireError("It has no samples: no line holds numbers. Check that it is the file that was recorded.")
    width = _usual_width(rows)
    if width > MAX_COLUMNS:
        check_channels(max(len(split(line, delimiter)) for line in sampled))
    rows = [cells for cells in rows if len(cells) == width]
    numeric = [index for index in range(width) if 2 * sum(_is_value(cells[index]) for cells in rows) >= len(rows)]
    filled = max(len(_trimmed(cells)) for cells in rows)
    lines = preamble.with_key_rows_as_remarks(lines, delimiter)
    table = preamble.without_settings(lines, filled)
    start = _first_row(table, delimiter, numeric or [0], filled)
    above = lines[:start]
    columns = preamble.opensignals_columns(above)
    if len(columns) != filled:
        columns = [(name, Role.UNKNOWN) for name in names or _names(table[:start], delimiter, filled, rows)]
    columns += [("", Role.UNKNOWN)] * (width - len(columns))
    names, roles = [name for name, _ in columns], [role for _, role in columns]
    return Dialect(
        delimiter=delimiter,
        decimal_comma=_decimal_comma(rows, delimiter),
        width=width,
        filled=filled,
        names=names,
        roles=roles,
        rates_hz=(rates_hz + [None] * len(names))[: len(names)] if rates_hz else preamble.rates_by_name(above, names),
        side_table=bool(rates_hz),
        start=start,
        rate_hz=preamble.stated_rate_hz(above),
    )


def _sampled(lines: list[str]) -> list[str]:
    """Lines that may be rows, last first. They are spread out, so that neither a long preamble nor a footer decides."""
    numbered = [line for line in lines if re.search(r"(?i)\d|\bnan\b", line)]
    usable = [line for line in numbered if not is_comment(line) and not preamble.DESCRIPTION.match(line)]
    return usable[:: max(1, len(usable) // SAMPLED_LINES)][::-1]


def _is_value(cell: str) -> bool:
    return number(cell, True) is not None or not math.isnan(seconds(cell))


def _count_values(lines: list[str], delimiter: str | None) -> float:
    if delimiter is None:  # a comma and a space part cells as a comma alone does
        lines = [line for line in lines if ", " not in line]
    cells = (split(line, delimiter)[: 2 * MAX_COLUMNS] for line in lines if delimiter is None or delimiter in line)
    return (1 if delimiter else SPACE_WEIGHT) * sum(number(cell, True) is not None for row in cells for cell in row)


def _usual_width(rows: list[list[str]]) -> int:
    widths: Counter[int] = Counter()
    for cells in rows:
        widths[len(cells)] += min(sum(map(_is_value, cells)), 3)
    width = widths.most_common(1)[0][0]
    # A label of several words may have been split: then the width is that of the rows whose label is one word.
    usual = next(cells for cells in rows if len(cells) == width)
    words = len(list(takewhile(is_word, reversed(usual))))
    shorter = Counter(len(cells) for cells in rows if width - words < len(cells) < width and is_word(cells[-1]))
    return min((count for count in shorter if shorter[count] > 1), default=width)


def _trimmed(cells: list[str]) -> list[str]:
    last = max((index for index, cell in enumerate(cells) if cell.strip()), default=-1)
    return cells[: last + 1]


def _decimal_comma(rows: list[list[str]], delimiter: str | None) -> bool:
    commas = [cell.strip() for cells in rows for cell in cells if "," in cell and number(cell, True) is not None]
    if not all(map(GROUPED.fullmatch, commas)):
        return True
    return bool(commas) and delimiter == ";" and not any("." in cell or cell.count(",") > 1 for cell in commas)


def _first_row(lines: list[str], delimiter: str | None, numeric: list[int], filled: int) -> int:
    """The index of the first line of samples, even if it is torn or holds no values."""
    torn: int | None = None
    named = False  # whether a line has given every column of numbers a name
    for index, line in enumerate(lines):
        cells = split(line, delimiter)
        if is_comment(line) or not _trimmed(cells):
            continue
        expected = [cells[place].strip() for place in numeric if place < len(cells)]
        values = [cell for cell in expected if _is_value(cell)]
        texts = [cell for cell in expected if not _is_value(cell) and not is_missing(cell)]
        # Under such a line, only a row of units or of the channels' numbers is still header.
        numbering = not texts and len(values) < len(numeric) and _counts(values)
        if not named and cells[-1].strip().casefold() == "label" and _counts(values, fewest=1):
            torn, named = None, True
        elif (texts and not values) or (numbering if named else _heads_columns(values, texts, len(numeric))):
            torn = None
            named |= len(texts) == len(numeric) and any(named_role(text[:100]) is Role.CHANNEL for text in texts)
        elif named and _are_lengths(expected):
            torn = None
        elif len(expected) == len(numeric) and (values or len(cells) >= filled):
            return index if torn is None else torn
        elif torn is None and values:
            torn = index
    return len(lines)


def _heads_columns(values: list[str], texts: list[str], columns: int) -> bool:
    """Whether a line with numbers in it is a remark or a header, such as `time,1,2,5` or pandas's `0,1,2,3`."""
    if not texts:
        return _counts(values)
    numbers = [int(value) for value in values if value.isdecimal() and len(value) < 5]
    return len(values) <= columns / 2 or (len(numbers) == len(values) and numbers == sorted(set(numbers)))


def _are_lengths(cells: list[str]) -> bool:
    """Whether these are Biopac's row under the header: no time, and each channel's number of samples."""
    return len(cells) > 1 and not cells[0] and len(set(cells[1:])) == 1 and bool(re.fullmatch(r"[1-9]\d{2,}", cells[1]))


def _states(cells: list[str]) -> bool:
    """Whether these are a key and its value."""
    return len(cells) == 2 and _is_value(cells[1])


def _counts(values: list[str], fewest: int = 4) -> bool:
    counts = ([str(first + step) for step in range(len(values))] for first in (0, 1))
    return len(values) >= fewest and values in counts


def _names(above: list[str], delimiter: str | None, filled: int, rows: list[list[str]]) -> list[str]:
    """The header. One that takes several lines, as with a row of units, is joined column by column."""
    header: list[list[str]] = []
    for line in reversed([line for line in above if re.search(r"\w", line)]):
        if _are_lengths(_trimmed(split(line, delimiter))):
            continue
        remark = is_comment(line) and not re.match(r"#\s*[,;\t]", line)
        cells = _trimmed(split(line.lstrip("#%/ ") if remark else line, delimiter))[: 2 * MAX_COLUMNS]
        if remark and not header and delimiter != "," and len(_trimmed(line.split(","))) == filled:
            cells = _trimmed(line.lstrip("#%/ ").split(","))  # numpy.savetxt takes its header as it is given
        named = sum(bool(cell.strip()) for cell in cells)
        fits = len(cells) == filled if remark else len(cells) >= filled - 2 and named >= max(filled / 2, min(2, filled))
        if remark and filled == 1 and re.search("[:=]", line):  # it states something, and names no column
            break
        if (delimiter is None and len(cells) > filled) or (header and len(cells) < filled and _states(cells)):
            fits = False
        if header and (remark or not fits or len(header) == 3 or filled < 3):
            break
        if fits:
            header.insert(0, cells)
            if remark:
                break
    names = [from_cell(" ".join(map(str.strip, parts))) for parts in zip_longest(*header, fillvalue="")]
    numbered_rows = len({cells[0] for cells in rows}) == len(rows) and all(cells[0].isdigit() for cells in rows)
    if names and len(names) == filled - 1 and numbered_rows and not re.match(r"(?i)t|ind|sample|$", names[0]):
        names.insert(0, "row")  # R names no column for its row numbers
    return names
