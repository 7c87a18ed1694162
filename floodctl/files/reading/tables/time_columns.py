"""Reads the columns of a table that give the time."""

import re
from dataclasses import replace
from typing import NoReturn

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.cells.headers import stamped_at, time_unit_of
from floodctl.files.reading.cells.numbers import Cell, cell_text, quoted
from floodctl.files.reading.cells.time_stamps import (
    Stamp,
    clock_zone,
    column_seconds,
    parse_clock,
    parse_stamp,
)
from floodctl.files.reading.cells.zones import ZONE, column_offsets, is_zone, offsets_in
from floodctl.files.reading.records import Times
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.find_by_name import listed
from floodctl.files.reading.tables.table import Column, Table
from floodctl.files.reading.tables.time_layout import (
    SERIALS,
    Layout,
    is_serial,
    lacks_year,
    numeric_clock,
    whole_seconds,
)
from floodctl.units import DAY, HOUR, format_duration, parse_duration

_SERIAL_OF_EPOCH = 25_569
_DAYS_TO_1904 = 1_462
_ANY_YEAR = 2000
_HEADER_ZONE = re.compile(rf"(?<![A-Za-z])(?![-+ ])(?:{ZONE})")


def read_times(table: Table, layout: Layout, source: SeriesSource, notes: list[str]) -> Times:
    if not layout.main:
        return _counted(table, source, notes)
    main = layout.main[0]
    if layout.rivals:
        names = listed([column.name for column in (main, *layout.rivals)])
        raise InputError(f"it has several columns of times: {names}. Set time_column to one.", "time_column")
    name = " and ".join(column.name for column in layout.columns)
    times = Times(np.empty(0), "elapsed", name, rows=table.rows, stamped_at=stamped_at(name))
    serial = is_serial(main) and source.time_unit is None
    if len(layout.main) == 1 and not (main.holds == "stamps" or serial or lacks_year(main)):
        return replace(times, local=_elapsed(table, main, source, notes))
    texts = _serial_texts(table, main, source, notes) if serial else _date_texts(layout)
    yearless = len(layout.main) == 2 or lacks_year(main)
    years = _years(texts, source) if yearless else None
    if years is not None:
        texts, yearless = [f"{year}-{text}" for year, text in zip(years, texts, strict=True)], False
        notes.append(
            f"its dates have no year, so the first was taken to be in {years[0]}, as start or end says."
        )
    stamps = [
        parse_stamp(f"{_ANY_YEAR}-{text}" if yearless else text)
        or _refuse(row, text, main, "a date or time", "2005-10-01 08:00")
        for row, text in zip(table.rows, texts, strict=True)
    ]
    if layout.clock:
        seconds, cells = _clock_seconds(table, layout.clock, layout.minute), layout.clock.cells
        stamps = [
            stamp._replace(second=second, zone=clock_zone(cell_text(cell)) or stamp.zone)
            for stamp, second, cell in zip(stamps, seconds, cells, strict=True)
        ]
    local = np.round(column_seconds(stamps, texts, table.rows, source.day_first, notes))
    whole_days = all(stamp.second is None for stamp in stamps)
    if yearless:
        times = replace(times, stamped_at="start", step=DAY) if whole_days else times
        return replace(times, local=_from_first(local, stamps, notes))
    if str(stamps[0].year) not in texts[0]:
        notes.append(f'the year of "{texts[0]}" was taken as {stamps[0].year}. Write all four digits if not.')
    if whole_days:
        return replace(times, local=local, axis="days")
    zones = [cell_text(cell) for cell in layout.zone.cells] if layout.zone else [s.zone for s in stamps]
    named = next(filter(is_zone, _HEADER_ZONE.findall(name)), table.declared.zone)
    offsets = (
        column_offsets(zones, table.rows, local, notes) if any(zones) else offsets_in(named, local, notes)
    )
    return replace(
        times, local=local, axis="clock", offsets=offsets, as_2400=any(s.second == DAY for s in stamps)
    )


def _years(texts: list[str], source: SeriesSource) -> list[int] | None:
    """For dates that have none, if `start` or `end` is a date. A record may run over New Year."""
    asked = parse_stamp(str(source.start)) or parse_stamp(str(source.end))
    months = [stamp.month if (stamp := parse_stamp(f"{_ANY_YEAR}-{text}")) else 0 for text in texts]
    if asked is None or 0 in months:
        return None
    later = np.append(0, np.cumsum(np.diff(months) < -6))
    nearest = int(np.argmin(np.abs(np.array(months) - asked.month)))
    return [asked.year + int(years) for years in later - later[nearest]]


def _from_first(local: Floats, stamps: list[Stamp], notes: list[str]) -> Floats:
    """Elapsed times for dates with no year. Only at the end of February does the year matter."""
    if {2, 3} <= {stamp.month for stamp in stamps}:
        raise InputError("its dates have no year, so the length of February is unknown. Add it.", "file")
    notes.append("its dates have no year, so times count from the first row. Set start to give it a clock.")
    local[1:] += 366 * DAY * np.cumsum(np.diff(local) < -300 * DAY)
    return np.asarray(local - local.min())


