"""A table once it has been found: its columns, each with a header and what that means."""

from dataclasses import dataclass, replace
from typing import Literal

from floodctl.arrays import Floats
from floodctl.files.reading.cells.headers import Meaning
from floodctl.files.reading.cells.numbers import (
    Cell,
    cell_text,
    doubtful_cell,
    likely_decimal,
    proven_decimal,
    quoted,
    to_numbers,
)

Holds = Literal["numbers", "stamps", "clocks", "text"]


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    header: str
    meaning: Meaning
    holds: Holds
    cells: list[Cell]

    @property
    def name(self) -> str:
        return self.header or f"column {self.number}"


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the numbers that an editor shows. `remarks` is the text above and below."""

    columns: tuple[Column, ...]
    rows: list[int]
    separator: str
    remarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    blank_row: int | None = None

    def numbers(self, column: Column, decimal: str | None, notes: list[str]) -> Floats:
        decimal = decimal or proven_decimal(column.cells)
        if decimal is None and (index := doubtful_cell(column.cells)) is not None:
            others = (c for other in self.columns if other.holds == "numbers" for c in other.cells[:500])
            decimal = proven_decimal(others) or likely_decimal(
                column.cells, self.rows[index], cell_text(column.cells[index]), self.separator, notes
            )
        return to_numbers(column.cells, self.rows, quoted(column.name), decimal or ".")

    def only(self, indices: list[int]) -> "Table":
        columns = tuple(replace(c, cells=[c.cells[i] for i in indices]) for c in self.columns)
        return replace(self, columns=columns, rows=[self.rows[i] for i in indices])
