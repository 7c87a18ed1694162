"""Formatted worksheets, in which text is only ever text."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from typing import Any

import xlsxwriter

from floodctl.files.writing.charts import INK
from floodctl.files.writing.tables import Table

CAUTION = {"bold": True, "font_color": "#7A4B00", "bg_color": "#FFF1CC"}
ALARM = {"font_color": "#FFFFFF", "bg_color": "#B3261E", "bold": True}
HEADER = {"font_color": "#FFFFFF", "bg_color": INK, "bold": True}

_NUMBER_FORMATS = {"m": "0.00", "ft": "0.00", "percent": "0.000", "m3": "#,##0", "acft": "#,##0"}
_FIRST_DATE = datetime(1900, 3, 1)  # Spreadsheets disagree about earlier days, or cannot hold them.


@contextmanager
def new_workbook(target: io.BytesIO) -> Iterator[Any]:
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(target, options) as book:
        yield book


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    # XlsxWriter copies a string between these tags into the file as markup.
    sheet.write_string(row, column, text + " " * (text.startswith("<r>") and text.endswith("</r>")), style)


def add_table(book: Any, name: str, table: Table, alarm: bool = False) -> Any:
    """A sheet with a frozen header. Columns may differ in length; one with nothing in it is left out."""
    sheet = book.add_worksheet(name)
    header = book.add_format({**(ALARM if alarm else HEADER), "align": "center"})
    style_of = cache(lambda pattern: book.add_format({"num_format": pattern}))
    filled = {title: cells for title, cells in table.items() if any(cell is not None for cell in cells)}
    for column, (title, cells) in enumerate(filled.items()):
        first = next(cell for cell in cells if cell is not None)
        width = max((len(cell) for cell in cells if isinstance(cell, str)), default=10)
        if isinstance(first, datetime):
            title, width = f"{title} ({first:%Z})" if first.tzinfo else title, 18
        style = style_of(_pattern(title, cells))
        sheet.set_column(column, column, min(max(len(title) + 4, width + 2), 60))
        write_text(sheet, 0, column, title, header)
        for row, cell in enumerate(cells, start=1):
            _write_cell(sheet, row, column, cell, style)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if len(lengths := {len(cells) for cells in filled.values()}) == 1:
        sheet.autofilter(0, 0, lengths.pop(), len(filled) - 1)
    if alarm:
        sheet.set_tab_color(ALARM["bg_color"])
    return sheet


def _pattern(title: str, cells: list[Any]) -> str:
    if any(isinstance(cell, datetime) for cell in cells[:1]):
        return "yyyy-mm-dd hh:mm" + ":ss" * any(cell.second for cell in cells)
    if isinstance(cells[0], bool):
        return '"TRUE"_W;;"FALSE"_W'  # Or LibreOffice shows 1 and 0.
    suffix = title.rpartition("_")[2]
    if suffix in ("m3s", "cfs"):
        return "#,##0.0" if any(cell is not None and cell >= 100 for cell in cells) else "0.000"
    return _NUMBER_FORMATS.get(suffix, "General")


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, style)
    elif isinstance(cell, datetime) and cell.replace(tzinfo=None) >= _FIRST_DATE:
        sheet.write_datetime(row, column, cell.replace(tzinfo=None), style)
    elif isinstance(cell, float | int) and abs(cell) < 1e15:
        sheet.write_number(row, column, cell, style)
    elif cell not in (None, "") and not (isinstance(cell, float) and math.isnan(cell)):
        write_text(sheet, row, column, str(cell))
