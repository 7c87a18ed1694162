"""Opens a source as whichever format its content shows. A new format is a module and a row of `FORMATS`."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from floodctl.errors import InputError, refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.text_encoding import decode, opening
from floodctl.files.reading.formats import cnrfc, dss, excel, usgs_cdec, zrxp
from floodctl.files.reading.formats.pixml import pixml_series
from floodctl.files.reading.formats.sl323 import with_sl323_meanings
from floodctl.files.reading.formats.unread import refuse_unread
from floodctl.files.reading.formats.us_json import json_series
from floodctl.files.reading.phrases import format_name
from floodctl.files.reading.records import Series
from floodctl.files.reading.sources import SeriesSource, Source
from floodctl.files.reading.tables.delimited import Grid, split_text
from floodctl.files.reading.tables.find_by_name import match
from floodctl.files.reading.tables.find_table import find_table
from floodctl.files.reading.tables.table import Table
from floodctl.files.reading.tables.table_series import table_series
from floodctl.model.scenario import PASTED, file_title
from floodctl.words import Message, Words, coded, say, setting_name


@dataclass(frozen=True)
class Page:
    """A sheet of a workbook, or all of any other file. `table` is None where the format has no columns."""

    format: str
    series: Callable[[SeriesSource], list[Series]]
    table: Table | None = None
    sheet: str | None = None


@dataclass
class Document:
    """A file while it is open. Whoever reads it adds to `notes`, and sets `sheet` once that is chosen.

    `file` is None for a pasted table.
    """

    file: str | None
    path: Path | None = None
    data: bytes = b""
    companion: bytes = b""
    pages: list[Page] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    notes: list[Message] = field(default_factory=list)
    open_files: ExitStack = field(default_factory=ExitStack)

    @property
    def name(self) -> str:
        return PASTED if self.file is None else self.file

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data + self.companion).hexdigest()

    @property
    def places(self) -> list[Words]:
        """The file, and the sheet where it has several."""
        places: list[Words] = [file_title(self.name)]
        if self.sheet and len(self.sheets) > 1:
            places.append(say('sheet "{sheet}"', sheet=self.sheet))
        return places

    @property
    def warnings(self) -> tuple[Message, ...]:
        # Messages that differ only in their figures share a hash, and a long file can give thousands.
        distinct = {repr(note): note for note in self.notes}
        return tuple(note.at(*self.places) for note in distinct.values())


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
            if error.code != "no_table_of_numbers":
                passed_over = coded(
                    "sheet_passed_over",
                    "The sheet {sheet} could not be read, so it was passed over.",
                    sheet=quoted(name),
                )
                document.notes.append(passed_over.then(error.message.at(say('Sheet "{sheet}"', sheet=name))))
    if not pages:
        raise refusal(
            "no_sheet_holds_table",
            "None of the workbook's sheets holds a table of numbers. Check that it is the right file.",
            "file",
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
    document = Document(source.file)
    try:
        with document.open_files:
            yield document
    except InputError as error:
        key = "text" if error.key == "file" and source.file is None else error.key
        raise error.at(*document.places).under(key) from None


def fill(document: Document, source: Source, base: Path) -> None:
    if source.file is None:
        document.data = (source.text or "").encode("utf-8", errors="replace")
        limits.check(len(document.data), limits.FILE_BYTES, "bytes")
    else:
        document.path, document.data = _file_bytes(base, source.file)
    if not document.data.strip():
        raise refusal("table_file_empty", "The table is empty, so there is nothing to read.", "file")
    refuse_unread(document.data)
    format = next(format for format in FORMATS if format.recognises(document.data))
    document.pages = format.pages(document, source, format.name)
    if source.sheet is not None and not document.sheets:
        document.notes.append(
            coded(
                "sheet_setting_unused",
                "This is not a workbook, so the setting {setting} had no effect.",
                setting=setting_name("sheet"),
            )
        )


def choose_table(document: Document) -> tuple[Page, Table]:
    """The one table of a file that holds nothing else."""
    page, *others = document.pages
    if others:
        raise refusal(
            "several_sheets_hold_tables",
            "Several of the workbook's sheets hold a table. Set {setting} to the one to read.",
            "sheet",
            setting=setting_name("sheet"),
        )
    if page.table is None:
        raise refusal(
            "format_holds_no_table",
            "This format ({format}) cannot be used here. Give the figures as a table, in CSV or xlsx.",
            "file",
            format=format_name(page.format),
        )
    return page, page.table


def _file_bytes(base: Path, name: str) -> tuple[Path, bytes]:
    """A path that was written on Windows is followed anywhere."""
    try:
        path = base / name
        if not path.exists() and any(letter < " " for letter in name):
            raise refusal(
                "path_has_control_character",
                "The path has a line break or a tab in it, which is what \\n and \\t mean between "
                "double quotes. Write the path with / in place of \\.",
                "file",
            )
        if not path.exists():
            path = base / name.replace("\\", "/")
        if not path.exists():
            raise refusal(
                "table_file_not_found", "There is no file at {path}. Check the path.", "file", path=path
            )
        if not path.is_file():
            raise refusal(
                "table_path_not_file", "This is a folder or a device, not a file. Check the path.", "file"
            )
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
        return path, path.read_bytes()
    except OSError as error:
        raise refusal(
            "table_file_cannot_be_opened",
            "The file cannot be opened ({detail}). Check its permissions, and close it in other programs.",
            "file",
            detail=str(error.strerror),
        ) from None
