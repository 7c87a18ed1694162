"""Tables against level: the curve of volumes, and the ratings of outlets and spillways."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError, refusal
from floodctl.files.reading.cells.headers import Meaning
from floodctl.files.reading.cells.numbers import is_missing, quoted
from floodctl.files.reading.cells.unit_choice import default_unit, stated_unit
from floodctl.files.reading.cells.unit_names import FileUnit, Quantity
from floodctl.files.reading.description import ColumnDescription, TableDescription, figure
from floodctl.files.reading.formats.table import Page
from floodctl.files.reading.phrases import QUANTITY_NAMES, format_name, row_place
from floodctl.files.reading.sources import Choice, CurveSource, RatingSource
from floodctl.files.reading.tables.find_by_name import named_column, quoted_names
from floodctl.files.reading.tables.find_table import TURNED
from floodctl.files.reading.tables.table import Column, Table
from floodctl.units import Units
from floodctl.words import Message, coded, listed, plural, say, setting_name

Partner = Literal["volume", "flow"]


@dataclass(frozen=True, eq=False)
class Side:
    """One of the two columns, from the lowest level up, in the file's own unit."""

    quantity: Quantity
    name: str
    unit: FileUnit | None
    values: Floats

    def in_si(self, units: Units, notes: list[Message]) -> Floats:
        unit = self.unit or default_unit(
            quoted(self.name), self.quantity, f"{self.quantity}_unit", units, notes
        )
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
    notes = (*table.notes, TURNED)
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
    page: Page, source: CurveSource | RatingSource, notes: list[Message]
) -> tuple[Side, Side, TableDescription]:
    partner: Partner = "volume" if isinstance(source, CurveSource) else "flow"
    table = page.table
    if table is None:
        raise refusal(
            "format_holds_no_level_table",
            "This format ({format}) is read for time series only. Give level and {quantity} as a table.",
            "file",
            format=format_name(page.format),
            quantity=QUANTITY_NAMES[partner],
        )
    table = _turned(table) if lies_in_rows(table) else table
    notes.extend(table.notes)
    columns = _columns(table, source, partner, notes)
    numbers = np.array([table.readings(column, source.decimal, notes) for column in columns])
    rows = np.array(table.rows)
    whole = ~np.isnan(numbers).any(axis=0)
    if not whole.all():
        notes.append(_left_out(rows[~whole], partner))
    numbers, rows = numbers[:, whole], rows[whole]
    if len(rows) < 2:
        raise refusal(
            "level_table_too_short",
            "The table has fewer than two rows that give both level and {quantity}. Add more rows.",
            "file",
            quantity=QUANTITY_NAMES[partner],
        )
    downwards = np.sum(np.sign(np.diff(numbers[0]))) < 0
    _check_rising(numbers, rows, partner, bool(downwards))
    if downwards:
        numbers, rows = numbers[:, ::-1], rows[::-1]
    if partner == "volume":
        _note_kinks(numbers, rows, notes)
    sides = []
    quantities: tuple[Quantity, Quantity] = ("level", partner)
    for quantity, column, values in zip(quantities, columns, numbers, strict=True):
        given = (f"{quantity}_unit", getattr(source, f"{quantity}_unit"))
        unit = stated_unit(quoted(column.name), column.meaning.unit, table.remarks, quantity, given, notes)
        sides.append(Side(quantity, column.name, unit, values))
    described = tuple(
        ColumnDescription(
            s.quantity, s.name, s.unit.label if s.unit else None, float(s.values[0]), float(s.values[-1])
        )
        for s in sides
    )
    return sides[0], sides[1], TableDescription(page.format, page.sheet, described, len(rows))


def _left_out(rows: np.ndarray, partner: Partner) -> Message:
    note = coded(
        "level_table_row_incomplete",
        "This row lacks its level or its {quantity}, so it was left out.",
        quantity=QUANTITY_NAMES[partner],
    )
    if len(rows) > 1:
        note = note.then(
            say(
                plural("{count} more such row was left out.", "{count} more such rows were left out."),
                count=len(rows) - 1,
            )
        )
    return note.at(row_place(rows[0]))


