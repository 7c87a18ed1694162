"""A table as the window shows it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Literal

from floodctl.files.writing.tables import cell_text
from floodctl.files.writing.ticks import day_text
from floodctl.units import Unit
from floodctl.words import Words

Tone = Literal["plain", "good", "warning", "danger", "muted"]


@dataclass(frozen=True)
class Cell:
    """A number has its value in `order`, and so may a text that has a natural place.

    `copied` is what a spreadsheet gets, where it could misread the text.
    """

    text: str
    order: float | None = None
    copied: str = ""


@dataclass(frozen=True)
class Row:
    """`mark` names the role whose symbol the row carries."""

    key: str
    cells: tuple[Cell, ...]
    tone: Tone = "plain"
    mark: str = ""
    hint: Words = ""


@dataclass(frozen=True)
class Sheet:
    headings: tuple[str, ...]
    rows: tuple[Row, ...]

    @cached_property
    def keys(self) -> list[str]:
        return [row.key for row in self.rows]

    def sorted_by(self, column: int, descending: bool) -> "Sheet":
        def order(row: Row) -> tuple[float, str]:
            cell = row.cells[column]
            return (math.inf, cell.text) if cell.order is None else (cell.order, "")

        headings = list(self.headings)
        headings[column] = f"{headings[column]} {'↓' if descending else '↑'}"
        return replace(
            self, headings=tuple(headings), rows=tuple(sorted(self.rows, key=order, reverse=descending))
        )

    def as_text(self, rows: Sequence[int] | None = None) -> str:
        """Separated by tabs, for a spreadsheet: numbers are not grouped, and no text can run as a formula."""
        lines = [[" ".join(heading.rstrip(" ↑↓").split()) for heading in self.headings]]
        for row in self.rows if rows is None else [self.rows[n] for n in rows]:
            lines.append([_plain(cell, n > 0) for n, cell in enumerate(row.cells)])
        return "".join("\t".join(line) + "\n" for line in lines)


def number_cell(unit: Unit, value: float) -> Cell:
    return Cell(unit.number(float(value)), float(value))


def clock_cell(clock: datetime, order: float | None = None) -> Cell:
    return Cell(f"{day_text(clock)} {clock:%H:%M}", order, f"{clock:%Y-%m-%d %H:%M}")


def over_unit(heading: str, unit: str) -> str:
    return f"{heading}\n({unit})"


def _plain(cell: Cell, may_be_number: bool) -> str:
    if cell.copied:
        return cell.copied
    if may_be_number and cell.order is not None:
        return cell.text.replace(",", "") if math.isfinite(cell.order) else ""
    return cell_text(" ".join(cell.text.replace("★", "").split()))
