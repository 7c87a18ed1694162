"""A table once it has been found: its columns, each with a header and what that means."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from floodctl.arrays import Floats
from floodctl.files.reading.cells.declarations import Declared, declared_in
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
from floodctl.files.reading.phrases import row_place
from floodctl.words import Message, Words, coded, plural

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
    """`rows` are the numbers that an editor shows. `remarks` is the text above and below.

    `from_1904` says that it is in a workbook which counts its days from then.
    """

    columns: tuple[Column, ...]
    rows: list[int]
    separator: str
    remarks: tuple[str, ...] = ()
    notes: tuple[Message, ...] = ()
    blank_row: int | None = None
    from_1904: bool = False

    @cached_property
    def declared(self) -> Declared:
        return declared_in(self.remarks)

    @cached_property
    def _decimal(self) -> str | None:
        """As the other columns or the code for a missing value prove it."""
        cells = (cell for column in self.columns if column.holds == "numbers" for cell in column.cells[:500])
        marks = (found[1] for code in self.declared.missing if (found := re.fullmatch(r"-9+([.,])0+", code)))
        return proven_decimal(cells) or next(marks, None)

    def numbers(self, column: Column, decimal: str | None, notes: list[Message], name: Words = "") -> Floats:
        """An error calls the column `name`, if that is given."""
        decimal = decimal or proven_decimal(column.cells)
        if decimal is None and (index := doubtful_cell(column.cells)) is not None:
            decimal = self._decimal or likely_decimal(
                column.cells, self.rows[index], cell_text(column.cells[index]), self.separator, notes
            )
        return to_numbers(column.cells, self.rows, name or quoted(column.name), decimal or ".")

    def readings(self, column: Column, decimal: str | None, notes: list[Message]) -> Floats:
        """The numbers, with the table's own codes and those of agencies taken as they are meant."""
        values = self.numbers(column, decimal, notes)
        values[np.isin(values, [float(code.replace(",", ".")) for code in self.declared.missing])] = np.nan
        words = {
            int(index): cell_text(column.cells[index]).lower() for index in np.flatnonzero(np.isnan(values))
        }
        if column.meaning.subject not in ("level", "volume"):
            values[[index for index, word in words.items() if word in ("zfl", "dry")]] = 0.0
        above = [index for index, word in words.items() if word == "art"]
        if above:
            understated = coded(
                "values_above_rating_table",
                plural(
                    "{count} value is marked ART, which means above the gauge's rating table. The river was "
                    "higher than any value here, so THE PEAK IS UNDERSTATED. Put in an estimate for it.",
                    "{count} values are marked ART, which means above the gauge's rating table. The river "
                    "was higher than any value here, so THE PEAK IS UNDERSTATED. Put in estimates for them.",
                ),
                count=len(above),
            )
            notes.append(understated.at(row_place(self.rows[above[0]])))
        return values

    def only(self, indices: list[int]) -> "Table":
        columns = tuple(replace(c, cells=[c.cells[i] for i in indices]) for c in self.columns)
        return replace(self, columns=columns, rows=[self.rows[i] for i in indices])
