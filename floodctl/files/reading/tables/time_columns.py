"""Reads the columns of a table that give the time."""

import re
from dataclasses import replace
from typing import NoReturn

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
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
from floodctl.files.reading.phrases import row_place
from floodctl.files.reading.records import Times
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.find_by_name import quoted_names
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
from floodctl.words import Message, coded, say, setting_name

_SERIAL_OF_EPOCH = 25_569
_DAYS_TO_1904 = 1_462
_ANY_YEAR = 2000
_HEADER_ZONE = re.compile(rf"(?<![A-Za-z])(?![-+ ])(?:{ZONE})")
_LIKE_A_STAMP = say("Write the time like 2005-10-01 08:00.")
_LIKE_THE_OTHERS = say("Write the time as in the other rows.")
_OTHER_COLUMN = say(
    "If another column gives the times, set {setting} to that column.", setting=setting_name("time_column")
)


def read_times(table: Table, layout: Layout, source: SeriesSource, notes: list[Message]) -> Times:
    if not layout.main:
        return _counted(table, source, notes)
    main = layout.main[0]
    if layout.rivals:
        raise refusal(
            "several_time_columns",
            "The table has several columns of times: {names}. Set {setting} to one of them.",
            "time_column",
            names=quoted_names([column.name for column in (main, *layout.rivals)]),
            setting=setting_name("time_column"),
        )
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
            coded(
                "year_taken_from_span",
                "The dates have no year, so the first was taken to be in {year}, going by the date in "
                "the setting {start} or {end}.",
                year=years[0],
                start=setting_name("start"),
                end=setting_name("end"),
            )
        )
    stamps = [
        parse_stamp(f"{_ANY_YEAR}-{text}" if yearless else text) or _refuse(row, text, main, _LIKE_A_STAMP)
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
        notes.append(
            coded(
                "century_guessed",
                'The year of "{date}" was taken as {year}. If that is wrong, write all four digits.',
                date=texts[0],
                year=stamps[0].year,
            )
        )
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


def _from_first(local: Floats, stamps: list[Stamp], notes: list[Message]) -> Floats:
    """Elapsed times for dates with no year. Only at the end of February does the year matter."""
    if {2, 3} <= {stamp.month for stamp in stamps}:
        raise refusal(
            "february_needs_year",
            "The dates have no year, so the length of February is not known. Add the year to the dates.",
            "file",
        )
    notes.append(
        coded(
            "dates_lack_year",
            "The dates have no year, so time is counted from the first row. To have dates in the results, "
            "set {setting} to a date with its year.",
            setting=setting_name("start"),
        )
    )
    local[1:] += 366 * DAY * np.cumsum(np.diff(local) < -300 * DAY)
    return np.asarray(local - local.min())


def _refuse(row: int, cell: Cell, column: Column, remedy: Message) -> NoReturn:
    if cell == "":
        fault = refusal("row_lacks_time", "This row has no time.", "time_column")
    else:
        fault = refusal(
            "cell_not_time",
            "The value {cell} in {column} is not a date or time.",
            "time_column",
            cell=quoted(cell),
            column=quoted(column.name),
        )
    raise fault.at(row_place(row)).then(remedy, _OTHER_COLUMN)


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
        _refuse(table.rows[index], column.cells[index], column, _LIKE_THE_OTHERS)
    return values


def _serial_texts(table: Table, column: Column, source: SeriesSource, notes: list[Message]) -> list[str]:
    days = table.numbers(column, source.decimal or _fraction_mark(column), notes)
    _present(table, column, np.where((days < SERIALS[0]) | (days > SERIALS[1]), np.nan, days))
    seconds = whole_seconds(days + _DAYS_TO_1904 * table.from_1904, DAY).astype(int) - _SERIAL_OF_EPOCH * int(
        DAY
    )
    length = None if (seconds % DAY).any() else len("2005-10-01")
    texts = [str(moment)[:length] for moment in seconds.astype("datetime64[s]")]
    notes.append(
        coded(
            "day_numbers_assumed",
            "The times in {column} were read as a spreadsheet's day numbers, so they start at {time}. "
            "If they are elapsed times, set {setting} to their unit.",
            column=quoted(column.name),
            time=texts[0],
            setting=setting_name("time_unit"),
        )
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


def _elapsed(table: Table, column: Column, source: SeriesSource, notes: list[Message]) -> Floats:
    if column.holds == "clocks":
        seconds = _clock_texts(table, column)
        if seconds.max() <= DAY and (midnights := np.diff(seconds) < -DAY / 2).any():
            notes.append(
                coded(
                    "midnights_assumed",
                    "The times in {column} have no dates, so a new day was begun at each midnight.",
                    column=quoted(column.name),
                )
            )
            seconds[1:] += DAY * np.cumsum(midnights)
        return seconds
    if column.holds == "text":
        _refuse(table.rows[0], column.cells[0], column, _LIKE_A_STAMP)
    values = _present(table, column, table.numbers(column, source.decimal, notes))
    step = float(np.median(np.abs(np.diff(values)))) if len(values) > 1 else 1.0
    unit = parse_duration(f"1{source.time_unit}") if source.time_unit else time_unit_of(column.header)
    if unit is None and source.interval and step:
        unit = parse_duration(source.interval) / step
    if unit is None:
        counts_periods = re.search(r"\d|year|month|年|月", column.header.lower())
        if counts_periods or not (step <= 4 or step in (6, 8, 12, 24)) or abs(values[0]) > 1000:
            raise refusal(
                "time_unit_not_given",
                'The times in {column} have no unit. Set {time_unit} to "s" (seconds), "min" (minutes), '
                '"h" (hours) or "d" (days), or set {interval} to the time between rows.',
                "time_unit",
                column=quoted(column.name),
                time_unit=setting_name("time_unit"),
                interval=setting_name("interval"),
            )
        notes.append(
            coded(
                "hours_assumed",
                "The times in {column} have no unit, so they were read as hours. If that is wrong, set "
                '{setting} to "s" (seconds), "min" (minutes) or "d" (days).',
                column=quoted(column.name),
                setting=setting_name("time_unit"),
            )
        )
        unit = HOUR
    _present(table, column, np.where(np.abs(values * unit) > 1e10, np.nan, values))
    return whole_seconds(values, unit)


def _counted(table: Table, source: SeriesSource, notes: list[Message]) -> Times:
    """Rows with no time, `interval` apart."""
    if source.interval is None:
        fault = refusal(
            "table_has_no_times",
            'The table has no times. Set {setting} to the time between rows, such as "1h".',
            "interval",
            setting=setting_name("interval"),
        )
        if len(table.columns) > 1:
            raise fault.then(
                say(
                    "If a column does give the times, set {setting} to that column.",
                    setting=setting_name("time_column"),
                )
            )
        raise fault
    step = parse_duration(source.interval)
    places: Floats = np.arange(len(table.rows), dtype=float)
    index = next((c for c in table.columns if c.meaning.subject == "index" and c.holds == "numbers"), None)
    if index is not None:
        numbers = _present(table, index, table.numbers(index, source.decimal, []))
        places = numbers - numbers.min()
    elif table.blank_row is not None:
        raise refusal(
            "blank_row_unclear",
            "This row is empty. In a table with no times, that can be a missing value or just a blank "
            "line. If it stands for a missing step of {interval}, write NaN there. If not, delete the line.",
            "file",
            interval=format_duration(step),
        ).at(row_place(table.blank_row))
    if cell_text(table.columns[0].cells[0]) == str(len(table.rows) - 1):
        maybe_count = coded(
            "first_row_may_be_count",
            "This row was read as a value, but it equals the number of rows below it. "
            "If it only counts them, delete it.",
        )
        notes.append(maybe_count.at(row_place(table.rows[0])))
    return Times(np.asarray(np.rint(places * step)), "rows", None, rows=table.rows)
