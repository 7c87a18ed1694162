"""What a reader hands back: the value, and an account of how the file was understood."""

from dataclasses import dataclass
from typing import Generic, TypeVar

Value = TypeVar("Value")


def figure(value: float) -> str:
    return f"{value + 0.0:,.7g}" if abs(value) < 1e7 else f"{value:,.0f}"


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
    first: str
    last: str
    interval: str | None
    peak: float
    peak_at: str
    lowest: float
    unit_is_assumed: bool = False

    def lines(self) -> list[tuple[str, str]]:
        """Labels and their texts, for showing."""
        unit = _after_number(self.unit) if self.unit else ""
        count = len(self.columns)
        named = ", ".join(self.columns) if count <= 4 else f"{self.columns[0]} … {self.columns[-1]}"
        uneven = "unevenly spaced" if self.time_column else "with no times"
        spacing = f"every {self.interval}" if self.interval else uneven
        kind = "means over each period" if self.kind == "mean" else "instantaneous"
        return [
            *_origin(self.format, self.sheet),
            *([("Time", self.time_column)] if self.time_column else []),
            (self.quantity.capitalize(), named + (f" ({count} members)" if count > 1 else "")),
            ("Unit", f"{self.unit or 'not given'}, {kind}"),
            ("Rows", f"{self.rows:,}, {spacing}" + (f", {self.missing:,} missing" if self.missing else "")),
            ("Span", f"{self.first} to {self.last}"),
            ("Peak", f"{figure(self.peak)}{unit} at {self.peak_at}"),
            ("Lowest", f"{figure(self.lowest)}{unit}"),
        ]


@dataclass(frozen=True)
class ColumnDescription:
    quantity: str
    name: str
    unit: str | None
    lowest: float
    highest: float


@dataclass(frozen=True)
class TableDescription:
    """A curve or a rating in the file's own units: the level column, then the other."""

    format: str
    sheet: str | None
    columns: tuple[ColumnDescription, ...]
    rows: int

    def lines(self) -> list[tuple[str, str]]:
        """Labels and their texts, for showing."""
        spans = [
            (
                column.quantity.capitalize(),
                f"{column.name}: {figure(column.lowest)} to {figure(column.highest)}"
                + _after_number(column.unit or "(no unit given)"),
            )
            for column in self.columns
        ]
        return [*_origin(self.format, self.sheet), *spans, ("Rows", f"{self.rows:,}")]


Description = SeriesDescription | TableDescription


@dataclass(frozen=True)
class Reading(Generic[Value]):
    """`value` is in SI. `warnings` hold all that was assumed or filled in, each naming the file."""

    value: Value
    warnings: tuple[str, ...]
    name: str
    sha256: str
    description: Description


@dataclass(frozen=True)
class Choices:
    """What a file offers. Each entry is a valid value of `sheet`, or of a column setting."""

    sheets: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


def _after_number(unit: str) -> str:
    return f" × {unit}" if unit[0].isdigit() else f" {unit}"


def _origin(format: str, sheet: str | None) -> list[tuple[str, str]]:
    return [("Format", format), *([("Sheet", sheet)] if sheet else [])]
