"""The flood's log as a table: a row per plan."""

import math

from floodctl.advice.decision import Decision
from floodctl.files.writing.tables import Table, as_csv, column
from floodctl.operation.event import log_of
from floodctl.units import HOUR, Unit


def log_table(decision: Decision) -> Table:
    rows, units = [entry.row for entry in log_of(decision)], decision.plan.scenario.units

    def figures(name: str, unit: Unit, field: str) -> Table:
        return column(name, unit, [math.nan if (v := getattr(row, field)) is None else v for row in rows])

    return {
        "plan": [row.number for row in rows],
        "time": [row.time for row in rows],
        "hours": [row.begins / HOUR for row in rows],
        "forecast": [row.forecast for row in rows],
        **figures("level", units.level, "level"),
        **figures("release", units.flow, "release"),
        **figures("inflow_came", units.flow, "came"),
        **figures("inflow_forecast", units.flow, "expected"),
        **figures("advised_release", units.flow, "advised"),
        **figures("chosen_release", units.flow, "chosen"),
        "overruled": [row.overruled for row in rows],
        **figures("peak_level", units.level, "peak_level"),
        **figures("peak_flow", units.flow, "peak_flow"),
        "load": [row.load for row in rows],
        "status": [row.status for row in rows],
        "holds_for_hours": [math.nan if row.holds_for is None else row.holds_for / HOUR for row in rows],
        **{
            name: [str(getattr(row, name)) for row in rows]
            for name in ("cautions", "change", "choice", "note")
        },
        "made": [row.made.isoformat(" ") if row.made else "" for row in rows],
        "order": [" | ".join(map(str, row.order)) for row in rows],
    }


def as_log_csv(decision: Decision) -> bytes:
    return as_csv(log_table(decision))
