"""Warnings that a schedule lies beyond the given tables, or needs a finer grid."""

import numpy as np

from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import RULES
from floodctl.model.schedule import Schedule
from floodctl.units import format_duration

_HIDDEN_PEAK = 1.02


def caveats(model: Model, schedule: Schedule) -> list[str]:
    scenario, unit = model.scenario, model.scenario.units.level
    span = schedule.lowest_level, schedule.peak_level
    beyond = [
        f"The level reaches {unit.text(level)}, beyond the level–volume curve, whose end was extended "
        "in a straight line."
        for level in span
        if not scenario.dam.curve.covers(level)
    ]
    beyond += [caveat for rule in RULES for caveat in rule.caveats(scenario, *span)]
    return [*beyond, *_of_spillway(model, schedule), *_of_river(model, schedule)]


def _of_spillway(model: Model, schedule: Schedule) -> list[str]:
    scenario, grid, table = model.scenario, model.grid, model.spillway
    if scenario.dam.spillway is None or not schedule.spill.any():
        return []
    found = []
    # The trapezoid overshoots once Δt · dS/dV passes 2.
    steepness = (np.diff(table.flows) / np.diff(table.volumes))[table.volumes[:-1] < schedule.peak_volume]
    longest = 2 / float(steepness.max())
    if grid.lengths[schedule.spill[:-1] + schedule.spill[1:] > 0].max() > longest:
        found.append(
            "The spillway responds faster than the grid follows, so flow and level may swing wrongly. "
            f"Check with a step of at most {format_duration(max(longest // 60, 1) * 60)}."
        )
    highest = float((schedule.gated + np.maximum(schedule.spill[:-1], schedule.spill[1:])).max())
    if highest > _HIDDEN_PEAK * schedule.peak_discharge:
        found.append(
            "The peak discharge is a mean between two grid times; with the spillway it briefly reaches "
            f"{scenario.units.flow.text(highest)}. A shorter step narrows the difference."
        )
    return found


def _of_river(model: Model, schedule: Schedule) -> list[str]:
    if model.channel is None or schedule.downstream is None:
        return []
    already = schedule.downstream[model.channel.arriving == 0].max(initial=-np.inf)
    if already < schedule.peak_flow - FLOW_TOLERANCE * model.flow_scale:
        return []
    return ["The peak downstream comes before any new release can get there, so no schedule can lower it."]
