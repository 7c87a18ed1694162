"""Tables against level: the curve of volumes, and the ratings of outlets and spillways."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.cells.headers import Meaning
from floodctl.files.reading.cells.numbers import is_missing, quoted
from floodctl.files.reading.cells.unit_choice import default_unit, stated_unit
from floodctl.files.reading.cells.unit_names import FileUnit, Quantity
from floodctl.files.reading.description import ColumnDescription, TableDescription, figure
from floodctl.files.reading.formats.table import Page
from floodctl.files.reading.sources import Choice, CurveSource, RatingSource
from floodctl.files.reading.tables.find_by_name import listed, named_column
from floodctl.files.reading.tables.table import Column, Table
from floodctl.units import Units

Partner = Literal["volume", "flow"]


@dataclass(frozen=True, eq=False)
class Side:
    """One of the two columns, from the lowest level up, in the file's own unit."""

    quantity: Quantity
    name: str
    unit: FileUnit | None
    values: Floats

    def in_si(self, units: Units, notes: list[str]) -> Floats:
        unit = self.unit or default_unit(self.name, self.quantity, f"{self.quantity}_unit", units, notes)
        return self.values * unit.size


def has_times(table: Table) -> bool:
    """One time on every row, such as that of a survey, makes no series."""
    return any(
        (column.holds in ("stamps", "clocks") and column.meaning.subject != "volume")
        or (column.meaning.subject == "time" and not all(map(is_missing, column.cells)))
        for column in table.columns
        if len(set(column.cells)) > 1 or len(column.cells) == 1
    )


def lies_in_rows(table: Table) -> bool:
    """Whether it is a few long rows with no headings, each of which only rises."""
    if not 1 < len(table.rows) < min(len(table.columns) - 1, 5) or any(
        c.header or c.holds != "numbers" for c in table.columns
    ):
        return False
    numbers = np.array([table.numbers(column, None, []) for column in table.columns])
    return bool((np.diff(numbers, axis=0) >= 0).all())


def _turned(table: Table) -> Table:
    columns = (
        Column(n, "", Meaning(), "numbers", list(cells))
        for n, cells in enumerate(zip(*(c.cells for c in table.columns), strict=True), 1)
    )
    notes = (*table.notes, "the table runs across the page, so each column was read as a row.")
    return replace(
        table, columns=tuple(columns), rows=[column.number for column in table.columns], notes=notes
    )


def table_fit(page: Page, partner: Partner) -> int:
    """How surely a sheet holds a table of `partner` against level."""
    if page.table is None or has_times(page.table):
        return 0
    subjects = {column.meaning.subject for column in page.table.columns}
    return 1 + ("level" in subjects) + 2 * (partner in subjects)


def read_sides(
    page: Page, source: CurveSource | RatingSource, notes: list[str]
) -> tuple[Side, Side, TableDescription]:
    partner: Partner = "volume" if isinstance(source, CurveSource) else "flow"
    table = page.table
    if table is None:
        raise InputError(
            f"{page.format} is read for time series only. Give level and {partner} as a table.", "file"
        )
    table = _turned(table) if lies_in_rows(table) else table
    notes.extend(table.notes)
    columns = _columns(table, source, partner, notes)
    numbers = np.array([table.readings(column, source.decimal, notes) for column in columns])
    rows = np.array(table.rows)
    whole = ~np.isnan(numbers).any(axis=0)
    if not whole.all():
        others = f", as were {np.sum(~whole) - 1} more" if np.sum(~whole) > 1 else ""
        notes.append(f"row {rows[~whole][0]}: it lacks a level or a {partner}, and was left out{others}.")
    numbers, rows = numbers[:, whole], rows[whole]
    if len(rows) < 2:
        raise InputError(f"it has fewer than two rows with both a level and a {partner}. Add more.", "file")
    downwards = np.sum(np.sign(np.diff(numbers[0]))) < 0
    _check_rising(numbers, rows, partner, bool(downwards))
    if downwards:
        numbers, rows = numbers[:, ::-1], rows[::-1]
    if partner == "volume":
        _note_kinks(numbers, rows, notes)
    sides = []
    quantities: tuple[Quantity, Quantity] = ("level", partner)
    for quantity, column, values in zip(quantities, columns, numbers, strict=True):
        setting = (f"{quantity}_unit", getattr(source, f"{quantity}_unit"))
        unit = stated_unit(column.name, column.meaning.unit, table.remarks, quantity, setting, notes)
        sides.append(Side(quantity, column.name, unit, values))
    described = tuple(
        ColumnDescription(
            s.quantity, s.name, s.unit.label if s.unit else None, float(s.values[0]), float(s.values[-1])
        )
        for s in sides
    )
    return sides[0], sides[1], TableDescription(page.format, page.sheet, described, len(rows))


