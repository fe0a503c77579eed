"""Turn blocks of lines into samples: by numpy's reader where a block is clean, and line by line where it is not."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError
from myowire.recordings.columns import Plan
from myowire.recordings.columns.contents import Column
from myowire.recordings.formats.text.cells import is_missing, is_word, number, seconds, split
from myowire.recordings.formats.text.dialect import Dialect, is_comment
from myowire.recordings.formats.text.lines import Block
from myowire.recordings.reader import Chunk, Tally

MAX_TORN_IN_A_ROW = 100

_SWAP_MARKS = str.maketrans(",.", ".,")
_SUMMARY = re.compile(r"\W*((grand |sub)?totals?|sum|mean|average)\W*", re.IGNORECASE)


def whole_row(cells: list[str], dialect: Dialect) -> list[str] | None:
    """One cell for each column, or None if the row is cut short or run together with another."""
    count = len(dialect.names)
    if dialect.side_table:
        cells = cells[:count]
    if len(cells) > count and all(map(is_word, cells[count - 1 :])):  # a label that holds the delimiter, unquoted
        return [*cells[: count - 1], (dialect.delimiter or " ").join(cells[count - 1 :])]
    if len(cells) < dialect.filled or any(cell.strip() for cell in cells[count:]):
        return None
    return cells if len(cells) == count else (cells + [""] * count)[:count]


class RowParser:
    """One pass over a file's rows."""

    def __init__(self, dialect: Dialect, plan: Plan, columns: Sequence[Column]) -> None:
        self._dialect, self._plan = dialect, plan
        self._dated = dated = plan.time is not None and columns[plan.time].dated
        self._torn, self._unreadable, self._blank = Tally(), Tally(), Tally()
        self._torn_in_a_row = 0
        self._last_label = ""
        kinds = dict.fromkeys(plan.channels, "f8")
        if len(columns[0].numbers) and not columns[0].dated:
            kinds[0] = "f8"  # even if it is not wanted, so that a remark or a total is not taken for a row
        if plan.time is not None:
            kinds[plan.time] = "O" if dated else "f8"
        if plan.label is not None:
            kinds[plan.label] = "O"
        self._dtype = np.dtype([(str(index), kinds.get(index, "U1")) for index in range(dialect.width)])
        self._ragged = max(kinds) >= dialect.width

    def parse(self, block: Block) -> Chunk:
        """The samples in a block."""
        chunk = None if block.unfinished or self._ragged else self._parse_clean(block.lines)
        if chunk is None:
            chunk = self._parse_each(block)
        if chunk.labels is not None and len(chunk.labels):
            self._last_label = chunk.labels[-1]
        return chunk

    def faults(self) -> list[str]:
        """What was wrong with the rows so far."""
        messages = (
            (self._torn, "Left out {}: cut short, run together or not a row of samples."),
            (self._blank, "Left out {}: nothing but separators."),
            (self._unreadable, "Not every value is a number in {}."),
        )
        return [message.format(tally.where("line")) for tally, message in messages if tally.count]

    def _parse_clean(self, lines: list[str]) -> Chunk | None:
        dialect, plan = self._dialect, self._plan
        swap = dialect.decimal_comma and dialect.delimiter != ","
        if not any(map(str.strip, lines)):
            return None
        try:
            source = [line.translate(_SWAP_MARKS) for line in lines] if swap else lines
            table = np.loadtxt(source, self._dtype, comments=None, delimiter=dialect.delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        if len(table) != len(lines) - lines.count(""):
            return None  # a quotation mark has swallowed lines

        def texts(index: int) -> NDArray[np.object_]:
            cells = table[str(index)]
            return np.array([cell.translate(_SWAP_MARKS) for cell in cells], object) if swap else cells

        labels = None if plan.label is None else texts(plan.label)
        if labels is not None and any(label.lstrip().startswith('"') for label in set(labels)):
            return None  # numpy does not see a quotation mark that follows a space
        stamps = None
        if plan.time is not None:
            stamps = np.array([seconds(cell) for cell in texts(plan.time)]) if self._dated else table[str(plan.time)]
        self._torn_in_a_row = 0
        return Chunk(np.column_stack([table[str(index)] for index in plan.channels]), labels, stamps)

    def _parse_each(self, block: Block) -> Chunk:
        plan = self._plan
        samples, labels, stamps = [], [], []
        for line_number, cells in self._split(block):
            row = whole_row(cells, self._dialect)
            values = None if row is None or (block.unfinished and self._is_cut(row)) else self._values(row, line_number)
            if row is None or values is None:
                self._count_torn(line_number)
                continue
            self._torn_in_a_row = 0
            samples.append(values)
            if plan.label is not None:
                labels.append(row[plan.label])
            if plan.time is not None:
                cell = row[plan.time]
                stamps.append(seconds(cell) if self._dated else number(cell, self._dialect.decimal_comma))
        return Chunk(
            np.array(samples, np.float64),
            None if plan.label is None else np.array(labels, object),
            None if plan.time is None else np.array(stamps, np.float64),
        )

    def _split(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        """The number and cells of each line that might be a row."""
        lines = list(block.lines)
        for index, line in enumerate(lines):
            if line.count('"') % 2 and index + 1 < len(lines) and lines[index + 1].count('"') % 2:
                joined = f"{line} {lines[index + 1]}"  # a cell with a line break in it
                if len(split(joined, self._dialect.delimiter)) == self._dialect.width:
                    line, lines[index + 1] = joined, ""
            cells = split(line, self._dialect.delimiter)
            may_be_label = self._plan.label == 0 and len(cells) == self._dialect.width
            if not line.strip(" \x1a\xa0") or (is_comment(line) and not may_be_label):
                continue
            if not any(cell.strip() for cell in cells):
                self._blank.add(block.first + index)
            elif [cell.strip() for cell in cells] != self._dialect.names:
                yield block.first + index, cells

    def _is_cut(self, row: list[str]) -> bool:
        """Whether a last line that has every cell, but no line end, stops inside its last cell."""
        last = self._dialect.filled - 1
        if last == self._plan.label:
            return row[last] != self._last_label and self._last_label.startswith(row[last])
        return last in self._plan.channels and number(row[last], True) is None

    def _values(self, row: list[str], line_number: int) -> list[float] | None:
        """The row's channels, or None if it is some other kind of line."""
        cells = [row[index] for index in self._plan.channels]
        values = [number(cell, self._dialect.decimal_comma) for cell in cells]
        if self._plan.label != 0 and _SUMMARY.fullmatch(row[0][:40]):
            return None
        if any(value is None and not is_missing(cell) for cell, value in zip(cells, values, strict=True)):
            if all(value is None for value in values) and not cells[0].startswith("#"):
                return None
            self._unreadable.add(line_number)
        elif all(value is None for value in values) and self._is_footer(row):
            return None
        return [math.nan if value is None else value for value in values]

    def _is_footer(self, row: list[str]) -> bool:
        first = row[0]
        return self._plan.label != 0 and not is_missing(first) and number(first, True) is None and ":" not in first

    def _count_torn(self, line_number: int) -> None:
        self._torn.add(line_number)
        self._torn_in_a_row += 1
        if self._torn_in_a_row > MAX_TORN_IN_A_ROW:
            raise MyowireError(
                f"From about line {line_number - MAX_TORN_IN_A_ROW} its rows no longer have {self._dialect.filled} "
                "columns of samples. Split the file there."
            )
