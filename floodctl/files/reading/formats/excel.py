"""Excel workbooks, xlsx and xls, as rows of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from floodctl.errors import InputError, refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.numbers import Cell
from floodctl.files.reading.cells.text_encoding import narrow
from floodctl.files.reading.tables.delimited import Grid, Row, unwrapped

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00"
"""The record that says so, and the start of that which follows it."""
_CELL_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")


def open_workbook(data: bytes) -> "CalamineWorkbook":
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        if data.startswith(ZIP):
            _check_size(data)
        return CalamineWorkbook.from_filelike(io.BytesIO(data))


def sheet_names(book: "CalamineWorkbook", hidden: bool) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    return [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (hidden or sheet.visible == SheetVisibleEnum.Visible)
    ]


def counts_from_1904(data: bytes) -> bool:
    """As the Macintosh's Excel once did. Calamine allows for that in dates, but not in bare day numbers."""
    if not data.startswith(ZIP):
        return _XLS_1904 in data
    with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = next(name for name in archive.namelist() if name.lower().endswith("workbook.xml"))
        return bool(re.search(rb"""date1904\s*=\s*["'](?:1|true)""", archive.read(name)))


def sheet_grid(book: "CalamineWorkbook", name: str, from_1904: bool) -> Grid:
    with _damage_reported():
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows: list[Row] = []
    comments: list[Row] = []
    for number, row in enumerate(values, 1):
        cells = [_cell(value, from_1904) for value in row]
        first = next((cell for cell in cells if cell != ""), None)
        if first is not None:
            (comments if str(first).startswith("# ") else rows).append((number, cells))
    return Grid(rows, comments=comments, from_1904=from_1904)


@contextmanager
def _damage_reported() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        expected = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
        )
        # A panic in calamine's Rust arrives as a BaseException whose class cannot be imported.
        if not isinstance(error, (*expected, OverflowError)) and type(error).__name__ != "PanicException":
            raise
        raise refusal(
            "workbook_damaged",
            "The workbook is damaged or needs a password ({detail}). Open it and save it again as xlsx.",
            "file",
            detail=str(error),
        ) from None


def _check_size(data: bytes) -> None:
    """Calamine holds a sheet as a full rectangle, so one far cell in a small file could use all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        limits.check(sum(part.file_size for part in parts), limits.UNPACKED_WORKBOOK_BYTES, "unpacked_bytes")
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise refusal(
                "archive_not_workbook",
                "The file is an archive, but not an xlsx workbook. Unpack it, or save the table as xlsx.",
                "file",
            )
        for part in parts:
            letters, last_row = {b"A"}, 0
            for match in _CELL_ADDRESS.finditer(archive.read(part)):
                letters.add(match[1])
                last_row = max(last_row, int(match[2]))
            widest = max(letters, key=lambda column: (len(column), column.upper())).upper()
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
            limits.check(columns * last_row, limits.CELLS, "sheet_cells")
            limits.check(columns, limits.COLUMNS, "columns")


def _cell(value: object, from_1904: bool) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # A time of 24:00 or more is stored as a day in the first January.
        since = moment - (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31))
        if since >= timedelta(days=32):
            return value.isoformat()
        value = since
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return unwrapped(" ".join(narrow(str(value)).split()))