def _refuse(row: int, cell: Cell, column: Column, what: str, example: str) -> NoReturn:
    cause = f"{quoted(cell)} in {quoted(column.name)} is not {what}" if cell != "" else "it has no time"
    raise InputError(f"row {row}: {cause}. Write it like {example}, or set time_column.", "time_column")


def _clock_seconds(table: Table, clock: Column, minute: Column | None) -> Floats:
    seconds = numeric_clock(clock) if clock.holds == "numbers" else None
    if seconds is None:
        seconds = _clock_texts(table, clock)
    if minute is not None:
        seconds = seconds + 60 * _present(table, minute, table.numbers(minute, None, []))
    return seconds


def _clock_texts(table: Table, column: Column) -> Floats:
    seconds = [parse_clock(cell_text(cell)) for cell in column.cells]
    return _present(
        table, column, np.array([np.nan if s is None else round(s) for s in seconds], dtype=float)
    )


def _present(table: Table, column: Column, values: Floats) -> Floats:
    if np.isnan(values).any():
        index = int(np.argmax(np.isnan(values)))
        _refuse(table.rows[index], column.cells[index], column, "a time", "the other rows")
    return values


def _serial_texts(table: Table, column: Column, source: SeriesSource, notes: list[str]) -> list[str]:
    days = table.numbers(column, source.decimal or _fraction_mark(column), notes)
    _present(table, column, np.where((days < SERIALS[0]) | (days > SERIALS[1]), np.nan, days))
    seconds = whole_seconds(days + _DAYS_TO_1904 * table.from_1904, DAY).astype(int) - _SERIAL_OF_EPOCH * int(
        DAY
    )
    length = None if (seconds % DAY).any() else len("2005-10-01")
    texts = [str(moment)[:length] for moment in seconds.astype("datetime64[s]")]
    notes.append(
        f"{quoted(column.name)} was read as a spreadsheet's day numbers, so that it starts at {texts[0]}. "
        "Set time_unit if it is an elapsed time."
    )
    return texts


def _date_texts(layout: Layout) -> list[str]:
    columns = [[cell_text(cell) for cell in column.cells] for column in layout.main]
    # Beside a clock column, a date is often written only on the first row of its day.
    for texts in columns if layout.clock or len(columns) > 1 else []:
        for index in range(1, len(texts)):
            texts[index] = texts[index] or texts[index - 1]
    return ["-".join(parts) for parts in zip(*columns, strict=True)]


def _fraction_mark(column: Column) -> str:
    return "," if any("," in cell_text(cell) and "." not in cell_text(cell) for cell in column.cells) else "."


def _elapsed(table: Table, column: Column, source: SeriesSource, notes: list[str]) -> Floats:
    if column.holds == "clocks":
        seconds = _clock_texts(table, column)
        if seconds.max() <= DAY and (midnights := np.diff(seconds) < -DAY / 2).any():
            notes.append(f"{quoted(column.name)} has no dates, so a new day was begun at each midnight.")
            seconds[1:] += DAY * np.cumsum(midnights)
        return seconds
    if column.holds == "text":
        _refuse(table.rows[0], column.cells[0], column, "a time", "2005-10-01 08:00")
    values = _present(table, column, table.numbers(column, source.decimal, notes))
    step = float(np.median(np.abs(np.diff(values)))) if len(values) > 1 else 1.0
    unit = parse_duration(f"1{source.time_unit}") if source.time_unit else time_unit_of(column.header)
    if unit is None and source.interval and step:
        unit = parse_duration(source.interval) / step
    if unit is None:
        counts_periods = re.search(r"\d|year|month|年|月", column.header.lower())
        if counts_periods or not (step <= 4 or step in (6, 8, 12, 24)) or abs(values[0]) > 1000:
            raise InputError(
                f'the times in {quoted(column.name)} have no unit. Set time_unit to "s", "min", "h" or "d", '
                "or interval to the time between rows.",
                "time_unit",
            )
        notes.append(f"{quoted(column.name)} has no unit and was read as hours. Set time_unit if it is not.")
        unit = HOUR
    _present(table, column, np.where(np.abs(values * unit) > 1e10, np.nan, values))
    return whole_seconds(values, unit)


def _counted(table: Table, source: SeriesSource, notes: list[str]) -> Times:
    """Rows with no time, `interval` apart."""
    if source.interval is None:
        other = " If a column does give the times, set time_column." if len(table.columns) > 1 else ""
        raise InputError(
            f'it has no times. Set interval to the time between rows, such as "1h".{other}', "interval"
        )
    step = parse_duration(source.interval)
    places: Floats = np.arange(len(table.rows), dtype=float)
    index = next((c for c in table.columns if c.meaning.subject == "index" and c.holds == "numbers"), None)
    if index is not None:
        numbers = _present(table, index, table.numbers(index, source.decimal, []))
        places = numbers - numbers.min()
    elif table.blank_row is not None:
        raise InputError(
            f"row {table.blank_row}: it is empty, and with no times that can be a missing value or just a "
            f"blank line. Write NaN there if {format_duration(step)} is missing, or else delete the line.",
            "file",
        )
    if cell_text(table.columns[0].cells[0]) == str(len(table.rows) - 1):
        notes.append(
            f"row {table.rows[0]}: it was read as a value. Delete it if it only counts the rows below."
        )
    return Times(np.asarray(np.rint(places * step)), "rows", None, rows=table.rows)
