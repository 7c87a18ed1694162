"""The flood's log as a table: a row per plan."""

import math
from collections.abc import Iterable

from floodctl.advice.decision import Decision
from floodctl.files.writing.tables import Table, as_csv, column
from floodctl.operation.event import log_of
from floodctl.operation.readings import standings
from floodctl.units import HOUR, Unit


def log_table(decision: Decision) -> Table:
    """`level` and `release` are as they were given, whatever has become of them."""
    log, units = log_of(decision), decision.plan.scenario.units
    rows = [entry.row for entry in log]

    def figures(name: str, unit: Unit, values: Iterable[float | None]) -> Table:
        return column(name, unit, [math.nan if value is None else value for value in values])

    return {
        "plan": [row.number for row in rows],
        "time": [row.time for row in rows],
        "hours": [row.begins / HOUR for row in rows],
        "forecast": [row.forecast for row in rows],
        **figures("level", units.level, (row.level for row in rows)),
        **figures("release", units.flow, (row.release for row in rows)),
        **figures("inflow_came", units.flow, (row.came for row in rows)),
        **figures("inflow_forecast", units.flow, (row.expected for row in rows)),
        **figures("advised_release", units.flow, (row.advised for row in rows)),
        **figures("chosen_release", units.flow, (row.chosen for row in rows)),
        "overruled": [row.overruled for row in rows],
        **figures("peak_level", units.level, (row.peak_level for row in rows)),
        **figures("peak_flow", units.flow, (row.peak_flow for row in rows)),
        "load": [row.load for row in rows],
        "status": ["withdrawn" if row.is_withdrawn else row.status for row in rows],
        "holds_for_hours": [math.nan if row.holds_for is None else row.holds_for / HOUR for row in rows],
        **{
            name: [str(getattr(row, name)) for row in rows]
            for name in ("cautions", "change", "choice", "note")
        },
        "made": [row.made.isoformat(" ") if row.made else "" for row in rows],
        "order": [" | ".join(map(str, row.order)) for row in rows],
        "readings": list(standings(log)),
        **figures("corrected_level", units.level, (_if_other(row.true_level, row.level) for row in rows)),
        **figures(
            "corrected_release", units.flow, (_if_other(row.true_release, row.release) for row in rows)
        ),
        "order_number": [row.issue and row.issue.number for row in rows],
        "issued": [row.issue.at.isoformat(" ") if row.issue else "" for row in rows],
        "issued_by": [row.issue.by if row.issue else "" for row in rows],
        "replaces": [row.issue and (row.issue.number - 1 or None) for row in rows],
    }


def _if_other(corrected: float | None, given: float | None) -> float | None:
    return None if corrected == given else corrected


def as_log_csv(decision: Decision) -> bytes:
    return as_csv(log_table(decision))
