"""Reads the series of a gauge's file, in any format that holds series."""

from pathlib import Path
from typing import Literal

from floodctl.errors import InputError, refusal
from floodctl.files.reading.description import Reading
from floodctl.files.reading.formats.table import Page, fill, named
from floodctl.files.reading.records import Series
from floodctl.files.reading.series.from_page import page_series
from floodctl.files.reading.series.selection import choose_page, named_series, on_offer
from floodctl.files.reading.sources import GaugeSource, SeriesSource
from floodctl.files.reading.tables.find_by_name import quoted_names
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import Units
from floodctl.words import Message, renamed, say, setting_name

Part = Literal["level", "release", "downstream"]

_SHARED = {"sheet", "encoding", "decimal", "time_column", "time_unit", "day_first", "missing", "bad_flags"}
_ANY_GAP = "400d"
"""A gap in a gauge's log is told of, but must not stop a plan."""


def read_gauge(
    gauge: GaugeSource, part: Part, base: Path, units: Units, place: str | None
) -> Reading[Hydrograph] | None:
    """None if the file has no such flow. `place` is the control point's name, if there is one."""
    own_file = {"level": None, "release": gauge.release_file, "downstream": gauge.downstream_file}[part]
    keys = {"column": f"{part}_column", "unit": "level_unit" if part == "level" else "flow_unit"}
    source = SeriesSource(
        file=own_file or gauge.file,
        column=getattr(gauge, keys["column"]),
        unit=getattr(gauge, keys["unit"]),
        kind=None if part == "level" else gauge.kind,
        max_gap=_ANY_GAP,
        **gauge.model_dump(include=_SHARED),
    )

    def called(key: str) -> Message | None:
        return setting_name(keys[key]) if key in keys else None

    try:
        with named(source) as document:
            fill(document, source, base)
            page = choose_page(document, lambda page: _fit(page, source, part), say("the gauge's readings"))
            if part != "level" and source.column is None and own_file is None:
                column = _flow_column(on_offer(page, source), gauge, part, place)
                if column is None:
                    return None
                source = source.model_copy(update={"column": column})
            series, description = page_series(
                document, page, source, units, "level" if part == "level" else "flow", "outflow"
            )
            if len(series.flows) > 1:
                raise refusal(
                    "gauge_has_members",
                    "This is an ensemble, not a gauge's log. Choose one series with {column}.",
                    "column",
                    column=setting_name("column"),
                )
            warnings = tuple(renamed(warning, called) for warning in document.warnings)
            return Reading(series, warnings, document.name, document.sha256, description)
    except InputError as error:
        key = "file" if error.key in (None, "text") else keys.get(error.key or "", error.key)
        raise InputError(renamed(error.message, called), key) from None


def _fit(page: Page, source: SeriesSource, part: Part) -> int:
    try:
        subjects = {series.meaning.subject for series in on_offer(page, source)}
    except InputError:
        return 0
    return 1 + ("level" in subjects) + 2 * (("level" if part == "level" else "flow") in subjects)


def _flow_column(offered: list[Series], gauge: GaugeSource, part: Part, place: str | None) -> int | None:
    """By what its heading says. An inflow is never taken, and a flow that could be either is asked about."""
    flows = [s for s in offered if s.meaning.subject == "flow" and s.meaning.role not in ("inflow", "local")]
    names = [] if place is None else [place.casefold(), "downstream", "control point"]
    below = [series for series in flows if any(name in series.name.casefold() for name in names)]
    if gauge.downstream_column is not None and gauge.downstream_file is None:
        below = named_series(offered, gauge.downstream_column)
    others = [series for series in flows if series not in below]
    outflows = [series for series in others if series.meaning.role == "outflow"]
    found = below if part == "downstream" else outflows or others
    could_be_river = (
        part == "release" and not outflows and place is not None and not below and not gauge.downstream_file
    )
    if len(found) > 1 or (found and could_be_river):
        raise refusal(
            "gauge_flow_unclear",
            "It is not clear which flow is which among {names}. "
            "Set {release}, and {downstream} if one is the flow at the control point.",
            "column",
            names=quoted_names([series.name for series in found]),
            release=setting_name("release_column"),
            downstream=setting_name("downstream_column"),
        )
    return found[0].number if found else None
