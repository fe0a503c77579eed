"""Turn blocks of lines into samples: by numpy's reader where a block is clean, and line by line where it is not."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.columns import Array, Column, Plan
from myowire.recordings.formats.text.cells import is_missing, is_word, number, seconds, split
from myowire.recordings.formats.text.dialect import COMMENT, Dialect, trimmed
from myowire.recordings.formats.text.lines import FOOTER_LINES, Block
from myowire.recordings.table import Chunk, Tally

MAX_TORN_IN_A_ROW = 100

_SWAP_MARKS = str.maketrans(",.", ".,")


class RowParser:
    """One pass over a file's rows."""

    def __init__(self, dialect: Dialect, thousands: str, columns: Sequence[Column], plan: Plan, tally: Tally) -> None:
        self._dialect, self._thousands, self._plan, self._tally = dialect, thousands, plan, tally
        self._dated = plan.time is not None and columns[plan.time].dated
        self._timed = plan.time is not None and not np.isnan(columns[plan.time].values[:-FOOTER_LINES]).any()
        self._numbered = 0 not in (*plan.channels, plan.label) and len(columns[0].numbers) > 0
        self._sums, self._peaks = np.zeros((2, len(plan.channels)))
        self._label, self._torn = "", 0
        # A first column of numbers is read even if it is not wanted, so that a remark is not taken for a row.
        kinds = dict.fromkeys([*plan.channels, plan.time, *[0] * self._numbered], "f8")
        kinds |= {index: "O" for index, column in enumerate(columns) if column.dated or index == plan.label}
        self._dtype = np.dtype([(str(index), kinds.get(index, "U1")) for index in range(dialect.width)])

    def parse(self, block: Block) -> Chunk:
        """The samples in a block."""
        return (not block.last and self._parse_clean(block)) or self._parse_each(block)

    def _parse_clean(self, block: Block) -> Chunk | None:
        lines, plan, delimiter = block.lines, self._plan, self._dialect.delimiter
        marks = _SWAP_MARKS if self._thousands == "." else {}
        if not any(map(str.strip, lines)) or (marks and delimiter == ","):
            return None
        try:
            source = "\n".join(lines).translate(marks).split("\n") if marks else lines
            table = np.loadtxt(source, self._dtype, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        labels, stamps = (None if index is None else table[str(index)] for index in (plan.label, plan.time))
        names = "" if labels is None else "".join(set(labels))
        # A quotation mark may swallow lines, and numpy does not see one that follows a space.
        if len(table) != len(lines) - lines.count("") or '"' in names or names != names.translate(marks):
            return None
        if stamps is not None and self._dated:
            stamps = np.array([seconds(cell.translate(marks)) for cell in stamps])
        samples = np.array([table[str(index)] for index in plan.channels]).T
        self._take(samples, "" if labels is None else labels[-1])
        return Chunk(samples, labels, stamps, block.progress)

    def _parse_each(self, block: Block) -> Chunk:
        plan, samples, labels, stamps = self._plan, [], [], []
        for line, cells in self._split(block):
            row = self._dialect.row(cells)
            cut = row and block.last and line == block.first + len(block.lines) - 1 and self._is_cut(row)
            if not row or cut or (values := self._values(row, line)) is None:
                self._tally.add("Left out line{}: cut short, run together or not a row of samples.", line)
                self._torn += 1
                if self._torn > MAX_TORN_IN_A_ROW:
                    raise MyowireError(f"From about line {line - MAX_TORN_IN_A_ROW} its rows change. Split it there.")
                continue
            time = "" if plan.time is None else row[plan.time]
            if block.last and self._is_total(values, time):
                self._tally.add("Left out line{}: totals, and no sample.", line)
                continue
            if any(map(str.strip, cells[len(row) :])) and row[-1] == cells[len(row) - 1]:
                self._tally.add("Left out a field beyond the header in line{}.", line)
            samples.append(values)
            labels.append("" if plan.label is None else row[plan.label])
            stamps.append(seconds(time) if self._dated else number(time, self._thousands))
            self._take(values[None], labels[-1])
        return Chunk(
            np.array(samples),
            None if plan.label is None else np.array(labels, object),
            None if plan.time is None else np.array(stamps, np.float64),
            block.progress,
        )

    def _split(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        """The number and cells of each line that might be a row."""
        lines, dialect = [*block.lines, ""], self._dialect
        for index, line in enumerate(lines):
            cells = split(line, dialect.delimiter)
            if line.count('"') % 2 and lines[index + 1].count('"') % 2:  # a cell with a line break in it
                joined = split(f"{line} {lines[index + 1]}", dialect.delimiter)
                cells, lines[index + 1] = (joined, "") if len(joined) == dialect.width else (cells, lines[index + 1])
            may_be_label = self._plan.label == 0 and len(cells) == dialect.width
            if not line.strip(" \x1a\xa0") or (COMMENT.match(line) and not may_be_label):
                continue
            if not any(map(str.strip, cells)):
                self._tally.add("Left out line{}: nothing but separators.", block.first + index)
            elif [cell.strip() for cell in trimmed(cells)] != dialect.names:
                yield block.first + index, cells

    def _values(self, row: list[str], line: int) -> Array | None:
        """The row's channels, or None if it is some other kind of line."""
        cells = [row[index] for index in self._plan.channels]
        values = [number(cell, self._thousands) for cell in cells]
        texts = [cell for cell, value in zip(cells, values, strict=True) if value is None and not is_missing(cell)]
        titled = self._numbered and is_word(row[0]) and not re.search(r"\d", row[0])
        if titled or (texts and values.count(None) == len(values) and not texts[0].startswith("#")):
            return None
        self._tally.add("Not every value is a number in line{}.", *[line] * bool(texts))
        return np.array(values, np.float64)

    def _take(self, samples: Array, label: str) -> None:
        with np.errstate(all="ignore"):
            self._sums += np.nansum(samples, axis=0)
        self._peaks, self._label, self._torn = np.fmax(self._peaks, np.fmax.reduce(np.abs(samples))), label, 0

    def _is_total(self, values: Array, time: str) -> bool:
        """Whether a row near the end has values but no time, or else holds the sums of the rows above."""
        known = np.isfinite(values)
        stands_out = (np.abs(values) > self._peaks)[known].any()
        sums = stands_out and np.allclose(values[known], self._sums[known], rtol=1e-4, atol=0)
        return bool(sums or (self._timed and not time.strip() and known.any()))

    def _is_cut(self, row: list[str]) -> bool:
        """Whether a last line that has every cell, but no line end, stops inside its last cell."""
        last = self._dialect.filled - 1
        if last == self._plan.label:
            return row[last] != self._label and self._label.startswith(row[last])
        return last in self._plan.channels and number(row[last], self._thousands) is None
