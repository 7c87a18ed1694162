"""The chosen schedule step by step, as the gates are to be set."""

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.arrays import Floats
from floodctl.files.writing.tables import Table, as_csv, broken_keys, clock_times, column
from floodctl.units import HOUR


def releases_table(decision: Decision) -> Table:
    """A row per step. Flows are means over it. The last two columns are about the whole schedule."""
    model, schedule = decision.plan.model, decision.schedule
    grid, units = model.grid, model.scenario.units
    clock, hours = clock_times(model, grid.boundaries), (grid.boundaries / HOUR).tolist()

    def means(flows: Floats) -> Floats:
        return np.add.reduceat(flows * grid.lengths, grid.edges[:-1]) / np.diff(grid.boundaries)

    return {
        "step": list(range(1, grid.steps + 1)),
        "period_start": clock[:-1],
        "period_end": clock[1:],
        "period_start_hours": hours[:-1],
        "period_end_hours": hours[1:],
        **column("release", units.flow, schedule.releases),
        **column("inflow", units.flow, means(model.inflow)),
        **column("discharge", units.flow, means(schedule.discharge)),
        **column("end_level", units.level, schedule.levels[grid.edges[1:]]),
        "fixed": (~np.isnan(model.fixed)).tolist(),
        "edited": (schedule.releases != decision.plan.schedules[decision.index].releases).tolist(),
        "status": [decision.status] * grid.steps,
        "broken_limits": [broken_keys(schedule)] * grid.steps,
    }


def as_releases_csv(decision: Decision) -> bytes:
    return as_csv(releases_table(decision))
