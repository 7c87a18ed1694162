"""A gate's rating: its flow by opening and level, as a row per point or as a grid."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_choice import default_unit, stated_unit
from floodctl.files.reading.cells.unit_names import FileUnit, Quantity, header_unit, parse_unit, plain
from floodctl.files.reading.description import ColumnDescription, Reading, TableDescription, figure
from floodctl.files.reading.formats.table import choose_table, fill, named
from floodctl.files.reading.sources import GateSource
from floodctl.files.reading.tables.table import Column, Table
from floodctl.reservoir.gates import GateRating
from floodctl.units import Units
from floodctl.words import Message, Words, coded, listed, plural, say

MAX_CELLS = 250_000
_OPENING = re.compile(r"open|开度|öffnung|apertura|ouverture")
_SMALL_UNITS = {r"in|inch(?:es)?|\"": ("in", 0.0254), "mm": ("mm", 0.001)}
_NUMBER = re.compile(r"(?<![\w.^])\d+(?:[.,]\d+)?")
_UNNAMED = {"opening": say("the openings"), "level": say("the levels"), "flow": say("the flows")}
"""For a part of a grid that has no header of its own."""


def read_gate(source: GateSource, base: Path, units: Units) -> Reading[GateRating]:
    with named(source) as document:
        fill(document, source, base)
        page, table = choose_table(document)
        notes = document.notes
        notes.extend(table.notes)
        headers, points = _points(table, source, notes)
        sizes, described = [], []
        for name, header, values in zip(("opening", "level", "flow"), headers, points, strict=True):
            shown = quoted(header) if header else _UNNAMED[name]
            stated = _stated_unit(name, header, shown, table, source, notes)
            unit = stated or default_unit(shown, _quantity(name), f"{name}_unit", units, notes)
            sizes.append(unit.size)
            described.append(
                ColumnDescription(
                    name, header or _UNNAMED[name], unit.label if stated else None, values.min(), values.max()
                )
            )
        given = _as_grid(points[0], points[1], points[2], notes)
        rating = GateRating(given.openings * sizes[0], given.levels * sizes[1], given.flows * sizes[2])
        description = TableDescription(page.format, page.sheet, tuple(described), points.shape[1])
        return Reading(rating, document.warnings, document.name, document.sha256, description)


def _points(table: Table, source: GateSource, notes: list[Message]) -> tuple[list[str], Floats]:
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
            raise refusal(
                "gate_table_layout_unknown",
                "The table's layout is not understood. Give three columns, headed opening, level and flow; "
                "or a grid with levels down the first column and an opening at the head of each other one.",
                "file",
            )
        across = _headings(table, others, source, notes)
        cells = np.array([table.readings(column, source.decimal, notes) for column in others])
        down = table.readings(first, source.decimal, notes)
        head = _NUMBER.sub(" ", others[0].header)
        in_brackets = re.findall(r"\(.*?\)", head)
        flow = next(
            (part for part in in_brackets if getattr(header_unit(part), "quantity", "") == "flow"), ""
        )
        side, top = re.split(r"[\\|]", first.header + "|")[:2]
        headers = [head.replace(flow, "").strip() or top, side, flow]
        points = np.array([np.repeat(across, len(down)), np.tile(down, len(across)), cells.ravel()])
        if _OPENING.search(plain(side)):
            headers, points = [headers[1], headers[0], flow], points[[1, 0, 2]]
    if (empty := np.isnan(points).any(axis=0)).any():
        notes.append(
            coded(
                "gate_points_empty",
                plural(
                    "{count} of the table's {points} points has no value. "
                    "The nearest flows at the same opening were used in its place.",
                    "{count} of the table's {points} points have no value. "
                    "The nearest flows at the same opening were used in their place.",
                ),
                count=empty.sum(),
                points=len(empty),
            )
        )
    points = points[:, ~empty]
    if not points.size or points[[0, 2]].min() < 0:
        raise refusal(
            "gate_points_unusable",
            "The table needs rows of an opening, a level and a flow, with no opening or flow below 0.",
            "file",
        )
    return headers, points


def _headings(table: Table, columns: list[Column], source: GateSource, notes: list[Message]) -> Floats:
    """The figure at the head of each column, read as a row of numbers in one unit."""
    parts = [_NUMBER.split(plain(column.header))[1].split()[:1] for column in columns]
    units = {_small_unit(word) or parse_unit(word) for part in parts for word in part}
    lengths = {unit.label for unit in units if unit and unit.quantity == "level"}
    if len(lengths) > 1:
        raise refusal(
            "gate_headings_mix_units",
            "The column headings are in {units}. Write them all in one unit.",
            "file",
            units=listed(sorted(lengths)),
        )
    row = replace(columns[0], cells=[_NUMBER.findall(c.header)[0] for c in columns])
    heading_row = replace(table, rows=[table.rows[0] - 1] * len(columns))
    return heading_row.numbers(row, source.decimal, notes, say("the column headings"))


def _small_unit(text: str) -> FileUnit | None:
    for spelling, (label, size) in _SMALL_UNITS.items():
        if re.search(rf"(?:^|[ (\[])(?:{spelling})[)\]]?$", plain(text)):
            return FileUnit("level", label, size)
    return None


def _stated_unit(
    name: str, header: str, shown: Words, table: Table, source: GateSource, notes: list[Message]
) -> FileUnit | None:
    key, quantity = f"{name}_unit", _quantity(name)
    given = getattr(source, key)
    if name == "opening" and (small := _small_unit(given or header)):
        return small
    if name == "opening" and "%" in (given or header):
        raise refusal(
            "gate_opening_is_share",
            "The opening in {column} is a percentage. Give it as a length, such as metres or feet.",
            key,
            column=shown,
        )
    return stated_unit(shown, header_unit(header), table.remarks, quantity, (key, given), notes)


def _quantity(name: str) -> Quantity:
    return "flow" if name == "flow" else "level"


def _as_grid(openings: Floats, levels: Floats, flows: Floats, notes: list[Message]) -> GateRating:
    """Each opening may have levels of its own, beyond which its nearest flow holds."""
    every_opening, every_level, rows = np.unique(openings), np.unique(levels), []
    if len(every_level) < 2 or every_opening[-1] == 0 or len(every_opening) * len(every_level) > MAX_CELLS:
        raise refusal(
            "gate_table_size_unusable",
            "The table needs an opening above 0, two or more levels, and at most {most:,} pairs of "
            "an opening and a level.",
            "file",
            most=MAX_CELLS,
        )
    for opening in every_opening.tolist():
        order = np.argsort(levels[openings == opening], kind="stable")
        at, passed = levels[openings == opening][order], flows[openings == opening][order]
        for n in np.flatnonzero((np.diff(passed) < 0) | ((np.diff(at) == 0) & (np.diff(passed) != 0))):
            raise refusal(
                "gate_flow_falls_with_level",
                "At the opening {opening}, the flow is {flow} at level {level} but {next_flow} at level "
                "{next_level}. The flow must not fall as the level rises. Correct the table.",
                "file",
                opening=figure(opening),
                flow=figure(passed[n]),
                level=figure(at[n]),
                next_flow=figure(passed[n + 1]),
                next_level=figure(at[n + 1]),
            )
        rows.append(np.interp(every_level, at, passed))
    for row, column in np.argwhere(np.diff(rows, axis=0) < 0)[:1]:
        notes.append(
            coded(
                "gate_flow_falls_with_opening",
                "At level {level}, the flow falls as the gate opens from {opening} to {wider_opening}. "
                "The table was used as it is.",
                level=figure(every_level[column]),
                opening=figure(every_opening[row]),
                wider_opening=figure(every_opening[row + 1]),
            )
        )
    return GateRating(every_opening, every_level, np.array(rows))
