"""What a reader hands back: the value, and an account of how the file was understood."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from floodctl.files.reading.phrases import format_name, row_place
from floodctl.words import Fact, Message, Words, plural, say

Value = TypeVar("Value")
When = str | int
"""A reading's time as its file would give it; or the number of its row, where the file has no times."""

_MOST_COLUMNS_NAMED = 4
_LABELS = {"level": say("Level"), "flow": say("Flow"), "volume": say("Volume"), "opening": say("Opening")}
_TIMES_WITHOUT_COLUMN = {"record times": say("record times"), "event times": say("event times")}


def figure(value: float) -> str:
    return f"{value + 0.0:,.7g}" if abs(value) < 1e7 else f"{value:,.0f}"


def when_text(when: When) -> Words:
    return row_place(when) if isinstance(when, int) else when


@dataclass(frozen=True)
class SeriesDescription:
    """The rows that were used, in the file's own unit and on its own clock, before any `scale`."""

    format: str
    sheet: str | None
    quantity: str
    time_column: str | None
    columns: tuple[str, ...]
    unit: str | None
    kind: str
    rows: int
    missing: int
    first: When
    last: When
    interval: str | None
    peak: float
    peak_at: When
    lowest: float
    unit_is_assumed: bool = False

    def facts(self) -> list[Fact]:
        facts = _origin(self.format, self.sheet)
        if self.time_column:
            times = _TIMES_WITHOUT_COLUMN.get(self.time_column, self.time_column)
            facts.append(Fact("time_column", say("Time"), times))
        span = say("{first} to {last}", first=when_text(self.first), last=when_text(self.last))
        peak = say("{peak} at {time}", peak=_with_unit(self.peak, self.unit), time=when_text(self.peak_at))
        return [
            *facts,
            Fact(f"{self.quantity}_column", _LABELS[self.quantity], self._columns_text()),
            Fact("unit", say("Unit"), self._unit_text()),
            Fact("rows", say("Rows"), self._rows_text()),
            Fact("span", say("Span"), span),
            Fact("peak", say("Peak"), peak),
            Fact("lowest", say("Lowest"), _with_unit(self.lowest, self.unit)),
        ]

    def _columns_text(self) -> Words:
        count = len(self.columns)
        if count == 1:
            return self.columns[0]
        names = self.columns if count <= _MOST_COLUMNS_NAMED else f"{self.columns[0]} … {self.columns[-1]}"
        return say(plural("{names} ({count} member)", "{names} ({count} members)"), names=names, count=count)

    def _unit_text(self) -> Message:
        if self.unit is None:
            return (
                say("not given, means over each period")
                if self.kind == "mean"
                else say("not given, instantaneous")
            )
        if self.kind == "mean":
            return say("{unit}, means over each period", unit=self.unit)
        return say("{unit}, instantaneous", unit=self.unit)

    def _rows_text(self) -> Message:
        if self.interval:
            rows = say("{rows:,}, every {interval}", rows=self.rows, interval=self.interval)
        elif self.time_column:
            rows = say("{rows:,}, unevenly spaced", rows=self.rows)
        else:
            rows = say("{rows:,}, with no times", rows=self.rows)
        return say("{rows}, {missing:,} missing", rows=rows, missing=self.missing) if self.missing else rows


@dataclass(frozen=True)
class ColumnDescription:
    quantity: str
    name: Words
    unit: str | None
    lowest: float
    highest: float

    def fact(self) -> Fact:
        lowest, highest = figure(self.lowest), _with_unit(self.highest, self.unit)
        if self.unit:
            text = say("{column}: {lowest} to {highest}", column=self.name, lowest=lowest, highest=highest)
        else:
            text = say(
                "{column}: {lowest} to {highest} (no unit given)",
                column=self.name,
                lowest=lowest,
                highest=highest,
            )
        return Fact(f"{self.quantity}_column", _LABELS[self.quantity], text)


@dataclass(frozen=True)
class TableDescription:
    """A curve or a rating in the file's own units: the level column, then the other."""

    format: str
    sheet: str | None
    columns: tuple[ColumnDescription, ...]
    rows: int

    def facts(self) -> list[Fact]:
        return [
            *_origin(self.format, self.sheet),
            *(column.fact() for column in self.columns),
            Fact("rows", say("Rows"), f"{self.rows:,}"),
        ]


Description = SeriesDescription | TableDescription


@dataclass(frozen=True)
class Reading(Generic[Value]):
    """`value` is in SI. `warnings` hold all that was assumed or filled in.

    The first place of each warning is `file_title` of `name`.
    """

    value: Value
    warnings: tuple[Message, ...]
    name: str
    sha256: str
    description: Description


@dataclass(frozen=True)
class Choices:
    """What a file offers. Each entry is a valid value of `sheet`, or of a column setting."""

    sheets: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


def _with_unit(value: float, unit: str | None) -> str:
    if not unit:
        return figure(value)
    return f"{figure(value)} × {unit}" if unit[0].isdigit() else f"{figure(value)} {unit}"


def _origin(format: str, sheet: str | None) -> list[Fact]:
    facts = [Fact("format", say("Format"), format_name(format))]
    if sheet:
        facts.append(Fact("sheet", say("Sheet"), sheet))
    return facts
