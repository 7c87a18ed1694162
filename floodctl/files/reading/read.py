"""The one reader behind the window, the command line and the API."""

from contextlib import suppress
from pathlib import Path

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.cells.headers import Role
from floodctl.files.reading.description import Choices, Description, Reading, Value
from floodctl.files.reading.formats.table import Document, fill, named
from floodctl.files.reading.level_tables import Partner, read_sides, table_fit
from floodctl.files.reading.series.from_page import page_series
from floodctl.files.reading.series.selection import choose_page, series_fit
from floodctl.files.reading.sources import CurveSource, RatingSource, SeriesSource, Source
from floodctl.files.reading.tables.find_by_name import distinct_names
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import Units
from floodctl.words import say

__all__ = ["Choices", "Reading", "choices", "read_curve", "read_rating", "read_series"]

_TABLE_NAMES = {"volume": say("the table of volume by level"), "flow": say("the table of flow by level")}


def read_series(source: SeriesSource, base: Path, units: Units, want: Role = "inflow") -> Reading[Hydrograph]:
    """A flow through time. `want` picks among a file's flows; `units` serves where it gives none."""
    with named(source) as document:
        fill(document, source, base)
        page = choose_page(document, lambda page: series_fit(page, source, want), say("the flow"))
        return _reading(document, *page_series(document, page, source, units, "flow", want))


def read_curve(source: CurveSource, base: Path, units: Units) -> Reading[Curve]:
    with named(source) as document:
        levels, volumes, description = _against_level(document, source, base, units, "volume")
        return _reading(document, Curve(levels, volumes), description)


def read_rating(source: RatingSource, base: Path, units: Units) -> Reading[Rating]:
    with named(source) as document:
        levels, flows, description = _against_level(document, source, base, units, "flow")
        return _reading(document, Rating(levels, flows), description)


def choices(source: Source, base: Path) -> Choices:
    """The sheets, and the series or columns, as far as the file can be opened. It raises no InputError."""
    columns: list[str] = []
    with named(source) as document, suppress(InputError):
        fill(document, source, base)
        if isinstance(source, SeriesSource):
            page = max(document.pages, key=lambda page: series_fit(page, source, "inflow"))
            offered = page.series(source)
            ensembles = [series.ensemble for series in offered if series.ensemble and series.declared]
            columns = [*dict.fromkeys(ensembles), *(series.name for series in offered)]
        else:
            partner: Partner = "flow" if isinstance(source, RatingSource) else "volume"
            table = max(document.pages, key=lambda page: table_fit(page, partner)).table
            columns = distinct_names(table.columns) if table else []
    return Choices(tuple(document.sheets), tuple(columns))


def _against_level(
    document: Document, source: CurveSource | RatingSource, base: Path, units: Units, partner: Partner
) -> tuple[Floats, Floats, Description]:
    fill(document, source, base)
    page = choose_page(document, lambda page: table_fit(page, partner), _TABLE_NAMES[partner])
    level, other, description = read_sides(page, source, document.notes)
    return level.in_si(units, document.notes), other.in_si(units, document.notes), description


def _reading(document: Document, value: Value, description: Description) -> Reading[Value]:
    return Reading(value, document.warnings, document.name, document.sha256, description)
