"""Opens a source as whichever format its content shows. A new format is a module and a row of `FORMATS`."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.reading import limits
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.text_encoding import decode, opening
from floodctl.files.reading.formats import cnrfc, dss, excel, usgs_cdec, zrxp
from floodctl.files.reading.formats.pixml import pixml_series
from floodctl.files.reading.formats.sl323 import with_sl323_meanings
from floodctl.files.reading.formats.unread import refuse_unread
from floodctl.files.reading.formats.us_json import json_series
from floodctl.files.reading.records import Series
from floodctl.files.reading.sources import SeriesSource, Source
from floodctl.files.reading.tables.delimited import Grid, split_text
from floodctl.files.reading.tables.find_by_name import match
from floodctl.files.reading.tables.find_table import NO_TABLE, find_table
from floodctl.files.reading.tables.table import Table
from floodctl.files.reading.tables.table_series import table_series


@dataclass(frozen=True)
class Page:
    """A sheet of a workbook, or all of any other file. `table` is None where the format has no columns."""

    format: str
    series: Callable[[SeriesSource], list[Series]]
    table: Table | None = None
    sheet: str | None = None


@dataclass
class Document:
    """A file while it is open. Whoever reads it adds to `notes`, and sets `sheet` once that is chosen."""

    name: str
    path: Path | None = None
    data: bytes = b""
    companion: bytes = b""
    pages: list[Page] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    open_files: ExitStack = field(default_factory=ExitStack)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data + self.companion).hexdigest()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.about(note) for note in dict.fromkeys(self.notes))

    def about(self, message: str) -> str:
        sheet = f', sheet "{self.sheet}"' if self.sheet and len(self.sheets) > 1 else ""
        return f"{self.name}{sheet}{',' if message.startswith('row ') else ':'} {message}"


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    pages: Callable[[Document, Source, str], list[Page]]


def _table_page(grid: Grid, format: str, sheet: str | None = None) -> Page:
    if ensemble := cnrfc.from_its_header(grid):
        return Page("CNRFC ensemble", partial(cnrfc.cnrfc_series, ensemble), None, sheet)
    table = with_sl323_meanings(find_table(grid))
    if usgs_cdec.is_cdec(table):
        return Page("CDEC", partial(usgs_cdec.cdec_series, table), table, sheet)
    return Page(format, partial(table_series, table), table, sheet)


def _text(document: Document, source: Source) -> str:
    return decode(document.data, source.encoding if source.file else None, document.notes)


def _text_pages(document: Document, source: Source, format: str) -> list[Page]:
    return [_table_page(split_text(_text(document, source), source.decimal), format)]


def _rdb_pages(document: Document, source: Source, format: str) -> list[Page]:
    tables = usgs_cdec.rdb_tables(_text(document, source))
    return [Page(format, partial(usgs_cdec.rdb_series, tables), tables[0] if len(tables) == 1 else None)]


def _pixml_pages(document: Document, source: Source, format: str) -> list[Page]:
    offered = pixml_series(
        document.data,
        source.encoding if source.file else "utf-8",
        document.notes,
        partial(_companion, document),
    )
    return [Page(format, lambda _: offered)]


def _dss_pages(document: Document, source: Source, format: str) -> list[Page]:
    """Each record of paired data counts as a sheet."""
    offered, paired = dss.read_dss(document.data, document.open_files)
    document.sheets = list(paired)
    pages = [
        Page(format, lambda _: [], paired[path], path)
        for path in _chosen_sheets(document, source, list(paired))
    ]
    return (
        pages
        if pages and (source.sheet is not None or not offered)
        else [Page(format, lambda _: offered), *pages]
    )


def _series_pages(
    read: Callable[[str], list[Series]], document: Document, source: Source, format: str
) -> list[Page]:
    offered = read(_text(document, source))
    return [Page(format, lambda _: offered)]


def _companion(document: Document) -> bytes | None:
    """The values that PI-XML keeps in a file beside it."""
    for path in (document.path.with_suffix(suffix) for suffix in (".bin", ".BIN") if document.path):
        if path.is_file():
            document.companion = _file_bytes(path.parent, path.name)[1]
            return document.companion
    return None


def _chosen_sheets(document: Document, source: Source, otherwise: list[str]) -> list[str]:
    if source.sheet is None or not document.sheets:
        return otherwise
    offers = [(number, [name]) for number, name in enumerate(document.sheets, 1)]
    document.sheet = document.sheets[match(source.sheet, offers, "sheet")]
    return [document.sheet]


def _workbook_pages(document: Document, source: Source, format: str) -> list[Page]:
    book = document.open_files.enter_context(excel.open_workbook(document.data))
    document.sheets = excel.sheet_names(book, hidden=True)
    names = _chosen_sheets(document, source, excel.sheet_names(book, hidden=False))
    pages, from_1904 = [], excel.counts_from_1904(document.data)
    for name in names:
        grid = excel.sheet_grid(book, name, from_1904)
        try:
            pages.append(_table_page(grid, format, name))
        except InputError as error:
            if len(names) == 1:
                raise
            if NO_TABLE not in str(error):
                document.notes.append(
                    f"the sheet {quoted(name)} could not be read, and was passed over: {error}"
                )
    if not pages:
        raise InputError(
            "none of its sheets holds a table of numbers. Check that it is the right file.", "file"
        )
    return pages


_JSON = re.compile(r'\{\s*["}]|\[\s*[\[{]')

FORMATS = (
    Format("HEC-DSS", (".dss",), lambda data: data.startswith(dss.SIGNATURE), _dss_pages),
    Format(
        "workbook",
        (".xlsx", ".xlsm", ".xls"),
        lambda data: data.startswith((excel.ZIP, excel.COMPOUND_FILE)),
        _workbook_pages,
    ),
    Format("PI-XML", (".xml",), lambda data: opening(data).startswith("<"), _pixml_pages),
    Format(
        "JSON", (".json",), lambda data: bool(_JSON.match(opening(data))), partial(_series_pages, json_series)
    ),
    Format(
        "ZRXP",
        (".zrx", ".zrxp"),
        lambda data: bool(zrxp.OPENING.match(opening(data))),
        partial(_series_pages, zrxp.zrxp_series),
    ),
    Format(
        "USGS RDB", (".rdb",), lambda data: bool(usgs_cdec.RDB_FORMAT_LINE.search(opening(data))), _rdb_pages
    ),
    Format("delimited text", (".csv", ".tsv", ".txt", ".dat"), lambda _: True, _text_pages),
)
"""Tried in this order, by content: a name is often wrong. The suffixes are for a file dialog."""


@contextmanager
def named(source: Source) -> Iterator[Document]:
    """An empty document to `fill`. Any InputError raised within comes out with the file's name in front."""
    document = Document("pasted table" if source.file is None else source.file)
    try:
        with document.open_files:
            yield document
    except InputError as error:
        key = "text" if error.key == "file" and source.file is None else error.key
        raise InputError(document.about(str(error)), key) from None


