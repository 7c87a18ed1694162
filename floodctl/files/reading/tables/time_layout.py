"""Finds the columns of a table that give the time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from floodctl.arrays import Floats
from floodctl.files.reading.cells.headers import stamped_at, time_unit_of, without_unit
from floodctl.files.reading.cells.numbers import Cell, cell_text, is_number
from floodctl.files.reading.cells.time_stamps import (
    parse_stamp,
    zone_offset,
)
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.find_by_name import named_column
from floodctl.files.reading.tables.table import Column, Table
from floodctl.units import DAY, HOUR

_PARTS = (
    "year|yr|yyyy|jahr|jaar|a[nñ]n?o|ann[eé]e|年份?",
    "month|mon?|mm|monat|maand|m[eê]se?|mois|月份?",
    "day|dd?|dy|tag|dag|d[ií]a|jour|giorno|日",
)
_HOUR = "hours?|hr|hh|time|stunde|hora|heure|uur|ora|时|小时|时间|时刻|时:?分"
_ZONE = "tz(?: cd)?|(?:time ?)?zone|utc offset|时区"
SERIALS = (3_000, 80_000)  # 1908 to 2119
_HALF_OF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_MONTH_AND_DAY = re.compile(r"\d\d?(?:月|-)\d\d?(?:日.*| .+)?")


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
    filled = _with_halves_of_day(
        [column for column in table.columns if any(cell != "" for cell in column.cells)]
    )
    stamps = [c for c in filled if c.holds == "stamps" and not (c.meaning.unit and is_number(c.cells[0]))]
    timed = [c for c in filled if c.meaning.subject == "time" or c.holds == "clocks"]
    prefix = _shared_prefix(filled)
    parts = [_called(filled, words, prefix) for words in _PARTS]
    rivals: list[Column] = []
    if source.time_column is not None:
        named = named_column(source.time_column, table.columns, "time_column")
        main = [next((column for column in filled if column.number == named.number), named)]
    elif stamps:
        first, *rivals = _best_stamps(stamps)
        main = [first]
    elif all(parts[1:]):
        main = [part for part in parts if part]
    elif timed:
        main = [max(timed, key=_promise)]
        if main[0].holds == "numbers" and not is_serial(main[0]) and not _runs_on(main[0]):
            rivals = [column for column in timed if column not in main]
    else:
        numeric = [c for c in filled if c.holds == "numbers"]
        counters = [c for c in numeric if c.meaning.subject is None and (_counts_up(c) or is_serial(c))]
        # Behind other unexplained numbers, a count may as well be the day of a date.
        main = [
            c
            for c in counters[:1]
            if len(numeric) > 1
            and not any(o.header and not o.meaning.subject for o in numeric[: numeric.index(c)])
        ]
    others = [column for column in filled if column not in main]
    dated = bool(main) and (
        len(main) > 1 or main[0].holds == "stamps" or is_serial(main[0]) or lacks_year(main[0])
    )
    if not dated:
        return Layout(tuple(main), rivals=tuple(rivals))
    clock = None if len(main) == 1 and _has_clock(main[0]) else _clock_column(main[-1], others, prefix)
    return Layout(
        tuple(main),
        clock,
        clock and _minute_column(clock, others, prefix),
        _called(others, _ZONE),
        tuple(rivals),
    )


def _promise(column: Column) -> tuple[bool, ...]:
    """A date before a time of day, and of a period's two ends the later."""
    dated = is_serial(column) or lacks_year(column)
    closes = stamped_at(column.header) == "end"
    return dated, column.holds != "text", _runs_on(column), closes, bool(time_unit_of(column.header))


def _runs_on(column: Column) -> bool:
    steps = np.diff(_rough_numbers(column))
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def _called(columns: Sequence[Column], words: str, prefix: str = "") -> Column | None:
    return next(
        (c for c in columns if re.fullmatch(words, without_unit(c.header).removeprefix(prefix))), None
    )


def _shared_prefix(columns: Sequence[Column]) -> str:
    """The "obs " of obs_month and obs_day."""
    found = (re.fullmatch(rf"(.+ )(?:{_PARTS[1]})", without_unit(column.header)) for column in columns)
    return next((match[1] for match in found if match and _called(columns, _PARTS[2], match[1])), "")


def _rough_numbers(column: Column) -> Floats:
    """Good enough for telling what a column is, whatever its decimal mark."""
    texts = (cell_text(cell).replace(",", ".") for cell in column.cells)
    return np.array([float(text) for text in texts if re.fullmatch(r"\d+\.?\d*", text)])


def _counts_up(column: Column) -> bool:
    """Whether numbers run from 0, or from one step, as elapsed times do and levels do not."""
    values = _rough_numbers(column)
    steps = np.diff(values)
    return bool(len(steps) > 0 and np.mean(steps > 0) > 0.9 and values[0] in (0, steps[0], 1))


