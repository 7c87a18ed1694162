"""Make a schedule fit to operate, at no cost to either of the flood's peaks.

Many schedules share the same two peaks, and a search returns a jagged one. Of all that exceed neither
peak, take one that gives the flood space back soon, then stays near its foot, and moves the gates little.
A peak that has already been reached may be reached again.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_space, resting_level
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.proof.balance import Balance
from floodctl.planning.proof.program import ProposingProgram, is_convex
from floodctl.planning.proof.results import Found

NEAR = 0.01
"""Within this share of the flood space from its foot, the level is not worth a move of the gates."""


class _Steadying(NamedTuple):
    """A program, and its columns from `add_unrest`."""

    program: ProposingProgram
    unrest: Ints


class Steadier:
    """In a convex problem the programs are kept, so each schedule starts from the last one's bases."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._is_convex = is_convex(model)

    def __call__(self, schedule: Schedule, lower: bool = False) -> Schedule | None:
        """None if the solver finds nothing that, routed afresh, keeps the limits and both peaks.

        With `lower`, the peak flow is first made as low as it can be at this peak level.
        """
        if self._is_convex:
            flow = _least_flow(self._kept_for_lowering, schedule) if lower else schedule.peak_flow
            steadying = self._kept_for_steadying
        else:
            nearby = ProposingProgram(self.model, around=schedule)
            flow = _least_flow(nearby, schedule) if lower else schedule.peak_flow
            steadying = _Steadying(nearby, add_unrest(nearby.dam))
        steadied = _steadiest(steadying, schedule, flow)
        return self(schedule) if steadied is None and lower else steadied

    @cached_property
    def _kept_for_lowering(self) -> ProposingProgram:
        return ProposingProgram(self.model)

    @cached_property
    def _kept_for_steadying(self) -> _Steadying:
        program = ProposingProgram(self.model)
        return _Steadying(program, add_unrest(program.dam))


def _least_flow(program: ProposingProgram, schedule: Schedule) -> float:
    """That can be found at the schedule's peak level."""
    program.dam.cap_peaks(schedule.peak_volume)
    least = program.minimise(program.dam.peak_flow)
    if not isinstance(least, Found):
        return schedule.peak_flow
    return min(schedule.peak_flow, least.value * program.dam.flow_unit)


def _steadiest(steadying: _Steadying, schedule: Schedule, peak_flow: float) -> Schedule | None:
    program, dam = steadying.program, steadying.program.dam
    # At the very least flow, a river leaves so thin a sliver of schedules that the simplex gets lost.
    cap = peak_flow if dam.model.channel is None else peak_flow + FLOW_TOLERANCE / 2 * dam.flow_unit
    for margin in (0.0, 1e-8):
        dam.cap_peaks(schedule.peak_volume + margin * dam.volume_unit, cap + margin * dam.flow_unit)
        if isinstance(program.minimise(steadying.unrest), Found):
            steadied = route_solution(dam)
            if not steadied.breaches and no_worse(dam.model, steadied, schedule):
                return steadied
    return None


def no_worse(model: Model, schedule: Schedule, other: Schedule) -> bool:
    return (
        schedule.counted[0] <= other.counted[0] + LEVEL_TOLERANCE
        and schedule.counted[1] <= other.counted[1] + FLOW_TOLERANCE * model.flow_scale
    )


def route_solution(dam: Balance) -> Schedule:
    """The program's last solution, with releases that are a rounding error off a bound put on it."""
    releases = dam.releases
    for bound in dam.model.release_bounds():
        releases = np.where(np.abs(releases - bound) < 1e-8 * dam.flow_unit, bound, releases)
    return route_schedule(dam.model, releases)


def resting_volumes(model: Model) -> Floats:
    """At the end of each step."""
    levels = [resting_level(model.scenario, seconds) for seconds in model.grid.boundaries[1:].tolist()]
    return model.scenario.dam.curve.volume(np.array(levels))


def add_unrest(dam: Balance) -> Ints:
    """Columns that add up how far the level is from the foot of the flood space, and the gates' travel.

    A move of the gates weighs as much as being out, for one step, by the water that it passes in one.
    The end weighs as much as all steps together.
    """
    model, lp, scenario = dam.model, dam.lp, dam.model.scenario
    steps, volumes = model.grid.steps, dam.volume[model.grid.edges[1:]]
    foot = dam.scaled(resting_volumes(model))
    near = np.append(np.full(steps - 1, NEAR * flood_space(scenario) / dam.volume_unit), 0.0)
    away = lp.add_columns(steps, worth=np.append(np.ones(steps - 1), steps))
    lp.add_rows([(1.0, volumes), (-1.0, away)], upper=foot + near)
    lp.add_rows([(1.0, volumes), (1.0, away)], lower=foot - near)
    return np.append(away, add_travel(dam))


def add_travel(dam: Balance) -> Ints:
    """Columns that add up the changes of release. The first counts if the start discharge is known."""
    lp = dam.lp
    first = 1 if dam.model.scenario.flood.start_discharge is None else 0
    after, before = dam.release[first:], dam.release_before[first:]
    up, down = lp.add_columns(len(after)), lp.add_columns(len(after))
    lp.add_rows([(1.0, after), (-1.0, before), (-1.0, up), (1.0, down)], 0.0, 0.0)
    return np.append(up, down)
