"""The chosen schedule step by step, unrounded, and beside it what its order does."""

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.files.writing.tables import Table, as_csv, broken_keys, clock_times, column
from floodctl.units import HOUR


def releases_table(decision: Decision) -> Table:
    """A row per step. Flows are means over it. `status` and the three after it are of the whole order."""
    model, schedule, order = decision.plan.model, decision.schedule, decision.advice.order
    edited = schedule.releases != decision.plan.schedules[decision.index].releases
    if decision.advice.typed:  # The other steps were taken as they were ordered.
        edited = np.isin(np.arange(len(edited)), decision.advice.typed)
    grid, units = model.grid, model.scenario.units
    clock, hours = clock_times(model, grid.boundaries), (grid.boundaries / HOUR).tolist()

    return {
        "step": list(range(1, grid.steps + 1)),
        "period_start": clock[:-1],
        "period_end": clock[1:],
        "period_start_hours": hours[:-1],
        "period_end_hours": hours[1:],
        **column("release", units.flow, schedule.releases),
        **column("inflow", units.flow, grid.step_means(model.inflow)),
        **column("discharge", units.flow, grid.step_means(schedule.discharge)),
        **column("end_level", units.level, schedule.levels[grid.edges[1:]]),
        "fixed": (~np.isnan(model.fixed)).tolist(),
        "edited": edited.tolist(),
        "status": [decision.status] * grid.steps,
        "broken_limits": [broken_keys(decision.advice.judged)] * grid.steps,
        "cautions": [decision.advice.caution_codes] * grid.steps,
        "holds_until_hours": [decision.advice.holds_until_hours] * grid.steps,
        **column("ordered", units.flow, order.model.grid.step_means(order.routed.gated)),
        **column("ordered_end_level", units.level, order.routed.levels[order.model.grid.edges[1:]]),
    }


def as_releases_csv(decision: Decision) -> bytes:
    return as_csv(releases_table(decision))
