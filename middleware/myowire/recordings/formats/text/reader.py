"""The reader of delimited text."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.columns import plan_columns
from myowire.recordings.columns.contents import MIN_CUE_ROWS, Column
from myowire.recordings.columns.selection import Selection
from myowire.recordings.formats.text.cells import is_date, is_missing, number, seconds, split
from myowire.recordings.formats.text.dialect import Dialect, is_comment, sniff
from myowire.recordings.formats.text.lines import read_blocks
from myowire.recordings.formats.text.printed import printed_names, without_names
from myowire.recordings.formats.text.rows import RowParser, whole_row
from myowire.recordings.labels import spells_rest
from myowire.recordings.reader import HEAD_ROWS, Chunk, RecordingReader

HEAD_CHARACTERS = 1 << 21
MIN_SIDEWAYS_COLUMNS = 64


class TextReader(RecordingReader):
    """Reads CSV and its relatives in constant memory."""

    def __init__(self, path: Path, selection: Selection, head_rows: int = HEAD_ROWS) -> None:
        super().__init__(path, selection)
        lines = _head(path, head_rows)
        self._printed_names = printed_names(lines)
        lines = self._values_of(lines)
        self._dialect = dialect = sniff(lines, self._printed_names)
        rows = _rows(lines, dialect)
        if (
            not (selection.channels or selection.samples)
            and not any(dialect.names[1:])
            and _is_sideways(len(rows), dialect.width, lines)
        ):
            raise MyowireError(
                f"It has {len(rows)} rows of {dialect.width} values, so each row seems to be a channel. "
                "Save it with one row a sample, or name the channels with --columns."
            )
        described = zip(dialect.names, dialect.roles, dialect.rates_hz, zip(*rows, strict=True), strict=True)
        self.columns = [
            replace(_column(name, cells, dialect.decimal_comma), stated=role, rate_hz=rate_hz)
            for name, role, rate_hz, cells in described
        ]
        self._plan = plan = plan_columns(self.columns, selection)
        self._follow(plan)
        self.rate_hz = plan.rate_hz or dialect.rate_hz
        if not dialect.decimal_comma and any("," in row[index] for row in rows[:200] for index in plan.channels):
            self.warn("Commas in numbers such as 1,234 are read as marks of thousands, not as decimal commas.")
        self._parser = RowParser(dialect, plan, self.columns)

    def _chunks(self) -> Iterator[Chunk]:
        self._parser = parser = RowParser(self._dialect, self._plan, self.columns)
        for block in read_blocks(self.path):
            skipped = max(0, self._dialect.start + 1 - block.first)
            if lines := self._values_of(block.lines[skipped:]):
                self.progress = block.progress
                yield parser.parse(block._replace(first=block.first + skipped, lines=lines))

    def _values_of(self, lines: list[str]) -> list[str]:
        return without_names(lines) if self._printed_names else lines

    def _faults(self) -> list[str]:
        return self._parser.faults()


def _head(path: Path, count: int) -> list[str]:
    lines: list[str] = []
    characters = 0
    for block in read_blocks(path):
        lines += block.lines
        characters += sum(map(len, block.lines))
        if len(lines) >= count or characters >= HEAD_CHARACTERS:
            break
    return lines[:count]


def _rows(lines: list[str], dialect: Dialect) -> list[list[str]]:
    cells = [split(line, dialect.delimiter) for line in lines[dialect.start :] if not is_comment(line)]
    rows = [whole_row(each, dialect) for each in cells if any(each)]
    whole = [row for row in rows if row]
    if not whole:
        raise MyowireError("It has a header and no samples. Check that the armband was streaming.")
    if len(rows) > 2 * len(whole) + 2:
        raise MyowireError(
            "Its lines have different numbers of columns. Save it as a table with one row a sample, "
            "and with quotation marks around any name that holds the separator."
        )
    return whole


def _is_sideways(rows: int, width: int, lines: list[str]) -> bool:
    return width > max(MIN_SIDEWAYS_COLUMNS, 2 * rows) and sum(map(len, lines)) < HEAD_CHARACTERS


def _column(name: str, cells: Sequence[str], decimal_comma: bool) -> Column:
    try:
        return Column(name, np.array(cells, np.float64))
    except ValueError:
        numbers = {cell: number(cell, decimal_comma) for cell in set(cells)}
    values = np.array([numbers[cell] for cell in cells], np.float64)
    others = [cell for cell in cells if numbers[cell] is None and not is_missing(cell)]
    if len(others) <= np.count_nonzero(~np.isnan(values)):
        return Column(name, values, empty=not any(cell.strip() for cell in numbers))
    usual = others[len(others) // 2]
    if math.isnan(seconds(usual)) and not is_date(usual):
        changes = tuple(row for row, (a, b) in enumerate(pairwise(cells)) if a != b)
        erratic = len(numbers) > 8 and len(changes) > len(cells) / 4
        marks = len(cells) >= MIN_CUE_ROWS and not any(a.strip() and a == b for a, b in pairwise(cells))
        says_rest = any(map(spells_rest, numbers))
        return Column(name, values, text=True, erratic=erratic, marks=marks, says_rest=says_rest, changes=changes)
    return Column(name, np.array([seconds(cell) for cell in cells]), dated=True)