def fill(document: Document, source: Source, base: Path) -> None:
    if source.file is None:
        document.data = (source.text or "").encode("utf-8", errors="replace")
        limits.check(len(document.data), limits.FILE_BYTES, "bytes")
    else:
        document.path, document.data = _file_bytes(base, source.file)
    if not document.data.strip():
        raise InputError("it is empty.", "file")
    refuse_unread(document.data)
    format = next(format for format in FORMATS if format.recognises(document.data))
    document.pages = format.pages(document, source, format.name)
    if source.sheet is not None and not document.sheets:
        document.notes.append("it is not a workbook, so the sheet setting was not used.")


def choose_table(document: Document) -> tuple[Page, Table]:
    """The one table of a file that holds nothing else."""
    page, *others = document.pages
    if others:
        raise InputError("several of its sheets hold a table. Set sheet to one.", "sheet")
    if page.table is None:
        raise InputError(f"{page.format} is not read for this. Give it as a table.", "file")
    return page, page.table


def _file_bytes(base: Path, name: str) -> tuple[Path, bytes]:
    """A path that was written on Windows is followed anywhere."""
    try:
        path = base / name
        if not path.exists() and any(letter < " " for letter in name):
            raise InputError("in double quotes, \\n or \\t is no part of a path. Write / and not \\.", "file")
        if not path.exists():
            path = base / name.replace("\\", "/")
        if not path.is_file():
            cause = (
                "it is a folder or a device, not a file" if path.exists() else f"there is no file at {path}"
            )
            raise InputError(f"{cause}. Check the path.", "file")
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
        return path, path.read_bytes()
    except OSError as error:
        raise InputError(
            f"it cannot be opened ({error.strerror}). Check its permissions, and close it in other programs.",
            "file",
        ) from None
