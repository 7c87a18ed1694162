"""Two agencies' tables that say in codes what they hold: USGS RDB, and California's CDEC CSV."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from floodctl.errors import refusal
from floodctl.files.reading.cells.headers import meaning_of
from floodctl.files.reading.cells.numbers import Cell, cell_text
from floodctl.files.reading.cells.time_stamps import zone_offset
from floodctl.files.reading.cells.usgs_codes import usgs_words
from floodctl.files.reading.records import Record, Series
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.delimited import Row, split_lines
from floodctl.files.reading.tables.table import Column, Holds, Table
from floodctl.files.reading.tables.table_series import table_series
from floodctl.units import DAY

RDB_FORMAT_LINE = re.compile(r"(?<![^\r\n])\d*[sdn](?:\t\d*[sdn])+[ \t]*(?![^\r\n])", re.IGNORECASE)

# A USGS rating names its columns by their place in the equation.
_RATING = {"INDEP": "gage height (ft)", "DEP": "discharge (cfs)", "SHIFT": "code", "STOR": "code"}
_LOG_STEP = 0.03
"""Straight lines between flows so close are within 0.01% of the curve."""
_COMPUTED_INFLOW = "76"


def rdb_tables(text: str) -> list[Table]:
    """One table for each site, since each has a header of its own."""
    lines = split_lines(text)
    kept = [(n, line) for n, line in enumerate(lines, 1) if line.strip() and not line.startswith("#")]
    starts = [i for i, (_, line) in enumerate(kept) if i and RDB_FORMAT_LINE.fullmatch(line)]
    tables = []
    for start, end in zip(starts, [*starts[1:], len(kept) + 1], strict=False):
        rows: list[Row] = [
            (n, [cell.strip() for cell in line.split("\t")]) for n, line in kept[start + 1 : end - 1]
        ]
        formats = zip(kept[start - 1][1].split("\t"), kept[start][1].lower().split(), strict=False)
        columns = [
            _rdb_column(
                index, header.strip(), form[-1], [c[index] if index < len(c) else "" for _, c in rows]
            )
            for index, (header, form) in enumerate(formats)
        ]
        if rows:
            tables.append(Table(tuple(columns), [number for number, _ in rows], ","))
    if not tables:
        raise refusal(
            "rdb_has_no_readings",
            "The file has a header but no readings. Download it again for a period with data.",
            "file",
        )
    return [_expanded(table, text[:20_000]) for table in tables]


def _expanded(table: Table, head: str) -> Table:
    """A logarithmic rating gets more rows, along which log flow is straight in log (height − offset)."""
    sides = {column.header: column for column in table.columns if column.header in ("INDEP", "DEP")}
    if len(sides) < 2 or not re.search(r'EXPANSION="?log', head, re.IGNORECASE):
        return table
    offsets, breaks = (
        [float(n) for n in re.findall(rf"{name}\d+=\"?([-+]?\d+\.?\d*(?:E[-+]?\d\d?)?)", head)]
        for name in ("OFFSET", "BREAKPOINT")
    )
    heights, flows = (table.numbers(sides[name], ".", []) for name in ("INDEP", "DEP"))
    points = [(table.rows[0], heights[0], flows[0])]
    for row, span, passed in zip(table.rows[1:], pairwise(heights), pairwise(flows), strict=True):
        offset = (offsets or [0.0])[min(bisect_right(breaks, span[0]), max(len(offsets) - 1, 0))]
        if offset < span[0] < span[1] and 0 < passed[0] < passed[1]:
            count = min(math.ceil(math.log(passed[1] / passed[0]) / _LOG_STEP), 1000) + 1
            between = (
                np.geomspace(span[0] - offset, span[1] - offset, count) + offset,
                np.geomspace(*passed, count),
            )
            points += [(row, height, flow) for height, flow in zip(*between, strict=True)][1:-1]
        points.append((row, span[1], passed[1]))
    rows, *cells = map(list, zip(*points, strict=True))
    columns = (replace(sides[name], cells=own) for name, own in zip(("INDEP", "DEP"), cells, strict=True))
    return replace(table, columns=tuple(columns), rows=rows)


def _rdb_column(index: int, header: str, form: str, cells: list[Cell]) -> Column:
    holds: Holds = "numbers" if form == "n" else "stamps" if form == "d" else "text"
    meaning = meaning_of(_RATING.get(header, header))
    if header == "tz_cd":
        offsets = {zone: zone_offset(cell_text(zone)) for zone in set(cells)}
        spelled = {zone: zone if s is None else f"{s / 3600:+03.0f}:00" for zone, s in offsets.items()}
        cells = [spelled[zone] for zone in cells]
    return Column(index + 1, header, meaning, holds, cells)


def rdb_series(tables: list[Table], source: SeriesSource) -> list[Series]:
    offered: list[Series] = []
    for table in tables:
        site = next((cell_text(c.cells[0]) for c in table.columns if c.header == "site_no"), "")
        for series in table_series(table, source):
            series = replace(series, aliases=(series.name, site, *(usgs_words(series.name) or ())))
            if len(tables) > 1:
                series = replace(series, name=f"{site} {series.name}", number=len(offered) + 1)
            offered.append(series)
    return offered


def is_cdec(table: Table) -> bool:
    return {"STATION_ID", "SENSOR_TYPE", "VALUE"} <= {column.header.upper() for column in table.columns}


def cdec_series(table: Table, source: SeriesSource) -> list[Series]:
    """The time is DATE TIME, not OBS DATE; and a daily value is its day's, though stamped 0000.

    A reservoir's inflow is worked out from the change in storage, and so is the mean up to its stamp.
    """
    by_header = {column.header.upper(): column for column in table.columns}
    sensor = by_header.get("SENSOR_NUMBER") or by_header.get("SENSOR_NUM")
    computed = (
        {
            row
            for row, code in zip(table.rows, sensor.cells, strict=True)
            if cell_text(code) == _COMPUTED_INFLOW
        }
        if sensor
        else set()
    )
    dropped = (by_header.get("DATA_FLAG"), by_header.get("OBS DATE") if "DATE TIME" in by_header else None)
    duration = by_header.get("DURATION") or by_header.get("DUR_CODE")
    daily = (
        {row for row, code in zip(table.rows, duration.cells, strict=True) if code == "D"}
        if duration
        else set()
    )
    table = replace(table, columns=tuple(column for column in table.columns if column not in dropped))
    return [
        replace(s, load=partial(_cdec_record, s.load, daily, computed)) for s in table_series(table, source)
    ]


def _cdec_record(load: Callable[[], Record], daily_rows: set[int], computed_rows: set[int]) -> Record:
    record = load()
    times = record.times
    if times.rows is None or times.rows[0] not in daily_rows:
        computed = times.rows is not None and times.rows[0] in computed_rows
        return replace(record, times=replace(times, stamped_at="end")) if computed else record
    days = replace(times, axis="days", local=np.floor(times.local / DAY) * DAY)
    return replace(record, times=days, meaning=replace(record.meaning, sampling="mean"))