def is_serial(column: Column) -> bool:
    """Whether numbers are a spreadsheet's days since 1900."""
    if column.holds != "numbers" or time_unit_of(column.header) not in (None, DAY):
        return False
    values = _rough_numbers(column)
    if len(values) < 2 or values.min() < SERIALS[0] or values.max() > SERIALS[1]:
        return False
    return (
        bool(np.median(np.abs(np.diff(values))) <= 1 and values[0] != values[-1])
        or "date" in column.header.lower()
    )


def _has_clock(column: Column) -> bool:
    if column.holds == "numbers":
        return bool((_rough_numbers(column) % 1).any())
    if lacks_year(column):
        return bool(re.search(r"[:时点]", cell_text(column.cells[0])))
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


def _clock_column(date: Column, others: list[Column], prefix: str) -> Column | None:
    if clock := next((column for column in others if column.holds == "clocks"), None):
        return clock
    named = _called(others, _HOUR, prefix)
    if named and named.holds == "numbers":
        elapsed = _runs_on(named) and _rough_numbers(named).max() >= 24 and len(set(date.cells) - {""}) > 1
        return named if numeric_clock(named) is not None and not elapsed else None
    beside = [c for c in others[:-1] if c.number == date.number + 1 and c.holds == "numbers"]
    beside = [c for c in beside if not c.header or zone_offset(c.header) is not None]
    sure = len(set(date.cells)) < len(date.cells) or any(column.header for column in beside)
    return beside[0] if beside and sure and numeric_clock(beside[0]) is not None else None


def _minute_column(clock: Column, others: list[Column], prefix: str) -> Column | None:
    """A "min" may be a least flow, and an "mm" the rain. Minutes follow whole hours, and keep them even."""
    if sure := _called(others, "minute|mi|分", prefix):
        return sure
    after = _called([column for column in others if column.number == clock.number + 1], "min|mm", prefix)
    if after is None or after.meaning.subject == "flow" or ":" in cell_text(clock.cells[0]):
        return None
    minutes = _rough_numbers(after)
    if not len(minutes) or minutes.max() >= 60 or (minutes % 1).any():
        return None
    hours = [cell_text(cell) for cell in clock.cells]
    shared = any(this == that for this, that in pairwise(hours))
    beside_most = _called([column for column in others if column.number == after.number + 1], "max", prefix)
    return after if shared or not (np.ptp(minutes) or beside_most) else None


def _with_halves_of_day(columns: list[Column]) -> list[Column]:
    """A column of AM and PM is joined to the times before it."""
    joined = columns[:1]
    for column in columns[1:]:
        if column.holds == "text" and all(_HALF_OF_DAY.fullmatch(cell_text(cell)) for cell in column.cells):
            times = joined.pop()
            cells: list[Cell] = [
                " ".join(map(cell_text, pair)) for pair in zip(times.cells, column.cells, strict=True)
            ]
            column = replace(times, cells=cells, holds="stamps" if times.holds == "stamps" else "clocks")
        joined.append(column)
    return joined


def numeric_clock(column: Column) -> Floats | None:
    """Seconds from midnight, for hours (8), military time (0830) or shares of a day (0.354)."""
    values = _rough_numbers(column)
    if len(values) < len(column.cells):
        return None
    padded = all(len(cell_text(cell)) == 4 and cell_text(cell).isdigit() for cell in column.cells)
    if padded or values.max() >= 100:
        fits = values.max() <= 2400 and (values % 100).max() < 60
        return values // 100 * HOUR + values % 100 * 60 if fits else None
    if values.max() <= 1 and (values % 1).any() and time_unit_of(column.header) != HOUR:
        return whole_seconds(values, DAY)
    minutes = np.round(values % 1 * 100, 6)
    # 8.30 is half past eight, unless the column also has such fractions as .25 or .75.
    if values.max() <= 24 and minutes.max() < 60 and not (minutes % 5).any() and (minutes % 25).any():
        return values // 1 * HOUR + minutes * 60
    return whole_seconds(values, HOUR) if values.max() <= 24 else None


def whole_seconds(values: Floats, unit: float) -> Floats:
    """Whole minutes where the written digits cannot tell them from that, as 0.17 h is ten minutes."""
    seconds = values * unit
    decimals = next((d for d in range(10) if np.array_equal(np.round(values, d), values)), 10)
    rounding = 0.51 * 10.0**-decimals * unit
    for size in (HOUR, 300.0, 60.0):
        snapped = np.round(seconds / size) * size
        if rounding < size / 3 and np.abs(snapped - seconds).max() <= rounding:
            return snapped
    return np.round(seconds)


def lacks_year(column: Column) -> bool:
    return bool(_MONTH_AND_DAY.fullmatch(cell_text(column.cells[0])))
