"""The series in a table: one for each column of numbers, and for each station or member in its rows."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, meaning_of, without_member
from floodctl.files.reading.cells.numbers import cell_text, quoted
from floodctl.files.reading.cells.unit_names import FileUnit, header_unit, plain
from floodctl.files.reading.records import Record, Series, Times
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.find_by_name import quoted_names
from floodctl.files.reading.tables.flag_columns import flags_by_column, flags_in, is_flags
from floodctl.files.reading.tables.labels import MEMBER, SAMPLING, VARIABLE, is_headed, label_columns
from floodctl.files.reading.tables.table import Column, Table
from floodctl.files.reading.tables.time_columns import read_times
from floodctl.files.reading.tables.time_layout import Layout, find_layout
from floodctl.words import Message, coded

_VALUE = re.compile(r"value|result|数?值")
_UNIT = re.compile(r"units?(?: of measure)?|单位")
_INTERPOLATION = re.compile("interpolation type")


def table_series(table: Table, source: SeriesSource) -> list[Series]:
    labels = [
        column
        for column in label_columns(table)
        if str(source.time_column) not in (column.header, str(column.number))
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
        member = next((tag for column, tag in tags.items() if is_headed(column, MEMBER)), None)
        for series in _column_series(table.only(indices), source, skipped):
            shared = ", ".join([series.name, *(tag for tag in tags.values() if tag != member)])
            offered.append(
                replace(
                    series,
                    name=f"{shared}, {member}" if member else shared,
                    number=len(offered) + 1,
                    aliases=(series.name, shared, *tags.values()),
                    ensemble=shared if member else None,
                    member=member,
                    declared=True,
                )
            )
    return offered


def _column_series(table: Table, source: SeriesSource, skipped: set[int]) -> list[Series]:
    layout = find_layout(table, source)
    skipped = skipped | {column.number for column in layout.columns}
    columns = [
        column
        for column in table.columns
        if (column.holds == "numbers" or column.meaning.subject in ("flow", "level"))
        and column.number not in skipped
        and not is_flags(column)
        and not is_headed(column, _INTERPOLATION)
        and column.meaning.subject not in ("time", "index")
    ]
    times = cache(partial(_times, table, layout, source))
    stems = {column: without_member(column.header) for column in columns}
    counts = Counter(stems.values())
    offered, flags, about = [], flags_by_column(table, columns), _About.of(table)
    for column in columns:
        stem = stems[column] if counts[stems[column]] > 1 else None
        meaning = about.meaning(column, column.meaning if stem is None else meaning_of(stem))
        load = partial(_record, table, column, flags.get(column), meaning, about, times, source.decimal)
        series = Series(column.name, column.number, meaning, load)
        if stem is not None:
            flow = replace(meaning, subject=meaning.subject or "flow")
            series = replace(series, meaning=flow, ensemble=f"members {stem}".strip(), declared=False)
        offered.append(series)
    return offered


@dataclass(frozen=True)
class _About:
    """The columns that say what the value is, in which unit, and how it was sampled; and the titles."""

    variable: Column | None
    units: Column | None
    value: Column | None
    sampling: Meaning
    from_stamp_on: bool
    hours_from_zero: bool

    @classmethod
    def of(cls, table: Table) -> "_About":
        def headed(words: re.Pattern[str]) -> Column | None:
            return next((column for column in table.columns if is_headed(column, words)), None)

        kinds, units, codes = headed(SAMPLING), headed(_UNIT), headed(_INTERPOLATION)
        said = {meaning_of(cell_text(cell)) for cell in set(kinds.cells if kinds else ())}
        titled = Meaning(sampling=table.declared.sampling, daily=table.declared.daily)
        return cls(
            headed(VARIABLE),
            units if units and units.holds == "text" else None,
            headed(_VALUE),
            next((meaning for meaning in said if meaning.sampling and len(said) == 1), titled),
            # In KISTERS' exports, the types from 600 to 699 are means that hold until the next stamp.
            codes is not None and all(re.fullmatch(r"6\d\d", cell_text(cell)) for cell in codes.cells),
            any(c.header == "hours" and cell_text(c.cells[0]) in ("0", "0.0") for c in table.columns),
        )

    def meaning(self, column: Column, meaning: Meaning) -> Meaning:
        if self.variable and meaning.subject is None:
            meaning = meaning_of(f"{cell_text(self.variable.cells[0])} {column.header}")
        if self.units and self.value in (column, None):
            names = sorted({plain(cell_text(cell)) for cell in set(self.units.cells)} - {""})
            unit, own = _unit_in_column(names), meaning.unit
            if own is None:
                meaning = replace(
                    meaning, unit=unit, subject=meaning.subject or getattr(unit, "quantity", None)
                )
            elif (
                isinstance(own, FileUnit)
                and isinstance(unit, FileUnit)
                and own.quantity == unit.quantity
                and own != unit
            ):
                clash = coded(
                    "unit_column_contradicts_header",
                    "The header {header} gives one unit, but the column of units gives {unit}.",
                    header=quoted(column.header),
                    unit=quoted(names[0]),
                )
                meaning = replace(meaning, unit=clash)
        return (
            meaning
            if meaning.sampling
            else replace(meaning, sampling=self.sampling.sampling, daily=self.sampling.daily)
        )


def _unit_in_column(names: list[str]) -> FileUnit | str | Message:
    """`names` are the different entries in a column of units."""
    if len(names) > 1:
        return coded(
            "unit_column_mixed",
            "The column of units gives more than one unit: {units}.",
            units=quoted_names(names),
        )
    text = names[0] if names else ""
    return header_unit(text) or text


def _times(table: Table, layout: Layout, source: SeriesSource) -> tuple[Times, list[Message]]:
    notes: list[Message] = []
    return read_times(table, layout, source, notes), notes


def _record(
    table: Table,
    column: Column,
    flags: Column | None,
    meaning: Meaning,
    about: _About,
    times_once: Callable[[], tuple[Times, list[Message]]],
    decimal: str | None,
) -> Record:
    notes = list(table.notes)
    values = table.readings(column, decimal, notes)
    times, time_notes = times_once()
    # floodctl's own means over uneven periods are empty at hour 0.
    if about.hours_from_zero and column.cells[0] == "" and column.header.endswith(("_m3s", "_cfs")):
        times = replace(times, stamped_at="end", complete=True)
    elif about.from_stamp_on:
        times = replace(times, stamped_at="start")
    quality = flags_in(flags, table.declared.legend) if flags else None
    return Record(times, values, meaning, (*notes, *time_notes), table.remarks, quality)
