"""Warnings that a schedule lies beyond the given tables, or needs a finer grid."""

import numpy as np

from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import RULES
from floodctl.model.schedule import Schedule
from floodctl.units import format_duration
from floodctl.words import Message, coded

_HIDDEN_PEAK = 1.02


def caveats(model: Model, schedule: Schedule) -> list[Message]:
    scenario, unit = model.scenario, model.scenario.units.level
    span = schedule.lowest_level, schedule.peak_level
    beyond = [
        coded(
            "level_beyond_curve",
            "The level reaches {level}, beyond the level–volume curve, whose end "
            "was extended in a straight line.",
            level=unit.text(level),
        )
        for level in span
        if not scenario.dam.curve.covers(level)
    ]
    beyond += [caveat for rule in RULES for caveat in rule.caveats(scenario, *span)]
    return [*beyond, *_of_spillway(model, schedule), *_of_river(model, schedule)]


def _of_spillway(model: Model, schedule: Schedule) -> list[Message]:
    scenario, grid, table = model.scenario, model.grid, model.spillway
    if scenario.dam.spillway is None or not schedule.spill.any():
        return []
    found = []
    # The trapezoid overshoots once Δt · dS/dV passes 2.
    steepness = (np.diff(table.flows) / np.diff(table.volumes))[table.volumes[:-1] < schedule.peak_volume]
    longest = 2 / float(steepness.max())
    if grid.lengths[schedule.spill[:-1] + schedule.spill[1:] > 0].max() > longest:
        found.append(
            coded(
                "spillway_outruns_step",
                "The spillway responds faster than the step can follow, so the flow and level shown may "
                "swing wrongly. Check with a step of at most {step}.",
                step=format_duration(max(longest // 60, 1) * 60),
            )
        )
    highest = float((schedule.gated + np.maximum(schedule.spill[:-1], schedule.spill[1:])).max())
    if highest > _HIDDEN_PEAK * schedule.peak_discharge:
        found.append(
            coded(
                "peak_between_times",
                "The peak discharge shown is a mean between two times; with the spillway it briefly reaches "
                "{flow}. A shorter step narrows the difference.",
                flow=scenario.units.flow.text(highest),
            )
        )
    return found


def _of_river(model: Model, schedule: Schedule) -> list[Message]:
    if model.channel is None or schedule.downstream is None:
        return []
    already = schedule.downstream[model.channel.arriving == 0].max(initial=-np.inf)
    if already < schedule.peak_flow - FLOW_TOLERANCE * model.flow_scale:
        return []
    return [
        coded(
            "peak_already_on_its_way",
            "The peak downstream comes before any new release can get there, so no schedule can lower it.",
        )
    ]
