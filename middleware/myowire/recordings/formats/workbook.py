"""Excel's and OpenDocument's workbooks. A sheet is read as the CSV that it would be saved as."""

import csv
import io
from pathlib import Path

from myowire.errors import unknown
from myowire.recordings.columns import Selection, listed
from myowire.recordings.formats.libraries import parsing
from myowire.recordings.formats.text.table import TextTable
from myowire.recordings.limits import read_whole


def open_workbook(path: Path, selection: Selection) -> TextTable:
    """The sheet that the user names, or else the largest."""
    with parsing("Excel"):
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_filelike(io.BytesIO(read_whole(path)))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        name = selection.part or max(sheets, key=lambda name: sheets[name].height * sheets[name].width)
        if name not in sheets:
            raise unknown("sheet", name, sheets)
        rows = ([str(cell).removesuffix(".0") for cell in row] for row in sheets.pop(name).to_python())
        csv.writer(text := io.StringIO()).writerows(rows)
    table = TextTable(lambda: io.BytesIO(text.getvalue().encode()), selection)
    if not selection.part and (others := [repr(other) for other, sheet in sheets.items() if sheet.height]):
        table.notes.append(f"The sheet {name!r} is read, and not {listed(others)}. Choose with --columns from=NAME.")
    return table
