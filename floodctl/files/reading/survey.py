"""Works out what a file holds, with no scenario to say, and describes as much of it as can be read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from floodctl.errors import InputError, refusal
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_choice import unit_left_open
from floodctl.files.reading.cells.unit_names import Quantity
from floodctl.files.reading.description import Description
from floodctl.files.reading.formats.table import Document, Page, fill, named
from floodctl.files.reading.level_tables import has_times, lies_in_rows, read_sides
from floodctl.files.reading.series.from_page import page_series
from floodctl.files.reading.series.selection import choose_page, named_series, on_offer
from floodctl.files.reading.sources import CurveSource, RatingSource, SeriesSource, Source
from floodctl.files.reading.tables.time_layout import find_layout
from floodctl.units import SI
from floodctl.words import Message, coded, either, listed, say, setting_name

AnySource = TypeVar("AnySource", bound=Source)

# What lets a record be described, though not yet used, when the setting is lacking.
_STAND_INS = {"max_gap": "9999999d", "interval": "1h"}

CONTENT_NAMES = {
    "flow series": say("a flow series"),
    "level series": say("a level series"),
    "volume series": say("a volume series"),
    "curve": say("a curve"),
    "rating": say("a rating"),
}


@dataclass
class Survey:
    """`holds` is a key of `CONTENT_NAMES`.

    `problem` is what must be settled before the file can be used; the rest is filled in as far as it got.
    """

    name: str
    sha256: str | None = None
    holds: str | None = None
    sheets: tuple[str, ...] = ()
    series: tuple[tuple[int, str], ...] = ()
    description: Description | None = None
    warnings: tuple[Message, ...] = ()
    problem: InputError | None = None


def survey(file: str, settings: Mapping[str, object]) -> Survey:
    """`settings` are any of those of the three kinds of source."""
    result = Survey(file)
    try:
        source = _source(SeriesSource, file, settings)
        with named(source) as document:
            try:
                _describe(document, source, settings, result)
            finally:
                result.sheets, result.warnings = tuple(document.sheets), document.warnings
    except InputError as error:
        result.problem = error
    return result


def _source(model: type[AnySource], file: str, settings: Mapping[str, object]) -> AnySource:
    try:
        return model.model_validate(
            {"file": file} | {k: v for k, v in settings.items() if k in model.model_fields}
        )
    except ValidationError as error:
        raise _bad_setting(error.errors()[0]) from None


def _bad_setting(fault: ErrorDetails) -> InputError:
    key = str(fault["loc"][0]) if fault["loc"] else None
    context = fault.get("ctx", {})
    if isinstance(context.get("error"), InputError):
        error: InputError = context["error"]
    elif fault["type"] == "literal_error":
        values = either(re.findall("'.*?'", context["expected"]))
        error = refusal("inspect_value_not_offered", "The value must be {values}.", values=values)
    else:
        error = refusal("inspect_value_invalid", "The value cannot be used ({detail}).", detail=fault["msg"])
    return error.at(setting_name(key)).under(key) if key else error


def _describe(
    document: Document, source: SeriesSource, settings: Mapping[str, object], result: Survey
) -> None:
    fill(document, source, Path())
    result.sha256 = document.sha256
    by_level = bool(settings.keys() - SeriesSource.model_fields)
    # The settings of a curve or a rating need a page with columns. A series' own format is better without.
    page = choose_page(document, lambda page: (page.table is not None) == by_level, say("the table"))
    model = _model(page, source, settings)
    if model is SeriesSource:
        _describe_series(document, page, source, result)
    else:
        result.holds = "curve" if model is CurveSource else "rating"
        table_source = (
            _source(CurveSource, result.name, settings)
            if model is CurveSource
            else _source(RatingSource, result.name, settings)
        )
        *sides, result.description = read_sides(page, table_source, document.notes)
        for side in sides:
            if side.quantity == "volume":
                side.in_si(SI, document.notes)
            elif side.unit is None:
                document.notes.append(unit_left_open(quoted(side.name), f"{side.quantity}_unit"))
    unused = [setting_name(key) for key in settings if key not in model.model_fields]
    if unused and result.holds:
        document.notes.append(
            coded(
                "inspect_settings_unused",
                "The file was read as {content}, so {settings} had no effect.",
                content=CONTENT_NAMES[result.holds],
                settings=listed(unused),
            )
        )


def _model(page: Page, source: SeriesSource, settings: Mapping[str, object]) -> type[Source]:
    if {"volume_column", "volume_unit"} & settings.keys():
        return CurveSource
    if {"flow_column", "flow_unit"} & settings.keys():
        return RatingSource
    table = page.table
    if (
        table is None
        or has_times(table)
        or settings.keys() & (SeriesSource.model_fields.keys() - Source.model_fields)
    ):
        return SeriesSource
    if lies_in_rows(table):
        return CurveSource
    numeric = [c.meaning.subject for c in table.columns if c.holds != "text" and c.meaning.subject != "index"]
    if "level" in numeric and len(numeric) > 1:
        return RatingSource if "flow" in numeric and "volume" not in numeric else CurveSource
    if len(numeric) < 2 or "flow" in numeric or ("volume" not in numeric and find_layout(table, source).main):
        return SeriesSource
    return (
        CurveSource
        if "volume" in numeric or not any(column.header for column in table.columns)
        else SeriesSource
    )


def _describe_series(document: Document, page: Page, source: SeriesSource, result: Survey) -> None:
    offered = on_offer(page, source)
    result.series = tuple((series.number, series.name) for series in offered)
    if source.column is not None:
        offered = named_series(offered, source.column)
    subjects = {series.meaning.subject for series in offered}
    quantity: Quantity = "flow"
    if "flow" not in subjects:
        quantity = "level" if "level" in subjects else "volume" if "volume" in subjects else "flow"
    result.holds = f"{quantity} series"
    if quantity != "flow":
        document.notes.append(
            coded(
                "series_is_no_inflow",
                "The file holds {content}, not flows, so it cannot be used as an inflow.",
                content=CONTENT_NAMES[result.holds],
            )
        )
    try:
        _, result.description = page_series(document, page, source, None, quantity, "inflow")
    except InputError as error:
        if error.key not in _STAND_INS or (error.key == "interval" and source.interval):
            raise
        relaxed = source.model_copy(
            update={"max_gap": _STAND_INS["max_gap"], error.key: _STAND_INS[error.key]}
        )
        scratch = replace(document, notes=[])
        _, description = page_series(scratch, page, relaxed, None, quantity, "inflow")
        result.description = replace(description, interval=None) if error.key == "interval" else description
        raise