def _columns(
    table: Table, source: CurveSource | RatingSource, partner: Partner, notes: list[Message]
) -> tuple[Column, Column]:
    both_settings = listed([setting_name("level_column"), setting_name(f"{partner}_column")])
    level = _named(table, "level", source.level_column)
    other = _named(table, partner, getattr(source, f"{partner}_column"))
    if level and other:
        if level is other:
            raise refusal(
                "level_table_column_used_twice",
                "One column is chosen for both level and {quantity}. Set {settings} to different columns.",
                "level_column",
                quantity=QUANTITY_NAMES[partner],
                settings=both_settings,
            )
        if not has_times(table) or source.level_column is not None:
            return level, other
    if has_times(table):
        raise refusal(
            "level_table_is_series",
            "This is a series through time, not a table of {quantity} by level. Choose another file, "
            "or set {settings} to the two columns to read.",
            "file",
            quantity=QUANTITY_NAMES[partner],
            settings=both_settings,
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
    sought = "level" if level is None else partner
    key = f"{sought}_column"
    if len(free) < needed:
        names = quoted_names([c.name for c in table.columns if not all(map(is_missing, c.cells))])
        raise refusal(
            "level_table_lacks_column",
            "The table has no column of {quantity}, only {names}. Add one, or set {setting} to the "
            "column that holds it.",
            key,
            quantity=QUANTITY_NAMES[sought],
            names=names,
            setting=setting_name(key),
        )
    if len(free) != needed or (needed == 2 and not _looks_like_level(table, free, source.decimal)):
        raise refusal(
            "level_table_columns_unclear",
            "It is not clear which column holds the {quantity}, among {names}. "
            "Set {settings} to the two columns to read.",
            key,
            quantity=QUANTITY_NAMES[sought],
            names=quoted_names([column.name for column in table.columns]),
            settings=both_settings,
        )
    level, other = level or free[0], other or free[-1]
    notes.append(
        coded(
            "level_table_columns_guessed",
            "The column {level_column} was taken as the level, and {other_column} as the {quantity}. "
            "If that is wrong, set {settings}.",
            level_column=quoted(level.name),
            other_column=quoted(other.name),
            quantity=QUANTITY_NAMES[partner],
            settings=both_settings,
        )
    )
    return level, other


def _named(table: Table, quantity: Quantity, choice: Choice | None) -> Column | None:
    key = f"{quantity}_column"
    if choice is not None:
        return named_column(choice, table.columns, key)
    found = [c for c in table.columns if c.meaning.subject == quantity and not all(map(is_missing, c.cells))]
    found = [column for column in found if column.holds != "text"] or found
    if len(found) > 1:
        raise refusal(
            "level_table_rival_columns",
            "Several columns could hold the {quantity}: {names}. Set {setting} to one of them.",
            key,
            quantity=QUANTITY_NAMES[quantity],
            names=quoted_names([column.name for column in found]),
            setting=setting_name(key),
        )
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
        quantity = ("level", partner)[side]
        if quantity == "flow":
            remedy = say("Flow must not fall as the level rises: correct or delete one of the two rows.")
        else:
            remedy = say("A curve must not stay flat or turn back: correct or delete one of the two rows.")
        fault = _out_of_step(quantity, numbers[side, index], numbers[side, index + 1], rows[index], downwards)
        raise fault.at(row_place(rows[index + 1])).then(remedy)
    if partner == "flow" and numbers[1].min() < 0:
        raise refusal("rating_flow_negative", "The flow is negative. Correct it.", "file").at(
            row_place(rows[numbers[1].argmin()])
        )


def _out_of_step(quantity: str, before: float, value: float, row_before: int, downwards: bool) -> InputError:
    name = QUANTITY_NAMES[quantity]
    if downwards:
        return refusal(
            "level_table_not_falling",
            "The {quantity} {value} does not fall from {before} in row {row}, though the table runs "
            "from the highest level down.",
            "file",
            quantity=name,
            value=figure(value),
            before=figure(before),
            row=row_before,
        )
    return refusal(
        "level_table_not_rising",
        "The {quantity} {value} does not rise from {before} in row {row}.",
        "file",
        quantity=name,
        value=figure(value),
        before=figure(before),
        row=row_before,
    )


def _note_kinks(numbers: Floats, rows: np.ndarray, notes: list[Message]) -> None:
    """The slope is the lake's area, which should not shrink as it fills."""
    levels, volumes = numbers
    areas = np.diff(volumes) / np.diff(levels)
    dips = np.flatnonzero(areas[1:] < 0.5 * areas[:-1]) + 1
    # Rounding makes small dips in a finely stepped table.
    shortfalls = (areas[dips - 1] - areas[dips]) * np.diff(levels)[dips]
    for index in dips[shortfalls > 0.01 * volumes[-1]][:1]:
        kink = coded(
            "curve_has_kink",
            "From level {lower} to {upper}, the volume rises less than half as steeply as just below. "
            "The row was kept: check it for a typing error.",
            lower=figure(levels[index]),
            upper=figure(levels[index + 1]),
        )
        notes.append(kink.at(row_place(rows[index + 1])))
