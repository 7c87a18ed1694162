"""Finds the columns of a table that give the time, and reads them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.headers import stamped_at, time_unit_of, without_unit
from floodctl.files.reading.naming import listed, named_column
from floodctl.files.reading.numerals import Cell, cell_text, is_number, quoted
from floodctl.files.reading.records import Axis, Times
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.stamps import column_offsets, column_seconds, parse_clock, parse_stamp
from floodctl.files.reading.table import Column, Table
from floodctl.units import DAY, HOUR, format_duration, parse_duration

_PARTS = ("year|yr|yyyy|jahr|年份?", "month|mon?|mm|monat|月份?", "day|dd?|dy|tag|日")
_HOUR = "hours?|hr|hh|time|stunde|时|小时|时间|时刻|时:?分"
_MINUTE = "min(?:ute)?|mi|分"
_ZONE = "tz(?: cd)?|(?:time ?)?zone|utc offset|时区"
_SERIALS = (3_000, 80_000)  # 1908 to 2119
_SERIAL_OF_EPOCH = 25_569


@dataclass(frozen=True)
class Layout:
    """`main` is a column of stamps or of elapsed times, or those of year, month and day."""

    main: tuple[Column, ...] = ()
    clock: Column | None = None
    minute: Column | None = None
    zone: Column | None = None
    rivals: tuple[Column, ...] = ()

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.main, *filter(None, (self.clock, self.minute, self.zone)))


def find_layout(table: Table, source: SeriesSource) -> Layout:
    filled = [column for column in table.columns if any(cell != "" for cell in column.cells)]
    stamps = [c for c in filled if c.holds == "stamps" and not (c.meaning.unit and is_number(c.cells[0]))]
    timed = [c for c in filled if c.meaning.subject == "time" or c.holds == "clocks"]
    parts = [_called(filled, words) for words in _PARTS]
    rivals: list[Column] = []
    if source.time_column is not None:
        main = [named_column(source.time_column, table.columns, "time_column")]
    elif stamps:
        first, *rivals = _best_stamps(stamps)
        main = [first]
    elif all(parts):
        main = [part for part in parts if part]
    elif timed:
        main = [min(timed, key=lambda c: (not _is_serial(c), c.holds == "text", not time_unit_of(c.header)))]
    else:
        numeric = [c for c in filled if c.holds == "numbers"]
        counters = [c for c in numeric if c.meaning.subject is None and (_counts_up(c) or _is_serial(c))]
        main = counters[:1] if len(numeric) > 1 else []
    others = [column for column in filled if column not in main]
    dated = bool(main) and (len(main) == 3 or main[0].holds == "stamps" or _is_serial(main[0]))
    if not dated:
        return Layout(tuple(main))
    clock = None if len(main) == 1 and _has_clock(main[0]) else _clock_column(main[-1], others)
    return Layout(
        tuple(main), clock, clock and _called(others, _MINUTE), _called(others, _ZONE), tuple(rivals)
    )


def read_times(table: Table, layout: Layout, source: SeriesSource, notes: list[str]) -> Times:
    if not layout.main:
        return _counted(table, source)
    main = layout.main[0]
    if layout.rivals:
        names = listed([column.name for column in (main, *layout.rivals)])
        raise InputError(f"it has several columns of times: {names}. Set time_column to one.", "time_column")
    name = " and ".join(column.name for column in layout.columns)
    serial = _is_serial(main) and source.time_unit is None
    if len(layout.main) == 1 and main.holds != "stamps" and not serial:
        local = _elapsed(table, main, source, notes)
        return Times(local, "elapsed", name, rows=table.rows, stamped_at=stamped_at(name))
    texts = _date_texts(table, layout, source, serial, notes)
    stamps = [
        parse_stamp(text) or _refuse(row, text, main, "a date or time", "2005-10-01 08:00")
        for row, text in zip(table.rows, texts, strict=True)
    ]
    if layout.clock:
        seconds = _clock_seconds(table, layout.clock, layout.minute)
        stamps = [stamp._replace(second=second) for stamp, second in zip(stamps, seconds, strict=True)]
    if len(layout.main) == 1 and str(stamps[0].year) not in texts[0]:
        notes.append(f'the year of "{texts[0]}" was taken as {stamps[0].year}. Write all four digits if not.')
    local = np.round(column_seconds(stamps, texts, table.rows, source.day_first, notes))
    zones = [cell_text(cell) for cell in layout.zone.cells] if layout.zone else [s.zone for s in stamps]
    axis: Axis = "days" if all(stamp.second is None for stamp in stamps) else "clock"
    offsets = column_offsets(zones, table.rows, notes) if axis == "clock" else None
    return Times(local, axis, name, offsets, table.rows, stamped_at=stamped_at(name))


def _refuse(row: int, cell: Cell, column: Column, what: str, example: str) -> NoReturn:
    cause = f"{quoted(cell)} in {quoted(column.name)} is not {what}" if cell != "" else "it has no time"
    raise InputError(f"row {row}: {cause}. Write it like {example}, or set time_column.", "time_column")


def _called(columns: Sequence[Column], words: str) -> Column | None:
    return next((column for column in columns if re.fullmatch(words, without_unit(column.header))), None)


def _rough_numbers(column: Column) -> Floats:
    """Good enough for telling what a column is, whatever its decimal mark."""
    texts = (cell_text(cell).replace(",", ".") for cell in column.cells)
    return np.array([float(text) for text in texts if re.fullmatch(r"\d+\.?\d*", text)])


def _counts_up(column: Column) -> bool:
    """Whether numbers run from 0, or from one step, as elapsed times do and levels do not."""
    values = _rough_numbers(column)
    steps = np.diff(values)
    return bool(len(steps) > 0 and np.mean(steps > 0) > 0.9 and values[0] in (0, steps[0], 1))


def _is_serial(column: Column) -> bool:
    """Whether numbers are a spreadsheet's days since 1900."""
    if column.holds != "numbers" or time_unit_of(column.header) not in (None, DAY):
        return False
    values = _rough_numbers(column)
    if len(values) < 2 or values.min() < _SERIALS[0] or values.max() > _SERIALS[1]:
        return False
    return (
        bool(np.median(np.abs(np.diff(values))) <= 1 and values[0] != values[-1])
        or "date" in column.header.lower()
    )


