"""Make a schedule fit to operate, at no cost to either of its peaks.

Many schedules share the same two peaks, and a search returns a jagged one. Of all that exceed
neither peak, take those that end nearest the flood-limit level; of those, the one whose gates move least.
"""

import numpy as np

from floodctl.arrays import Ints
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.proof.program import Program, is_convex


class Steadier:
    """In a convex problem the programs are kept, so each schedule starts from the last one's basis."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._kept = self._stages(None) if is_convex(model) else None

    def __call__(self, schedule: Schedule) -> Schedule | None:
        """None if the solver finds nothing that, routed afresh, keeps the limits and both peaks."""
        (ending, miss), (moving, moving_miss, moves) = self._kept or self._stages(schedule)
        for margin in (0.0, 1e-8):
            volume = schedule.peak_volume + margin * moving.volume_unit
            flow = schedule.peak_flow + margin * moving.flow_unit
            if len(miss):
                ending.cap_peaks(volume, flow)
                if (nearest := ending.attempt(miss)) is None:
                    continue
                moving.lp.bound(moving_miss, upper=nearest + margin)
            moving.cap_peaks(volume, flow)
            if moving.attempt(moves) is None:
                continue
            steadied = route_solution(moving)
            if not steadied.breaches and no_worse(self.model, steadied, schedule):
                return steadied
        return None

    def _stages(self, around: Schedule | None) -> tuple[tuple[Program, Ints], tuple[Program, Ints, Ints]]:
        def build() -> Program:
            return Program(self.model, around=around)

        moving = build()
        moving_miss, moves = add_end_miss(moving), add_moves(moving)
        ending = moving if around is not None or not len(moving_miss) else build()
        return (ending, moving_miss if ending is moving else add_end_miss(ending)), (
            moving,
            moving_miss,
            moves,
        )


def no_worse(model: Model, schedule: Schedule, other: Schedule) -> bool:
    return (
        schedule.peak_level <= other.peak_level + LEVEL_TOLERANCE
        and schedule.peak_flow <= other.peak_flow + FLOW_TOLERANCE * model.flow_scale
    )


def route_solution(program: Program) -> Schedule:
    """The program's last solution, with releases that are a rounding error off a bound put on it."""
    releases = program.releases
    for bound in program.model.release_bounds():
        releases = np.where(np.abs(releases - bound) < 1e-8 * program.flow_unit, bound, releases)
    return route_schedule(program.model, releases)


def add_end_miss(program: Program) -> Ints:
    """A column for the distance from the flood-limit level at the end; none if there is no such level."""
    scenario = program.model.scenario
    if scenario.flood_limit_level is None:
        return program.lp.add_columns(0)
    over_and_under = program.lp.add_columns(2)
    miss = program.lp.add_columns(1)
    target = program.scaled(scenario.curve.volume(scenario.flood_limit_level))
    over, under = over_and_under[:1], over_and_under[1:]
    program.lp.add_rows([(1.0, program.volume[-1:]), (-1.0, over), (1.0, under)], target, target)
    program.lp.add_rows([(1.0, over), (1.0, under), (-1.0, miss)], 0.0, 0.0)
    return miss


def add_moves(program: Program) -> Ints:
    """Columns that add up to the gates' travel. The first move counts if the start discharge is known."""
    first = 1 if program.model.scenario.start_discharge is None else 0
    after, before = program.release[first:], program.release_before[first:]
    up, down = program.lp.add_columns(len(after)), program.lp.add_columns(len(after))
    program.lp.add_rows([(1.0, after), (-1.0, before), (-1.0, up), (1.0, down)], 0.0, 0.0)
    return np.concatenate((up, down))
