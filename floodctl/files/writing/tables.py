"""The result tables, as named columns in the user's units. Every format is written from these."""

import csv
import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from floodctl.advice.fan import Fan
from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, load_of
from floodctl.planning.plan import Plan
from floodctl.units import HOUR, Unit

Table = dict[str, list[Any]]
"""Columns by name. An empty cell is None in a column of times, and NaN in one of numbers."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def front_table(plan: Plan) -> Table:
    """A row per schedule. Schedules are numbered from 1."""
    units, schedules = plan.scenario.units, plan.schedules
    table: Table = {
        "schedule": list(range(1, len(schedules) + 1)),
        **column("peak_level", units.level, [s.peak_level for s in schedules]),
        **column("peak_discharge", units.flow, [s.peak_discharge for s in schedules]),
        **column("end_level", units.level, [s.end_level for s in schedules]),
        "gap_percent": list(plan.gaps),
        "preferred": list(plan.choice.preferred),
        "recommended": [n == plan.choice.recommended for n in range(len(schedules))],
        "within_limits": [not s.breaches for s in schedules],
        "broken_limits": [broken_keys(s) for s in schedules],
    }
    if plan.model.channel is not None:
        table |= column("peak_downstream", units.flow, [s.peak_flow for s in schedules])
    return {
        **table,
        **column("lowest_level", units.level, [s.lowest_level for s in schedules]),
        "load": [load_of(plan.model, s) for s in schedules],
        "search_gap_percent": list(plan.record.gaps) or [math.nan] * len(schedules),
    }


def schedules_table(model: Model, schedules: Sequence[Schedule]) -> Table:
    """A row per schedule and grid time. Flows are means over the interval that ends there.

    With a spillway, `release` is the gates' part of the discharge, and `spillway_now` is the
    spillway's flow at that very time.
    """
    units, grid = model.scenario.units, model.grid

    def means(flows: list[Floats]) -> Floats:
        return np.pad(np.array(flows), ((0, 0), (1, 0)), constant_values=np.nan)

    table: Table = {
        **_times(model, grid.seconds, len(schedules)),
        **column("inflow", units.flow, means([model.inflow] * len(schedules))),
        **column("discharge", units.flow, means([s.discharge for s in schedules])),
        **column("level", units.level, [s.levels for s in schedules]),
        **column("volume", units.volume, [s.volumes for s in schedules]),
    }
    if model.scenario.dam.spillway is not None:
        table |= column("release", units.flow, means([s.gated for s in schedules]))
        table |= column("spillway_now", units.flow, [s.spill for s in schedules])
    return table


def downstream_table(model: Model, schedules: Sequence[Schedule]) -> Table:
    """A row per schedule and routing period, at the period's end. It runs past the schedule's end."""
    channel, flow = model.channel, model.scenario.units.flow
    assert channel is not None
    return {
        **_times(model, channel.seconds[1:], len(schedules)),
        **column("local_inflow", flow, [channel.local] * len(schedules)),
        **column("downstream", flow, [s.downstream for s in schedules]),
    }


def fan_table(model: Model, fan: Fan) -> Table:
    """A row per member and grid time."""
    times = _times(model, model.grid.seconds, len(fan.labels))
    members = [fan.labels[number - 1] for number in times.pop("schedule")]
    return {"member": members, **times, **column("level", model.scenario.units.level, fan.levels)}


def as_csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table)
    writer.writerows(zip(*(map(cell_text, cells) for cells in table.values()), strict=True))
    return text.getvalue().encode(errors="replace")


def cell_text(value: object) -> str:
    """Twelve digits close the water balance. Text that a spreadsheet would run is marked as text."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.12g}"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return "'" + value if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return "" if value is None else str(value)


def column(name: str, unit: Unit, values: Any) -> Table:
    return {f"{name}_{unit.suffix}": (np.ravel(values) / unit.size).tolist()}


def broken_keys(schedule: Schedule) -> str:
    return " ".join(schedule.broken_limits)


def clock_times(model: Model, seconds: Floats) -> list[datetime | None]:
    return [model.scenario.flood.inflow.clock(round(second, 3)) for second in seconds.tolist()]


def _times(model: Model, seconds: Floats, count: int) -> Table:
    return {
        "schedule": np.repeat(np.arange(1, count + 1), len(seconds)).tolist(),
        "time": clock_times(model, seconds) * count,
        "hours": (seconds / HOUR).tolist() * count,
    }