def _has_clock(column: Column) -> bool:
    if column.holds == "numbers":
        return bool((_rough_numbers(column) % 1).any())
    stamps = (parse_stamp(cell_text(cell)) for cell in column.cells[:500])
    return any(stamp and stamp.second for stamp in stamps)


def _best_stamps(columns: list[Column]) -> list[Column]:
    """Leave out a forecast's issue time, a date beside a full stamp, and a period's start beside its end."""
    for keeps in (
        lambda column: len(set(column.cells)) > 1,
        _has_clock,
        lambda column: "valid" in column.header.lower(),
        lambda column: stamped_at(column.header) == "end" and _has_clock(column),
    ):
        columns = list(filter(keeps, columns)) or columns
    return [columns[0], *(column for column in columns[1:] if column.cells != columns[0].cells)]


def _clock_column(date: Column, others: list[Column]) -> Column | None:
    if clock := next((column for column in others if column.holds == "clocks"), None):
        return clock
    named = _called(others, _HOUR)
    if named and named.holds == "numbers":
        return named if _numeric_clock(named) is not None else None
    beside = [c for c in others[:-1] if c.number == date.number + 1 and not c.header and c.holds == "numbers"]
    repeats = len(set(date.cells)) < len(date.cells)
    return beside[0] if beside and repeats and _numeric_clock(beside[0]) is not None else None


def _numeric_clock(column: Column) -> Floats | None:
    """Seconds from midnight, for hours (8), military time (0830) or shares of a day (0.354)."""
    values = _rough_numbers(column)
    if len(values) < len(column.cells):
        return None
    padded = all(len(cell_text(cell)) == 4 and cell_text(cell).isdigit() for cell in column.cells)
    if padded or values.max() >= 100:
        fits = values.max() <= 2400 and (values % 100).max() < 60
        return values // 100 * HOUR + values % 100 * 60 if fits else None
    if values.max() <= 1 and (values % 1).any() and time_unit_of(column.header) != HOUR:
        return _whole_seconds(values, DAY)
    return _whole_seconds(values, HOUR) if values.max() <= 24 else None


def _clock_seconds(table: Table, clock: Column, minute: Column | None) -> Floats:
    seconds = _numeric_clock(clock) if clock.holds == "numbers" else None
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


def _date_texts(
    table: Table, layout: Layout, source: SeriesSource, serial: bool, notes: list[str]
) -> list[str]:
    main = layout.main[0]
    if serial:
        days = _present(table, main, table.numbers(main, source.decimal or _fraction_mark(main), notes))
        _present(table, main, np.where((days < _SERIALS[0]) | (days > _SERIALS[1]), np.nan, days))
        seconds = _whole_seconds(days, DAY).astype(int) - _SERIAL_OF_EPOCH * int(DAY)
        length = None if (seconds % DAY).any() else len("2005-10-01")
        texts = [str(moment)[:length] for moment in seconds.astype("datetime64[s]")]
        notes.append(
            f"{quoted(main.name)} was read as a spreadsheet's day numbers, so that it starts at {texts[0]}. "
            "Set time_unit if it is an elapsed time."
        )
        return texts
    columns = [[cell_text(cell) for cell in column.cells] for column in layout.main]
    # Beside a clock column, a date is often written only on the first row of its day.
    for texts in columns if layout.clock or len(columns) == 3 else []:
        for index in range(1, len(texts)):
            texts[index] = texts[index] or texts[index - 1]
    return ["-".join(parts) for parts in zip(*columns, strict=True)]


def _fraction_mark(column: Column) -> str:
    return "," if any("," in cell_text(cell) and "." not in cell_text(cell) for cell in column.cells) else "."


def _whole_seconds(values: Floats, unit: float) -> Floats:
    """Whole minutes where the written digits cannot tell them from that, as 0.17 h is ten minutes."""
    seconds = values * unit
    decimals = next((d for d in range(10) if np.array_equal(np.round(values, d), values)), 10)
    rounding = 0.51 * 10.0**-decimals * unit
    for size in (HOUR, 300.0, 60.0):
        snapped = np.round(seconds / size) * size
        if rounding < size / 3 and np.abs(snapped - seconds).max() <= rounding:
            return snapped
    return np.round(seconds)


def _elapsed(table: Table, column: Column, source: SeriesSource, notes: list[str]) -> Floats:
    if column.holds == "clocks":
        seconds = _clock_texts(table, column)
        if seconds.max() <= DAY and (midnights := np.diff(seconds) < -DAY / 2).any():
            notes.append(f"{quoted(column.name)} has no dates, so a new day was begun at each midnight.")
            seconds[1:] += DAY * np.cumsum(midnights)
        return seconds
    if column.holds == "text":
        _refuse(table.rows[0], column.cells[0], column, "a time with a year", "2005-10-01 08:00")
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
    return _whole_seconds(values, unit)


def _counted(table: Table, source: SeriesSource) -> Times:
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
    return Times(np.asarray(np.rint(places * step)), "rows", None, rows=table.rows)
