"""A gate's rating: its flow by opening and level, as a row per point or as a grid."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_choice import default_unit, stated_unit
from floodctl.files.reading.cells.unit_names import FileUnit, Quantity, header_unit, parse_unit, plain
from floodctl.files.reading.description import ColumnDescription, Reading, TableDescription, figure
from floodctl.files.reading.formats.table import choose_table, fill, named
from floodctl.files.reading.sources import GateSource
from floodctl.files.reading.tables.table import Column, Table
from floodctl.reservoir.gates import GateRating
from floodctl.units import Units

MAX_CELLS = 250_000
_OPENING = re.compile(r"open|开度|öffnung|apertura|ouverture")
_SMALL_UNITS = {r"in|inch(?:es)?|\"": ("in", 0.0254), "mm": ("mm", 0.001)}
_NUMBER = re.compile(r"(?<![\w.^])\d+(?:[.,]\d+)?")
_FORMS = (
    "Give three columns, headed opening, level and flow; or a grid with levels down the first column and an "
    "opening at the head of each other one."
)


def read_gate(source: GateSource, base: Path, units: Units) -> Reading[GateRating]:
    with named(source) as document:
        fill(document, source, base)
        page, table = choose_table(document)
        notes = document.notes
        notes.extend(table.notes)
        headers, points = _points(table, source, notes)
        sizes, described = [], []
        for name, header, values in zip(("opening", "level", "flow"), headers, points, strict=True):
            stated = _stated_unit(name, header, table, source, notes)
            unit = stated or default_unit(header, _quantity(name), f"{name}_unit", units, notes)
            sizes.append(unit.size)
            described.append(
                ColumnDescription(name, header, unit.label if stated else None, values.min(), values.max())
            )
        given = _as_grid(points[0], points[1], points[2], notes)
        rating = GateRating(given.openings * sizes[0], given.levels * sizes[1], given.flows * sizes[2])
        description = TableDescription(page.format, page.sheet, tuple(described), points.shape[1])
        return Reading(rating, document.warnings, document.name, document.sha256, description)


def _points(table: Table, source: GateSource, notes: list[str]) -> tuple[list[str], Floats]:
    """The texts that may name the units of opening, level and flow; and a column of those three per point."""
    columns = [column for column in table.columns if column.holds == "numbers"]
    openings = [column for column in columns if _OPENING.search(plain(column.header))]
    levels, flows = (
        [c for c in columns if c.meaning.subject == s and c not in openings] for s in ("level", "flow")
    )
    if len(openings) == len(levels) == len(flows) == 1 and not _NUMBER.search(openings[0].header):
        chosen = openings + levels + flows
        points, headers = (
            np.array([table.readings(c, source.decimal, notes) for c in chosen]),
            [c.header for c in chosen],
        )
    else:
        first = next((c for c in (*openings, *levels) if not _NUMBER.search(c.header)), table.columns[0])
        others = [
            column
            for column in table.columns
            if column is not first and (column.holds == "numbers" or _NUMBER.search(column.header))
        ]
        heads = [_NUMBER.findall(column.header) for column in others]
        if first not in (*levels, *openings) or not others or any(len(head) != 1 for head in heads):
            raise InputError(f"its layout is not understood. {_FORMS}", "file")
        across = _headings(table, others, source, notes)
        cells = np.array([table.readings(column, source.decimal, notes) for column in others])
        down = table.readings(first, source.decimal, notes)
        head = _NUMBER.sub(" ", others[0].header)
        in_brackets = re.findall(r"\(.*?\)", head)
        flow = next(
            (part for part in in_brackets if getattr(header_unit(part), "quantity", "") == "flow"), "the flow"
        )
        side, top = re.split(r"[\\|]", first.header + "|")[:2]
        headers = [head.replace(flow, "").strip() or top or "the heading", side, flow]
        points = np.array([np.repeat(across, len(down)), np.tile(down, len(across)), cells.ravel()])
        if _OPENING.search(plain(side)):
            headers, points = [headers[1], headers[0], flow], points[[1, 0, 2]]
    if (empty := np.isnan(points).any(axis=0)).any():
        notes.append(
            f"{empty.sum()} of its {len(empty)} points have no value. There, that opening's nearest "
            "flows were used."
        )
    points = points[:, ~empty]
    if not points.size or points[[0, 2]].min() < 0:
        raise InputError(
            "it needs rows of an opening, a level and a flow, with no opening or flow below 0.", "file"
        )
    return headers, points


def _headings(table: Table, columns: list[Column], source: GateSource, notes: list[str]) -> Floats:
    """The figure at the head of each column, read as a row of numbers in one unit."""
    parts = [_NUMBER.split(plain(column.header))[1].split()[:1] for column in columns]
    units = {_small_unit(word) or parse_unit(word) for part in parts for word in part}
    if len(lengths := {unit.label for unit in units if unit and unit.quantity == "level"}) > 1:
        raise InputError(
            f"its headings are in {' and '.join(sorted(lengths))}. Write all in one unit.", "file"
        )
    row = replace(columns[0], header="the headings", cells=[_NUMBER.findall(c.header)[0] for c in columns])
    return replace(table, rows=[table.rows[0] - 1] * len(columns)).numbers(row, source.decimal, notes)


def _small_unit(text: str) -> FileUnit | None:
    for spelling, (label, size) in _SMALL_UNITS.items():
        if re.search(rf"(?:^|[ (\[])(?:{spelling})[)\]]?$", plain(text)):
            return FileUnit("level", label, size)
    return None


def _stated_unit(
    name: str, header: str, table: Table, source: GateSource, notes: list[str]
) -> FileUnit | None:
    key, quantity = f"{name}_unit", _quantity(name)
    setting = getattr(source, key)
    if name == "opening" and (small := _small_unit(setting or header)):
        return small
    if name == "opening" and "%" in (setting or header):
        raise InputError(f"{quoted(header)} is a share. Give the opening as a length.", key)
    return stated_unit(header, header_unit(header), table.remarks, quantity, (key, setting), notes)


def _quantity(name: str) -> Quantity:
    return "flow" if name == "flow" else "level"


def _as_grid(openings: Floats, levels: Floats, flows: Floats, notes: list[str]) -> GateRating:
    """Each opening may have levels of its own, beyond which its nearest flow holds."""
    every_opening, every_level, rows = np.unique(openings), np.unique(levels), []
    if len(every_level) < 2 or every_opening[-1] == 0 or len(every_opening) * len(every_level) > MAX_CELLS:
        raise InputError(
            f"it needs an opening above 0, two or more levels, and at most {MAX_CELLS:,} pairs of them.",
            "file",
        )
    for opening in every_opening.tolist():
        order = np.argsort(levels[openings == opening], kind="stable")
        at, passed = levels[openings == opening][order], flows[openings == opening][order]
        for n in np.flatnonzero((np.diff(passed) < 0) | ((np.diff(at) == 0) & (np.diff(passed) != 0))):
            raise InputError(
                f"at the opening {figure(opening)}, the flow is {figure(passed[n])} at level "
                f"{figure(at[n])} but "
                f"{figure(passed[n + 1])} at {figure(at[n + 1])}. It must not fall as the level "
                "rises. Correct it.",
                "file",
            )
        rows.append(np.interp(every_level, at, passed))
    for row, column in np.argwhere(np.diff(rows, axis=0) < 0)[:1]:
        notes.append(
            f"at level {figure(every_level[column])}, the flow falls from the opening "
            f"{figure(every_opening[row])} "
            f"to {figure(every_opening[row + 1])}. It was used as it is."
        )
    return GateRating(every_opening, every_level, np.array(rows))
