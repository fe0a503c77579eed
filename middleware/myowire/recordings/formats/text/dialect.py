"""Work out from a file's first lines how it is delimited, where its rows start and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from myowire.recordings.formats.text.cells import is_missing, is_number, is_value, is_word, split
from myowire.recordings.labels import from_cell
from myowire.recordings.limits import MAX_COLUMNS, NoSignalError, check_channels

DELIMITERS = ("\t", ";", ",", "|", None)
SAMPLED_LINES = 40
SPACE_WEIGHT = 0.96  # white space also finds the numbers in a title
FIRST_ROWS = 3  # no header follows so many rows

# A spreadsheet's error values start with `#` too, but are cells.
COMMENT = re.compile(r"\s*(%|//|#(?!N/A|[A-Z/0]+[!?]))")
_STATEMENT = re.compile(r'"?[^\W\d][^\d,;\t]{0,40}[:=][\s,;]')  # such as `Label: EMG 1 ...`


@dataclass(frozen=True)
class Dialect:
    """How one file is written."""

    delimiter: str | None
    width: int  # cells in a usual row
    filled: int  # of which these come before any trailing separators
    start: int  # lines above the first row
    names: list[str]  # in its header, if it has one

    def row(self, cells: list[str]) -> list[str] | None:
        """One cell for each column, or None if the line is cut short or run together with another."""
        last, extra = self.width - 1, trimmed(cells[self.width :])
        if extra and all(map(is_word, cells[last:])):  # a label that holds the delimiter, unquoted
            return [*cells[:last], (self.delimiter or " ").join(cells[last:])]
        # Beyond a header may stand a marker or, after a blank, another table. A torn row would push out more.
        beside = self.names and (len(extra) == 1 or (extra and not extra[0].strip()) or all(map(is_word, extra)))
        pushed = extra and (not beside or (self.names[-1] == "label" and is_value(cells[last])))
        if len(cells) < self.filled or pushed:
            return None
        return (cells + [""] * self.width)[: self.width]


def sniff(lines: list[str]) -> Dialect:
    """The dialect of a file that starts with these lines."""
    usable = [s for s in lines if re.search(r"(?i)\d|\bnan\b", s) and not COMMENT.match(s) and not _STATEMENT.match(s)]
    sampled = usable[:: max(1, len(usable) // SAMPLED_LINES)][::-1]  # so that neither a preamble nor a footer decides
    delimiter = max(DELIMITERS, key=lambda candidate: _count_numbers(sampled, candidate))
    rows = [cells for line in sampled if any(map(is_value, (cells := split(line, delimiter))[:MAX_COLUMNS]))]
    if not rows:
        raise NoSignalError("It has no samples: no line is a row of numbers. Save each sample on one line.")
    widths: Counter[int] = Counter()
    for cells in rows:
        widths[len(cells)] += min(sum(map(is_value, cells[:MAX_COLUMNS])), 3)
    check_channels(width := widths.most_common(1)[0][0], MAX_COLUMNS)
    rows = [cells for cells in rows if len(cells) == width]
    numeric = [place for place in range(width) if 2 * sum(is_value(cells[place]) for cells in rows) >= len(rows)]
    filled = max(len(trimmed(cells)) for cells in rows)
    start = _first_row(lines, delimiter, numeric or [0])
    names = _names(lines[:start], delimiter, filled)
    if names and len(names) < filled and any(len(split(line, delimiter)) == len(names) for line in usable[start:]):
        width = filled = len(names)  # most rows have a marker too, or a label of several words
    numbered_rows = len({cells[0] for cells in rows}) == len(rows) and all(cells[0].isdigit() for cells in rows)
    if names and len(names) == filled - 1 and numbered_rows and not re.match(r"(?i)t|ind|sample|$", names[0]):
        names.insert(0, "row")  # R names no column for its row numbers
    return Dialect(delimiter, max(width, len(names)), filled, start, names)


def trimmed(cells: list[str]) -> list[str]:
    """The cells up to the last that is not blank."""
    return cells[: max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)]


def _count_numbers(lines: list[str], delimiter: str | None) -> float:
    # A comma and a space part cells as a comma alone does.
    rows = (split(line, delimiter) for line in lines if (delimiter in line if delimiter else ", " not in line))
    return (1 if delimiter else SPACE_WEIGHT) * sum(is_number(cell) for row in rows for cell in row[:MAX_COLUMNS])


def _first_row(lines: list[str], delimiter: str | None, numeric: list[int]) -> int:
    """The index of the line under the header, even if it is torn or holds no values."""
    start, rows, named = 0, 0, False
    for index, line in enumerate(lines):
        cells = [cell.strip() for cell in split(line, delimiter)]
        if not any(cells) or COMMENT.match(line):
            start += start == index
            continue
        expected = [cells[place] for place in numeric if place < len(cells)]
        values = [cell for cell in expected if is_value(cell)]
        texts = [cell for cell in expected if not is_value(cell) and not is_missing(cell)]
        numbers = [int(value) for value in values if value.isdecimal() and len(value) < 5]
        counts = any(values == [*map(str, range(first, first + len(values)))] for first in (0, 1))
        if texts and not (named and is_value(expected[0])):  # a remark or a header, which may be `time,1,2,5`
            heads = len(values) <= len(numeric) / 2 or (len(numbers) == len(values) and numbers == sorted({*numbers}))
        else:  # pandas's `0,1,2,3`, or the channels' numbers under their names
            fewest = 1 if cells[-1].lower() == "label" else 4
            heads = (
                not texts
                and counts
                and len(values) >= fewest
                and not rows
                and (not named or len(values) < len(numeric))
            )
        if heads and not (named and rows and len(expected) < len(numeric)):  # not a remark under the first row
            start, rows, named = index + 1, 0, len(texts) in (0, len(numeric))
        elif (rows := rows + (len(expected) == len(numeric))) == FIRST_ROWS:
            break
    return start


def _names(above: list[str], delimiter: str | None, filled: int) -> list[str]:
    """The header. One that takes several lines, as with a row of units, is joined column by column."""
    header: list[list[str]] = []
    for line in reversed([line for line in above if re.search(r"\w", line)]):
        cells = trimmed(split(line, delimiter))[:MAX_COLUMNS]
        if COMMENT.match(line) and not re.match(r"#\s*[,;\t]", line):
            # It is a header if it has a name for each column. numpy.savetxt's may have another delimiter.
            fits = [c for mark in (delimiter, ",") if len(c := trimmed(split(line.lstrip("#%/ "), mark))) == filled]
            if header or (fits and (filled > 1 or not re.search("[:=]", line))):
                header = header or fits[:1]
                break
            continue
        named = sum(bool(cell.strip()) for cell in cells)
        fits_width = filled - 2 <= len(cells) <= (MAX_COLUMNS if delimiter else filled)
        fits_row = fits_width and named >= max(filled / 2, min(2, filled))
        if header and (not fits_row or len(header) == 3 or filled < 3 or any(map(is_value, cells))):
            break
        header[:0] = [cells] * fits_row
    return [from_cell(" ".join(map(str.strip, parts))) for parts in zip_longest(*header, fillvalue="")]