def _columns(
    table: Table, source: CurveSource | RatingSource, partner: Partner, notes: list[str]
) -> tuple[Column, Column]:
    level = _named(table, "level", source.level_column)
    other = _named(table, partner, getattr(source, f"{partner}_column"))
    if level and other:
        if level is other:
            raise InputError(f"the level and the {partner} are the same column. Change one.", "level_column")
        if not has_times(table) or source.level_column is not None:
            return level, other
    if has_times(table):
        raise InputError(
            f"it is a series through time, not a table of {partner} by level. Choose another file, or set "
            f"level_column and {partner}_column.",
            "file",
        )
    free = [
        column
        for column in table.columns
        if column.holds == "numbers"
        and column not in (level, other)
        and not all(map(is_missing, column.cells))
        # "Capacity" names a volume in a curve and a flow in a rating.
        and (column.meaning.subject is None or (column.header.lower() == "capacity" and partner == "flow"))
    ]
    needed = (level is None) + (other is None)
    if len(free) > needed:
        free = [column for column in free if _runs_one_way(table, column, source.decimal, partner)]
    key = "level_column" if level is None else f"{partner}_column"
    if len(free) < needed:
        names = listed([c.name for c in table.columns if not all(map(is_missing, c.cells))])
        raise InputError(
            f"it has no column of {key.removesuffix('_column')}s, only {names}. Add one, or set {key}.", key
        )
    if len(free) != needed or (needed == 2 and not _looks_like_level(table, free, source.decimal)):
        raise InputError(
            f"it is not clear which column is the {key.removesuffix('_column')}, among "
            f"{listed([column.name for column in table.columns])}. Set level_column and {partner}_column.",
            key,
        )
    level, other = level or free[0], other or free[-1]
    notes.append(
        f"{quoted(level.name)} was taken as the level and {quoted(other.name)} as the {partner}. "
        f"Set level_column and {partner}_column if they are not."
    )
    return level, other


def _named(table: Table, quantity: Quantity, choice: Choice | None) -> Column | None:
    key = f"{quantity}_column"
    if choice is not None:
        return named_column(choice, table.columns, key)
    found = [c for c in table.columns if c.meaning.subject == quantity and not all(map(is_missing, c.cells))]
    found = [column for column in found if column.holds != "text"] or found
    if len(found) > 1:
        names = listed([column.name for column in found])
        raise InputError(f"several columns could be the {quantity}: {names}. Set {key} to one.", key)
    return found[0] if found else None


def _present(table: Table, column: Column, decimal: str | None) -> Floats:
    values = table.numbers(column, decimal, [])
    return values[~np.isnan(values)]


def _runs_one_way(table: Table, column: Column, decimal: str | None, partner: Partner) -> bool:
    values = _present(table, column, decimal)
    steps = np.sign(np.diff(values))
    counts_rows = np.array_equal(values, np.arange(1, len(values) + 1))
    moving = len(steps) if partner == "volume" else np.count_nonzero(steps)
    return bool(abs(steps.sum()) >= max(0.9 * moving, 1)) and not counts_rows


def _looks_like_level(table: Table, pair: list[Column], decimal: str | None) -> bool:
    """Whether the first of two unnamed columns can be the level: it changes by the smaller factor."""
    level, other = (np.abs(_present(table, column, decimal)) for column in pair)
    if not len(level) or not len(other):
        return False
    if level.min() == 0 == other.min():
        return bool(level.max() < other.max())
    return bool(level.min() * other.max() >= other.min() * level.max())


def _check_rising(numbers: Floats, rows: np.ndarray, partner: Partner, downwards: bool) -> None:
    steps = np.diff(numbers) * (-1 if downwards else 1)
    faults = np.array([steps[0] <= 0, steps[1] <= 0 if partner == "volume" else steps[1] < 0])
    if faults.any():
        index = int(faults.any(axis=0).argmax())
        side = 0 if faults[0, index] else 1
        what = ("level", partner)[side]
        rule = (
            "Flow must not fall as the level rises" if what == "flow" else "A curve must rise from row to row"
        )
        raise InputError(
            f"row {rows[index + 1]}: the {what} {figure(numbers[side, index + 1])} does not "
            f"{'fall' if downwards else 'rise'} from {figure(numbers[side, index])} in row {rows[index]}. "
            f"{rule}: correct or delete one of the two rows.",
            "file",
        )
    if partner == "flow" and numbers[1].min() < 0:
        raise InputError(f"row {rows[numbers[1].argmin()]}: the flow is negative. Correct it.", "file")


def _note_kinks(numbers: Floats, rows: np.ndarray, notes: list[str]) -> None:
    """The slope is the lake's area, which should not shrink as it fills."""
    levels, volumes = numbers
    areas = np.diff(volumes) / np.diff(levels)
    dips = np.flatnonzero(areas[1:] < 0.5 * areas[:-1]) + 1
    # Rounding makes small dips in a finely stepped table.
    shortfalls = (areas[dips - 1] - areas[dips]) * np.diff(levels)[dips]
    for index in dips[shortfalls > 0.01 * volumes[-1]][:1]:
        notes.append(
            f"row {rows[index + 1]}: from level {figure(levels[index])} to {figure(levels[index + 1])} "
            "the volume rises less than half as steeply as just below. It was kept: check it for a slip."
        )
