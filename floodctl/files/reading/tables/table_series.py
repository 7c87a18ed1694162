"""The series in a table: one for each column of numbers, and for each station or member in its rows."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, meaning_of, without_member
from floodctl.files.reading.cells.numbers import cell_text
from floodctl.files.reading.cells.unit_names import header_unit, plain
from floodctl.files.reading.records import Record, Series, Times
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.table import Column, Table
from floodctl.files.reading.tables.time_columns import read_times
from floodctl.files.reading.tables.time_layout import Layout, find_layout

_MEMBER = re.compile(r"(?:ensemble ?)?member(?: ?(?:id|index))?|ensemble|ens|trace|reali[sz]ation|成员")
_VARIABLE = re.compile(r"parameter(?: ?(?:id|name))?|variable|sensor type|要素")
_VALUE = re.compile(r"value|result|数?值")
_UNIT = re.compile(r"units?(?: of measure)?|单位")
_LABEL = re.compile(
    r"(?:station|site|location|gauge|reservoir|sensor)(?: ?(?:id|no|name|code|num|number))?|schedule|scenario"
    r"|duration|dur code|stcd|[测站]站?(?:号|名|码|编码|名称)"
)


def table_series(table: Table, source: SeriesSource) -> list[Series]:
    labels = [c for c in table.columns if any(_is(c, words) for words in (_MEMBER, _VARIABLE, _LABEL))]
    labels = [
        column
        for column in labels
        if column.holds == "text" or len(set(column.cells)) < len(column.cells) / 1.5
    ]
    varying = [column for column in labels if len(set(column.cells) - {""}) > 1]
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, key in enumerate(zip(*(map(cell_text, column.cells) for column in varying), strict=True)):
        groups.setdefault(key, []).append(index)
    limits.check(len(groups), limits.COLUMNS, "series")
    skipped = {column.number for column in labels}
    if not groups:
        return _column_series(table, source, skipped)
    offered: list[Series] = []
    for key, indices in groups.items():
        tags = {column: f"{column.name} {value}" for column, value in zip(varying, key, strict=True)}
        member = next((tag for column, tag in tags.items() if _is(column, _MEMBER)), None)
        for series in _column_series(table.only(indices), source, skipped):
            shared = ", ".join([series.name, *(tag for tag in tags.values() if tag != member)])
            offered.append(
                replace(
                    series,
                    name=f"{shared}, {member}" if member else shared,
                    number=len(offered) + 1,
                    aliases=(series.name, *tags.values()),
                    ensemble=shared if member else None,
                    member=member,
                    declared=True,
                )
            )
    return offered


def _is(column: Column, words: re.Pattern[str]) -> bool:
    return bool(words.fullmatch(plain(column.header)))


def _column_series(table: Table, source: SeriesSource, skipped: set[int]) -> list[Series]:
    layout = find_layout(table, source)
    columns = [
        column
        for column in table.columns
        if (column.holds == "numbers" or column.meaning.subject in ("flow", "level"))
        and column.number not in skipped
        and column not in layout.columns
        and column.meaning.subject not in ("time", "index")
    ]
    times = cache(partial(_times, table, layout, source))
    stems = {column: without_member(column.header) for column in columns}
    counts = Counter(stems.values())
    offered = []
    for column in columns:
        stem = stems[column] if counts[stems[column]] > 1 else None
        meaning = _meaning(table, column) if stem is None else meaning_of(stem)
        load = partial(_record, table, column, meaning, times, source.decimal)
        series = Series(column.name, column.number, meaning, load)
        if stem is not None:
            flow = replace(meaning, subject=meaning.subject or "flow")
            series = replace(series, meaning=flow, ensemble=f"members {stem}".strip(), declared=False)
        offered.append(series)
    return offered


def _meaning(table: Table, column: Column) -> Meaning:
    """In a long table, other columns say what the value is, and in which unit."""
    meaning = column.meaning
    variable = next((c for c in table.columns if _is(c, _VARIABLE)), None)
    if variable and meaning.subject is None:
        meaning = meaning_of(f"{cell_text(variable.cells[0])} {column.header}")
    units = next((c for c in table.columns if _is(c, _UNIT) and c.holds == "text"), None)
    value = next((c for c in table.columns if _is(c, _VALUE)), column)
    if units and meaning.unit is None and column is value:
        names = sorted({plain(cell_text(cell)) for cell in units.cells} - {""})
        text = " and ".join(names)
        unit = (header_unit(text) if len(names) == 1 else None) or text
        meaning = replace(meaning, unit=unit, subject=meaning.subject or getattr(unit, "quantity", None))
    return meaning


def _times(table: Table, layout: Layout, source: SeriesSource) -> tuple[Times, list[str]]:
    notes: list[str] = []
    return read_times(table, layout, source, notes), notes


def _is_own_mean(table: Table, column: Column) -> bool:
    """Whether floodctl wrote it as means over uneven periods, which it leaves empty at hour 0."""
    from_zero = any(c.header == "hours" and cell_text(c.cells[0]) in ("0", "0.0") for c in table.columns)
    return from_zero and column.cells[0] == "" and column.header.endswith(("_m3s", "_cfs"))


def _record(
    table: Table,
    column: Column,
    meaning: Meaning,
    times_once: Callable[[], tuple[Times, list[str]]],
    decimal: str | None,
) -> Record:
    notes = list(table.notes)
    values = table.numbers(column, decimal, notes)
    times, time_notes = times_once()
    if _is_own_mean(table, column):
        times = replace(times, stamped_at="end", complete=True)
    return Record(times, values, meaning, (*notes, *time_notes), table.remarks)
