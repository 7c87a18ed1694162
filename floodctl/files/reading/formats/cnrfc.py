"""The ensemble CSV of the California-Nevada River Forecast Center.

Row 1 has the zone and each column's site, and row 2 each column's parameter. Flows are in kcfs.
"""

import re
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

from floodctl.files.reading.cells.headers import Meaning
from floodctl.files.reading.cells.numbers import cell_text
from floodctl.files.reading.cells.time_stamps import zone_offset
from floodctl.files.reading.cells.unit_names import parse_unit
from floodctl.files.reading.records import Record, Series, Times
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.tables.delimited import Grid
from floodctl.files.reading.tables.find_table import find_table
from floodctl.files.reading.tables.table import Column
from floodctl.files.reading.tables.time_columns import read_times
from floodctl.files.reading.tables.time_layout import Layout

_FLOW = re.compile(r"Q[A-Z]{2,3}|SQ[A-Z]{2}")
_MEANS = ("QME", "SQME")


def from_its_header(grid: Grid) -> Grid | None:
    """Without any titles; None if it is no such file."""
    for start, ((_, (zone, *_)), (_, (blank, *parameters))) in enumerate(pairwise(grid.rows[:12])):
        flows = any(_FLOW.fullmatch(cell_text(cell)) for cell in parameters)
        if zone_offset(cell_text(zone)) is not None and blank == "" and flows:
            return replace(grid, rows=grid.rows[start:])
    return None


def cnrfc_series(grid: Grid, source: SeriesSource) -> list[Series]:
    sites, parameters = ([cell_text(cell) for cell in cells] for _, cells in grid.rows[:2])
    table = find_table(replace(grid, rows=grid.rows[2:]))
    stamps, *columns = table.columns
    layout, notes = Layout((replace(stamps, header=f"time ({sites[0]})"),)), list(table.notes)
    times_once = cache(partial(read_times, table, layout, source, notes))

    def load(column: Column, meaning: Meaning) -> Record:
        times: Times = replace(times_once(), stamped_at="end" if meaning.sampling == "mean" else None)
        # The center writes decimal points, so 1.200 is not in doubt.
        decimal = source.decimal or ("." if grid.separator == "," else None)
        return Record(times, table.numbers(column, decimal, notes), meaning, tuple(notes))

    names = dict(enumerate(zip(sites, parameters, strict=False), 1))
    offered, sizes, members = [], Counter(names.values()), Counter[tuple[str, str]]()
    for column in (column for column in columns if column.number in names):
        site, parameter = key = names[column.number]
        name, members[key] = f"{site} {parameter}", members[key] + 1
        flow = Meaning("flow", None, parse_unit("kcfs"), "mean" if parameter in _MEANS else "instant")
        meaning = flow if _FLOW.fullmatch(parameter) else Meaning("other")
        series = Series(name, column.number, meaning, partial(load, column, meaning), (site, name))
        member = str(members[key])
        offered.append(
            replace(series, name=f"{name} member {member}", ensemble=name, member=member)
            if sizes[key] > 1
            else series
        )
    return offered
